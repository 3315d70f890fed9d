"""Isolates a region's faults, and restores all the supply that needs no new transfer (rules 2 and 3)."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.compiling.decorators import compiled
from pipeline.engine.response.regions import Region
from pipeline.engine.response.state import HoldReason, PresentFault, held
from pipeline.network.topology.zones import Zones, flood, label, reached


class IsolatedRegion(NamedTuple):
    """A region whose faults are isolated as far as the switches allow so far, before any new transfer."""

    region: Region
    faults: tuple[PresentFault, ...]
    ordinary: Flags  # by switch: closed, once every transfer that can be undone is undone
    closed: Flags  # by switch: closed, with the transfers that stand already
    unlocked: Flags  # by switch: no fault still has it locked
    movable: Flags  # by switch: it may be moved to let the grid through
    live: Flags  # by source: it still works
    dead: Flags  # by zone: a fault still reaches it
    direct: Flags  # by zone: it is supplied without a tie
    supplied: Flags  # by zone: it is supplied directly or by a standing transfer

    def may_close(self) -> Flags:
        """Flags the switches that a transfer may close or open."""
        zones = self.region.zones
        return self.movable & self.region.may_close & ~zones.touching(self.dead) & ~zones.within(self.direct)

    def outward(self) -> Flags:
        """Flags the coupling switches of the microgrids that wait for the repair before they rejoin.

        Such a switch lets nothing in, but a tie inside the microgrid may feed out through it.
        """
        return self.unlocked & ~self.movable & self.region.zones.within(~self.dead & ~self.direct)


def isolate(region: Region, faults: tuple[PresentFault, ...], closed: Flags, was_supplied: Flags) -> IsolatedRegion:
    """Opens the switches around the dead zones, and puts all other movable ones back to their normal position.

    `closed` (by switch) and `was_supplied` (by zone) describe the region until now. A transfer that feeds zones already
    is kept where it still can.
    """
    zones = region.zones
    locked = np.zeros(len(closed), dtype=np.bool_)
    faulty = held(faults, HoldReason.SUSPECT, zones.size)
    for fault in faults:
        locked |= fault.locked.flags
        faulty |= region.faulted_zones(fault.inception.site)
    dead = dead_zones(zones, faulty, closed, locked, region.is_border)
    live = region.live_sources((fault.inception.site for fault in faults), dead)

    movable = unlocked = ~locked
    is_open = zones.bordering(dead)
    if region.has_couplings:
        # A microgrid rejoins by itself, so nobody has to get to its switch.
        for fault in faults:
            if region.rules.controller.reconnect == "after_repair":
                movable = movable & ~fault.uncoupled.flags
                is_open = is_open | fault.uncoupled.flags
            else:
                movable = movable | (fault.uncoupled.flags & ~closed)
    ordinary = np.where(movable, region.normally_closed, closed) & ~is_open
    direct = flood(zones, region.source_zones(live), ordinary, avoiding=dead)
    positions, supplied = ordinary, direct
    if region.has_ties and (earlier := was_supplied & ~dead & ~direct).any():
        kept, feeding = _standing_transfers(zones, direct, closed, earlier)
        positions = np.where(zones.touching(kept), feeding, ordinary)
        supplied = direct | kept
    return IsolatedRegion(region, faults, ordinary, positions, unlocked, movable, live, dead, direct, supplied)


@compiled
def dead_zones(zones: Zones, faulty: Flags, closed: Flags, locked: Flags, is_border: Flags) -> Flags:
    """Flags the zones that the `faulty` ones reach across the closed switches that cannot be moved yet (rule 2)."""
    carries_fault = closed.copy()
    for switch in range(len(closed)):
        carries_fault[switch] &= locked[switch]
    return reached(zones, faulty, carries_fault, is_border)


@compiled
def within_reach(zones: Zones, sources: Flags, closed: Flags, locked: Flags, may_close: Flags, dead: Flags) -> Flags:
    """Flags the zones with a path to one of the `sources` that avoids the dead zones (rule 2).

    The path may use any switch that is locked and closed, or that is free and may be closed. Where no limit binds,
    these are just the zones that `isolate` and the transfers after it supply.
    """
    carries_supply = closed.copy()
    for switch in range(len(closed)):
        carries_supply[switch] = closed[switch] if locked[switch] else may_close[switch]
    return reached(zones, sources, carries_supply, dead)


def _standing_transfers(zones: Zones, direct: Flags, closed: Flags, earlier: Flags) -> tuple[Flags, Flags]:
    """Flags the zones of `earlier` that a tie can still feed, and the closed switches that feed them."""
    kept = np.zeros(zones.size, dtype=np.bool_)
    feeding = np.zeros(len(closed), dtype=np.bool_)
    area = label(zones, earlier, closed, earlier)
    for switch in np.flatnonzero(closed & zones.touching(direct) & zones.touching(earlier)):
        members = area == area[zones.ends[switch]].max()
        if not (kept & members).any():  # a second way in would close a loop
            kept |= members
            feeding[switch] = True
    return kept, feeding | (closed & zones.within(kept))
