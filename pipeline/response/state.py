"""The network's state while faults are present, and the events that change it."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.network.components import Site


class Bits(NamedTuple):
    """Flags that are small and hashable, so that equal states are found again."""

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
    switching_h: bytes = b""  # every switch's time, if any differs
    suspects: tuple[int, ...] = ()  # the zones that may hold the fault, for all that is known
    located_h: float = 0.0  # until then
    inspection_h: float = 0.0  # the search for it, which the repair waits for
    shuts_down: bool = False  # the microgrid that it is in


class Strike(NamedTuple):
    """A fault begins."""

    site: Site
    level: int  # of load, at which its transfers are checked
    gear: DeviceBehaviour = DeviceBehaviour()


class Unlock(NamedTuple):
    """A fault has reached this age: the switches with that switching time can be moved, and holds end."""

    slot: int  # among the faults present, oldest first
    age_h: float


class Repair(NamedTuple):
    slot: int


Event = Strike | Unlock | Repair


class Held(Enum):
    SUSPECT = auto()  # treated as faulty
    SHUT_DOWN = auto()  # without voltage, whatever the switches
    UNSWITCHED = auto()  # too early for an island that is no microgrid


class Hold(NamedTuple):
    why: Held
    zones: Bits
    until_h: float


class Fault(NamedTuple):
    strike: Strike
    reach: Bits  # the zones that it cut off when it struck
    locked: Bits  # the switches there that cannot be moved yet
    holds: tuple[Hold, ...]
    transferred: Bits  # the coupling switches of the microgrids that left the grid for it


class Link(NamedTuple):
    """An area's tie to the grid, which is at its limit."""

    firm: Bits  # the zones that the tie alone can feed
    level: int
    live: Bits
    generating: Bits


class Area(NamedTuple):
    """Zones whose supply is worked out step by step: an island, or an area whose units relieve a tie."""

    zones: Bits
    closed: Bits
    link: Link | None = None
    is_dark: bool = False  # it only stands for parked cars that go without charging


class State(NamedTuple):
    faults: tuple[Fault, ...]
    closed: Bits
    dead: Bits  # the zones that a fault still reaches
    supplied: Bits  # the zones that the grid is sure to feed
    areas: tuple[Area, ...]

    def in_areas(self) -> Flags:
        zones = np.zeros(self.supplied.size, dtype=np.bool_)
        for area in self.areas:
            zones |= area.zones.flags
        return zones


def held(faults: tuple[Fault, ...], why: Held, size: int) -> Flags:
    zones = np.zeros(size, dtype=np.bool_)
    for hold in (hold for fault in faults for hold in fault.holds if hold.why is why):
        zones |= hold.zones.flags
    return zones
