"""Finds from which stages of two overlapping outages on each load has supply.

`by_states` asks `Responses` for each joint state. Where only connectivity matters, `by_connectivity` gives the same a
hundred times sooner: `trip` says what opens, and rule 2 is then evaluated in compiled code.

Both return second fault × stage of the first outage × load of the region: the first stage of the second fault in which
the load has supply. The first outage's stages begin with the present one. The stage after the last is the repair, and
the one after that means never.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints, Rows, flags, ints, mask
from pipeline.compiling.decorators import compiled
from pipeline.config.features import Feature
from pipeline.engine.response.regions import Region
from pipeline.engine.response.responses import Responses
from pipeline.engine.response.restore import dead_zones, within_reach
from pipeline.engine.response.state import Event, Inception, Repair, State, SwitchingDue
from pipeline.engine.response.trip import trip
from pipeline.network.topology.zones import Zones, label

BY_CONNECTIVITY = (
    Feature.FUSE_SAVING
    | Feature.SWITCHES_THAT_FAIL
    | Feature.TEMPORARY_FAULTS
    | Feature.RANDOM_SWITCHING
    | Feature.PLANNED_WORK
    | Feature.COMMON_CAUSES
    | Feature.SEASONS
    | Feature.SUBSTATION_LIMIT
    | Feature.SEARCH_TIME
)

Ages = tuple[float, ...]  # at which an outage's stages begin, from 0


class SecondOutages:
    """Second faults that have the same stages in one region, with the arrays that `by_connectivity` needs."""

    def __init__(self, region: Region, ages_h: Ages, inceptions: list[Inception]) -> None:
        self.region = region
        self.ages_h = ages_h
        self.inceptions = inceptions
        # by fault: its zones
        self.faulted = Rows.of([region.zone_ids.searchsorted(one.site.zones) for one in inceptions])
        self.lost_sources = flags([np.isin(region.source_ids, one.site.sources) for one in inceptions])
        timings = {timing: row for row, timing in enumerate(dict.fromkeys(one.behaviour.timing for one in inceptions))}
        self.timing = ints([timings[one.behaviour.timing] for one in inceptions])  # by fault: its row in free_from
        # timing × switch: the stage from which the switch can be moved
        self.free_from = ints([np.searchsorted(ages_h, region.times_h(timing)) for timing in timings])
        # A plain fault is in one zone, and no device fails to trip. All those that reach each other trip alike.
        self.is_plain = flags(
            [len(one.site.zones) == 1 and not (one.site.sources or one.behaviour.stuck) for one in inceptions]
        )


def by_states(responses: Responses, state: int, later_ages_h: Ages, seconds: SecondOutages) -> Ints:
    """Returns from which stage of each second fault each load has supply, by following every joint state.

    `state` has the first outage in its present stage, and `later_ages_h` are when its other stages begin. The module's
    docstring gives the axes of the result.
    """
    region, never = seconds.region, len(seconds.ages_h) + 1
    found = np.full((len(seconds.inceptions), len(later_ages_h) + 2, len(region.load_ids)), never)
    for by_stage, inception in zip(found, seconds.inceptions, strict=True):
        with_second = state
        events: list[Event] = [inception, *(SwitchingDue(0, age_h) for age_h in later_ages_h), Repair(0)]
        for stage, event in enumerate(events):
            now = with_second = responses.follow(with_second, event)
            slot = 0 if isinstance(event, Repair) else 1  # the second fault's, which moves up once the first is gone
            for other, change in enumerate(
                [None, *(SwitchingDue(slot, age_h) for age_h in seconds.ages_h[1:]), Repair(slot)]
            ):
                if by_stage[stage].max(initial=0) <= other:
                    break
                now = responses.follow(now, change) if change else now
                has_supply = responses.states[now].supplied.flags[region.load_zone]
                by_stage[stage:, has_supply] = np.minimum(by_stage[stage:, has_supply], other)
    return found


class _Grid(NamedTuple):
    """The arrays of a region that the compiled search needs."""

    zones: Zones
    is_border: Flags
    may_close: Flags
    load_zone: Ints
    source_zone: Ints


class _First(NamedTuple):
    """The first outage, with its stages counted from the present one."""

    faulted: Flags  # by zone: the fault lies in it
    lost_sources: Flags  # by source
    free_from: Ints  # by switch, the stage from which this outage lets it be moved
    repaired: int  # the stage of its repair


class _Second(NamedTuple):
    """All the second faults. Those that trip the same devices share a way of tripping."""

    faulted: Rows  # by fault, its zones
    lost_sources: Flags  # fault × source
    free_from: Ints  # timing × switch, as for the first
    timing: Ints  # by fault
    closed: Flags  # way of tripping × switch: it is closed once protection has acted
    locked: Flags  # way of tripping × switch: it cannot be moved until its switching time
    tripping: Ints  # by fault: its way of tripping
    repaired: int  # the stage of their repair


def by_connectivity(state: State, later_ages_h: Ages, seconds: SecondOutages) -> Ints:
    """Returns from which stage of each second fault each load has supply, from connectivity alone.

    It equals `by_states` in a system whose features are all among BY_CONNECTIVITY.
    """
    region = seconds.region
    [fault] = state.faults
    size = seconds.region.zones.size
    everywhere = np.ones(size, dtype=np.bool_)
    # Plain faults between the same protective devices trip alike, so `trip` is asked about only one of them.
    protected_area = label(region.zones, everywhere, state.closed.flags & ~region.protects, everywhere)
    alike = size + np.arange(len(seconds.inceptions))
    alike[seconds.is_plain] = protected_area[seconds.faulted.members[seconds.faulted.first[:-1][seconds.is_plain]]]
    _, examples, tripping = np.unique(alike, return_index=True, return_inverse=True)
    trips = [trip(state, seconds.inceptions[example]) for example in examples]
    free_from = (
        np.searchsorted(later_ages_h, region.times_h(fault.inception.behaviour.timing)) + 1
    ) * fault.locked.flags
    lost_sources = mask(len(region.source_ids), region.source_ids.searchsorted(fault.inception.site.sources))
    return _supplied_from(
        _Grid(region.zones, region.is_border, region.may_close, region.load_zone, region.source_zone),
        _First(region.faulted_zones(fault.inception.site), lost_sources, ints(free_from), len(later_ages_h) + 1),
        _Second(
            seconds.faulted,
            seconds.lost_sources,
            seconds.free_from,
            seconds.timing,
            flags([one.closed for one in trips]),
            flags([one.fault.locked.flags for one in trips]),
            ints(tripping),
            len(seconds.ages_h),
        ),
    )


@compiled
def _supplied_from(grid: _Grid, first: _First, second: _Second) -> Ints:
    """Returns the result of `by_connectivity`, by trying the second fault's stages in turn in each stage of the first.

    Supply only grows with the stages of either outage, so the search ends once every load has it. At its inception and
    after its repair, a fault leaves the same loads with supply as any other that trips alike, so those two results are
    worked out once for each way of tripping.
    """
    loads, stages = len(grid.load_zone), first.repaired + 1
    found = np.empty((len(second.tripping), stages, loads), dtype=np.int64)
    has_supply = np.empty((len(second.closed), stages, second.repaired + 1, loads), dtype=np.bool_)
    is_known = np.zeros(has_supply.shape[:3], dtype=np.bool_)
    for fault, tripping in enumerate(second.tripping):
        for stage in range(stages):
            best, other, latest = found[fault, stage], 0, 1
            # A load is back no later than in the first outage's previous stage, and surely once both are repaired.
            for load in range(loads):
                best[load] = min(
                    found[fault, stage - 1, load] if stage else second.repaired + 1,
                    second.repaired + (stage < first.repaired),
                )
            # Try the second fault's stages for as long as some load could still be back sooner.
            while other < latest:
                supplied, latest = has_supply[tripping, stage, other], 0
                if not is_known[tripping, stage, other]:
                    is_fed = _fed_zones(grid, first, stage, second, fault, other)
                    for load in range(loads):
                        supplied[load] = is_fed[grid.load_zone[load]]
                    is_known[tripping, stage, other] = other == 0 or other == second.repaired
                for load in range(loads):
                    best[load] = min(best[load], other) if supplied[load] else best[load]
                    latest = max(latest, best[load])
                other += 1
    return found


@compiled
def _fed_zones(grid: _Grid, first: _First, stage: int, second: _Second, fault: int, other: int) -> Flags:
    """Flags the zones that have supply with the first outage in `stage` and the second in `other`."""
    closed = second.closed[second.tripping[fault]]
    locked = second.locked[second.tripping[fault]]
    free_from = second.free_from[second.timing[fault]]
    has_first = stage < first.repaired
    has_second = other < second.repaired
    is_locked = np.empty(len(closed), np.bool_)
    for switch in range(len(closed)):
        by_second = has_second & locked[switch] & ((free_from[switch] > other) | (other == 0))
        is_locked[switch] = (first.free_from[switch] > stage) | by_second

    faulty = first.faulted & has_first
    sources = grid.is_border.copy()
    for entry in range(second.faulted.first[fault], second.faulted.first[fault + 1]):
        faulty[second.faulted.members[entry]] |= has_second
    for source, zone in enumerate(grid.source_zone):
        is_lost = (has_first and first.lost_sources[source]) or (has_second and second.lost_sources[fault, source])
        sources[zone] |= not is_lost
    dead = dead_zones(grid.zones, faulty, closed, is_locked, grid.is_border)
    return within_reach(grid.zones, sources, closed, is_locked, grid.may_close, dead)
