"""Rule 1: what protection does at the moment of a fault."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, mask
from pipeline.network.zones import flood
from pipeline.response.rules import Rules
from pipeline.response.state import Bits, Fault, Held, Hold, State, Strike


class Tripped(NamedTuple):
    fault: Fault
    closed: Flags
    killed: Flags  # the zones between the fault and the protective devices around it
    opened: Flags  # the devices that cleared it


def trip(rules: Rules, state: State, strike: Strike) -> Tripped:
    network, zones = rules.network, rules.network.zones
    closed, supplied = state.closed.flags, state.supplied.flags
    struck = mask(zones.size, strike.site.zones)
    protecting = network.switches.protects & ~zones.within(struck) & ~mask(len(closed), list(strike.gear.stuck))
    # A microgrid's coupling switch keeps out any fault that is not in the microgrid.
    shields = rules.couplings(but_not_in=flood(zones, struck, closed & ~protecting & ~rules.couplings()))
    killed = flood(zones, struck, closed & ~protecting & ~shields)

    sites = [strike.site, *(fault.strike.site for fault in state.faults)]
    sources = rules.source_zones(rules.live_sources(sites, state.dead.flags))
    lost = supplied & ~flood(zones, sources, closed, avoiding=killed)
    islands = state.in_areas() & ~supplied
    if (struck & (supplied | islands)).any():
        fed = flood(zones, sources | (islands & rules.forming), closed & ~shields, avoiding=killed)
    else:
        # Where there is no voltage now, the devices that will have a source behind them trip when it is back.
        every_source = rules.source_zones(np.ones(len(network.sources.zone), dtype=np.bool_))
        fed = flood(zones, every_source, closed | network.switches.closed, avoiding=killed)
    opened = closed & zones.bordering(killed) & zones.touching(fed) & ~shields

    reach = flood(zones, struck, closed & ~opened & ~shields) | lost
    transferred, locked = shields & zones.touching(reach), zones.touching(reach)
    holds = tuple(_holds(rules, strike, killed, lost, locked))
    fault = Fault(strike, Bits.of(reach), Bits.of(locked), holds, Bits.of(transferred))
    return Tripped(fault, closed & ~opened & ~transferred, killed, opened)


def _holds(rules: Rules, strike: Strike, killed: Flags, lost: Flags, locked: Flags) -> Iterator[Hold]:
    gear, of_zone = strike.gear, rules.network.microgrids.of_zone
    if gear.suspects:
        yield Hold(Held.SUSPECT, Bits.of(killed & mask(len(killed), gear.suspects)), gear.located_h)
    if gear.shuts_down:
        microgrid = of_zone == of_zone[list(strike.site.zones)].max()
        yield Hold(Held.SHUT_DOWN, Bits.of(microgrid), rules.controller.restart_h)
    if strike.site.source >= 0 and (lost & rules.forming & ~rules.in_microgrid).any():
        # A lost source leaves no dead region to be switched away from, so the wait is said here.
        first_h = rules.times_h(gear)[locked].min(initial=np.inf)
        yield Hold(
            Held.UNSWITCHED, Bits.of(lost & ~rules.in_microgrid), first_h if first_h < np.inf else rules.switching_h
        )
