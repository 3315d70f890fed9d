"""Rules 2 and 3: isolate the faults, and give back all that needs no new tie."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, mask
from pipeline.network.model import Network
from pipeline.network.zones import flood, label
from pipeline.response.state import Fault
from pipeline.response.trip import live_sources, source_zones


@dataclass(frozen=True)
class Isolated:
    """The network before any new transfer."""

    faults: tuple[Fault, ...]
    closed: Flags
    movable: Flags
    ties: Flags  # the open switches that a transfer may close
    live: Flags  # by source
    dead: Flags
    supplied: Flags

    @property
    def waiting(self) -> Flags:
        return ~(self.dead | self.supplied)


def isolate(
    network: Network, faults: tuple[Fault, ...], closed: Flags, was_supplied: Flags, use_ties: bool
) -> Isolated:
    zones, normally_closed = network.zones, network.switches.closed
    movable = np.ones(len(closed), dtype=np.bool_)
    for fault in faults:
        movable &= ~fault.locked.flags
    sites = [fault.strike.site for fault in faults]
    dead = flood(zones, mask(zones.size, [zone for site in sites for zone in site.zones]), closed & ~movable)
    live = live_sources(network, sites, dead)

    ordinary = np.where(movable, normally_closed, closed) & ~zones.bordering(dead)
    direct = flood(zones, source_zones(network, live), ordinary, avoiding=dead)
    transferred, feeding = _standing_transfers(network, direct, closed, was_supplied & ~dead & ~direct)
    positions = np.where(zones.touching(transferred), feeding, ordinary)

    supplied = direct | transferred
    ties = movable & ~positions & ~zones.touching(dead) & ~zones.within(supplied) & (normally_closed | use_ties)
    return Isolated(faults, positions, movable, ties, live, dead, supplied)


def _standing_transfers(network: Network, direct: Flags, closed: Flags, earlier: Flags) -> tuple[Flags, Flags]:
    """The zones that a tie fed before and still can, and the switches that keep them so."""
    zones = network.zones
    kept, feeding = np.zeros(zones.size, dtype=np.bool_), np.zeros(len(closed), dtype=np.bool_)
    if earlier.any():
        area = label(zones, earlier, closed, earlier)
        for switch in np.flatnonzero(closed & zones.touching(direct) & zones.touching(earlier)):
            members = area == area[zones.ends[switch]].max()
            if not (kept & members).any():  # a second way in would close a loop
                kept |= members
                feeding[switch] = True
    return kept, feeding | (closed & zones.within(kept))
