"""Rules 2 and 3: isolate the faults, and give back all that needs no new tie."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags
from pipeline.network.model import Network
from pipeline.network.zones import flood, label
from pipeline.response.rules import Rules
from pipeline.response.state import Fault, Held, held


@dataclass(frozen=True)
class Isolated:
    """The network before any new transfer."""

    faults: tuple[Fault, ...]
    closed: Flags
    unlocked: Flags
    movable: Flags  # to let the grid through
    may_close: Flags  # by a transfer
    live: Flags  # by source
    dead: Flags
    direct: Flags  # the zones that are supplied without a tie
    supplied: Flags

    @property
    def waiting(self) -> Flags:
        return ~(self.dead | self.supplied)

    @property
    def ties(self) -> Flags:
        return self.may_close & ~self.closed


def isolate(rules: Rules, faults: tuple[Fault, ...], closed: Flags, was_supplied: Flags) -> Isolated:
    network, zones, normally_closed = rules.network, rules.network.zones, rules.network.switches.closed
    unlocked, transferred = np.ones(len(closed), dtype=np.bool_), np.zeros(len(closed), dtype=np.bool_)
    for fault in faults:
        unlocked &= ~fault.locked.flags
        transferred |= fault.transferred.flags
    sites = [fault.strike.site for fault in faults]
    faulty = held(faults, Held.SUSPECT, zones.size)
    for site in sites:
        for zone in site.zones:
            faulty[zone] = True
    dead = flood(zones, faulty, closed & ~unlocked)
    live = rules.live_sources(sites, dead)

    # A microgrid rejoins by itself, so nobody has to get to its switch.
    staying_out = transferred & (rules.controller.reconnect == "after_repair")
    movable = (unlocked | (transferred & ~closed)) & ~staying_out
    ordinary = np.where(movable, normally_closed, closed) & ~zones.bordering(dead) & ~staying_out
    direct = flood(zones, rules.source_zones(live), ordinary, avoiding=dead)
    positions, supplied = ordinary, direct
    if (earlier := was_supplied & ~dead & ~direct).any():
        kept, feeding = _standing_transfers(network, direct, closed, earlier)
        positions, supplied = np.where(zones.touching(kept), feeding, ordinary), direct | kept

    may_close = (
        movable & ~zones.touching(dead) & ~zones.within(supplied) & (normally_closed | rules.controller.use_ties)
    )
    return Isolated(faults, positions, unlocked, movable, may_close, live, dead, direct, supplied)


def _standing_transfers(network: Network, direct: Flags, closed: Flags, earlier: Flags) -> tuple[Flags, Flags]:
    """The zones that a tie fed before and still can, and the switches that keep them so."""
    zones = network.zones
    kept, feeding = np.zeros(zones.size, dtype=np.bool_), np.zeros(len(closed), dtype=np.bool_)
    area = label(zones, earlier, closed, earlier)
    for switch in np.flatnonzero(closed & zones.touching(direct) & zones.touching(earlier)):
        members = area == area[zones.ends[switch]].max()
        if not (kept & members).any():  # a second way in would close a loop
            kept |= members
            feeding[switch] = True
    return kept, feeding | (closed & zones.within(kept))
