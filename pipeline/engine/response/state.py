"""The state of a region while faults are present, and the events that change it.

All of these are hashable, so that a state is recognised when it comes again. `Bits` go by the region's own numbers of
zones and switches. `Ids`, and all else that states of different regions share, go by the network's.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ids, Ints
from pipeline.engine.response.regions import Region, Timing
from pipeline.network.equipment.components import Site
from pipeline.results.limits import Limit
from pipeline.supply.power_flow.limits import TransferSituation

NO_TRANSFER = -1  # in place of a step of the year, for a fault with no transfer to check


class Bits(NamedTuple):
    """An array of flags that is packed into bytes, so that it is small and can be part of a dictionary's key."""

    packed: bytes
    size: int

    @classmethod
    def of(cls, values: Flags) -> "Bits":
        return cls(np.packbits(values).tobytes(), len(values))

    @property
    def flags(self) -> Flags:
        return np.unpackbits(np.frombuffer(self.packed, np.uint8), count=self.size).view(np.bool_)


class DeviceBehaviour(NamedTuple):
    """How the equipment behaves in one fault, where that differs from its data."""

    stuck: frozenset[int] = frozenset()  # protective devices that do not trip
    timing: Timing = Timing()
    suspects: tuple[int, ...] = ()  # the zones that may hold the fault, as far as the controller knows
    shuts_down: bool = False  # the fault shuts down the microgrid that it is in


class Inception(NamedTuple):
    """The event in which a fault begins and protection trips."""

    site: Site
    peak_step: int = NO_TRANSFER  # the step of the year at whose load its transfers are checked
    behaviour: DeviceBehaviour = DeviceBehaviour()
    is_planned: bool = False  # it is planned work, for which all switching has been done beforehand


class SwitchingDue(NamedTuple):
    """The event in which a fault reaches an age: switches that are due by then can be moved, and holds end."""

    slot: int  # the fault's place in State.faults
    age_h: float


class Repair(NamedTuple):
    """The event in which a fault ends."""

    slot: int  # the fault's place in State.faults


Event = Inception | SwitchingDue | Repair


class HoldReason(Enum):
    SUSPECT = auto()  # treated as faulty
    SHUT_DOWN = auto()  # without voltage, whatever the switches
    UNSWITCHED = auto()  # too early for an island, which has to be switched


class Hold(NamedTuple):
    """Zones that a fault holds back from being fed, until it reaches the age `until_h`."""

    why: HoldReason
    zones: Bits
    until_h: float


class PresentFault(NamedTuple):
    """A fault that is present in a state, with what it still keeps from being switched or fed."""

    inception: Inception
    reach: Bits  # the zones that it cut off at its inception
    locked: Bits  # the switches there that cannot be moved yet
    holds: tuple[Hold, ...]
    uncoupled: Bits  # the coupling switches of the microgrids that left the grid for it


class TransferProblem(NamedTuple):
    """All that a transfer depends on, by the network's numbers.

    Faults that differ only in their timing pose the same problem, and so share its solution.
    """

    situation: TransferSituation
    area: Ids  # the waiting area: the zones that only a tie can feed
    movable: Ids  # the movable switches into and within the waiting area
    outward: Ids  # the movable switches that may only feed out of their microgrid
    standing: Ids  # the switches that an earlier transfer has moved
    kept: Ids  # the zones that the earlier transfer feeds, which must not lose their supply


class Transfer(NamedTuple):
    """The solution of a transfer problem."""

    moves: Ints  # the switches that it moves
    limits: tuple[Limit, ...]  # those that keep it from feeding more


class LimitedTie(NamedTuple):
    """An area's tie to the grid, which is at its limit."""

    firm: Ids  # the zones that the tie alone can feed
    situation: TransferSituation  # the situation in which the tie feeds those zones
    movable: Ids  # the switches that can divide the other zones
    spare_mw: float  # how much of the other zones' load the tie could take


class Area(NamedTuple):
    """Zones whose supply is worked out in time steps: an island, or zones whose units relieve a tie at its limit."""

    zones: Ids
    moved: Ids  # the switches that are out of their normal position
    limited_tie: LimitedTie | None = None  # None for an island
    is_dark: bool = False  # it only stands for units that are followed without supply


class State(NamedTuple):
    """A region between two events: which switches are closed, and which zones are dead, supplied or in an area."""

    region: Region
    faults: tuple[PresentFault, ...]  # oldest first
    closed: Bits  # by switch
    dead: Bits  # the zones that a fault still reaches
    supplied: Bits  # the zones that the grid is sure to feed
    areas: tuple[Area, ...]
    shed: Ids  # the loads in supplied zones that are off to relieve an overload

    def has_grid(self) -> Flags:
        """Flags the region's loads that the grid is sure to feed."""
        is_fed: Flags = self.supplied.flags[self.region.load_zone]
        if len(shed := self.shed.numbers):
            is_fed[self.region.load_ids.searchsorted(shed)] = False
        return is_fed

    def in_areas(self) -> Flags:
        """Flags the zones of the region that belong to any area."""
        zones = np.zeros(self.supplied.size, dtype=np.bool_)
        for area in self.areas:
            zones[self.region.zone_ids.searchsorted(area.zones.numbers)] = True
        return zones

    def loads_off_grid(self) -> Ints:
        """Returns the network's numbers of the loads that the grid is not sure to feed."""
        loads: Ints = self.region.load_ids[~self.has_grid()]
        return loads


def held(faults: tuple[PresentFault, ...], why: HoldReason, size: int) -> Flags:
    """Flags the zones that any of the faults holds for this reason. `size` is the region's number of zones."""
    zones = np.zeros(size, dtype=np.bool_)
    for hold in (hold for fault in faults for hold in fault.holds if hold.why is why):
        zones |= hold.zones.flags
    return zones
