"""Works out what protection does at a fault's inception (rule 1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.engine.response.regions import Region
from pipeline.engine.response.state import Bits, Hold, HoldReason, Inception, PresentFault, State
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.topology.zones import flood


class TripOutcome(NamedTuple):
    """A new fault and what protection has done about it, by the region's own numbers."""

    fault: PresentFault
    closed: Flags  # the switch positions after the trip
    killed: Flags  # the zones between the fault and the protective devices around it
    opened: Flags  # the devices that cleared it


def trip(state: State, inception: Inception) -> TripOutcome:
    """Returns what protection does when a fault begins in this state: which devices open, and what is cut off.

    The coupling switches of microgrids that lose the grid open too. They are in `fault.uncoupled`, not in `opened`.
    """
    region, zones = state.region, state.region.zones
    closed = state.closed.flags
    supplied = state.supplied.flags
    faulty = region.faulted_zones(inception.site)
    protecting = region.protects & ~zones.within(faulty) & ~region.switches_among(tuple(inception.behaviour.stuck))
    # A microgrid's coupling switch keeps out any fault that is not in the microgrid.
    shields = region.couplings()
    if region.has_couplings:
        shields = region.couplings(but_not_in=flood(zones, faulty, closed & ~protecting & ~shields))
    killed = flood(zones, faulty, closed & ~protecting & ~shields)

    # Of the devices around the killed zones, only those with a source or an island behind them open.
    sites = [inception.site, *(fault.inception.site for fault in state.faults)]
    sources = region.source_zones(region.live_sources(sites, state.dead.flags))
    lost = supplied & ~flood(zones, sources, closed, avoiding=killed)
    islands = state.in_areas() & ~supplied
    if (faulty & (supplied | islands)).any():
        fed = flood(zones, sources | (islands & region.forming), closed & ~shields, avoiding=killed)
    else:
        # Where there is no voltage now, the devices that will have a source behind them trip when it is back.
        every_source = region.source_zones(np.ones(len(region.source_ids), dtype=np.bool_))
        fed = flood(zones, every_source, closed | region.normally_closed, avoiding=killed)
    opened = closed & zones.bordering(killed) & zones.touching(fed) & ~shields

    # Every switch that touches what is cut off stays locked until its switching time.
    reach = flood(zones, faulty, closed & ~opened & ~shields, avoiding=region.is_border) | lost
    locked = zones.touching(reach)
    uncoupled = shields & locked
    holds = tuple(_holds(region, inception, closed, killed, lost, locked))
    if inception.behaviour.stuck:  # a microgrid whose coupling switch does not trip has to wait until that is opened
        for switch in np.flatnonzero(uncoupled & region.switches_among(tuple(inception.behaviour.stuck))):
            until_h = float(region.times_h(inception.behaviour.timing)[switch])
            holds += (Hold(HoldReason.UNSWITCHED, Bits.of(region.microgrid == region.couples[switch]), until_h),)
    fault = PresentFault(inception, Bits.of(reach), Bits.of(locked), holds, Bits.of(uncoupled))
    return TripOutcome(fault, closed & ~opened & ~uncoupled, killed, opened)


def switch_out(state: State, inception: Inception) -> PresentFault:
    """Returns the fault that stands for planned work. Nothing trips, and every movable switch is free at once."""
    region = state.region
    zones = state.region.zones
    closed = state.closed.flags
    is_fixed = region.rules.switching_h[region.switch_ids] >= NEVER_H
    out = flood(zones, region.faulted_zones(inception.site), closed & is_fixed, avoiding=region.is_border)
    sites = [inception.site, *(fault.inception.site for fault in state.faults)]
    sources = region.source_zones(region.live_sources(sites, state.dead.flags))
    reach = out | (state.supplied.flags & ~flood(zones, sources, closed, avoiding=out))
    return PresentFault(
        inception, Bits.of(reach), Bits.of(is_fixed & zones.touching(reach)), (), Bits.of(closed & False)
    )


def _holds(
    region: Region, inception: Inception, closed: Flags, killed: Flags, lost: Flags, locked: Flags
) -> Iterator[Hold]:
    """Yields the holds of a new fault: on suspect zones, on a microgrid that shuts down, and on early islands."""
    behaviour, rules = inception.behaviour, region.rules
    if behaviour.suspects:
        yield from _suspected(region, inception, closed, killed)
    if behaviour.shuts_down:
        microgrid = region.microgrid == region.microgrid[region.faulted_zones(inception.site)].max()
        yield Hold(HoldReason.SHUT_DOWN, Bits.of(microgrid), rules.controller.restart_h)
    if inception.site.sources and (lost & region.forming & ~region.in_microgrid).any():
        # A lost source leaves no dead zone that an island must first be switched away from, so a hold makes it wait.
        first_h = region.times_h(behaviour.timing)[locked].min(initial=np.inf)
        yield Hold(
            HoldReason.UNSWITCHED,
            Bits.of(lost & ~region.in_microgrid),
            first_h if first_h < np.inf else rules.default_switching_h,
        )


def _suspected(region: Region, inception: Inception, closed: Flags, killed: Flags) -> Iterator[Hold]:
    """Yields holds on the suspect zones, each until switching by hand would have parted it from the fault."""
    by_hand_h = region.times_h(inception.behaviour.timing.by_hand())
    inside = closed & region.zones.within(killed)
    suspects = killed & region.zones_among(inception.behaviour.suspects)
    for time_h in np.unique(by_hand_h[inside]).tolist():
        still = suspects & flood(region.zones, region.faulted_zones(inception.site), inside & (by_hand_h > time_h))
        if (suspects & ~still).any():
            yield Hold(HoldReason.SUSPECT, Bits.of(suspects & ~still), time_h)
        suspects = still
