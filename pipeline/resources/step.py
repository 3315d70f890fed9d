"""Steps an area through time: it finds demand and supply, decides the dispatch and lets time pass.

A step ends with the profiles' step, or sooner when something changes, as when a unit fails or its energy runs out.
This file joins supply/islands/ to kinds.py, and knows no kind itself.
"""

import numpy as np

from pipeline.arrays import Floats
from pipeline.compiling.decorators import compiled, in_place
from pipeline.compiling.references import by_reference
from pipeline.resources.kinds import (
    call_standby,
    lasting_h,
    offer,
    outcome_of_units,
    pass_time,
    resume,
    settle_area,
    stored_h,
)
from pipeline.supply.islands.allocation import serve_nothing
from pipeline.supply.islands.black_start import (
    BLACKED_OUT,
    RUNNING,
    STARTING,
    change_state,
    finish_starts,
    forming_mw,
    is_blackout,
    join_all,
    update_starts,
)
from pipeline.supply.islands.outcomes import reason_for_shedding
from pipeline.supply.islands.plant import ALWAYS
from pipeline.supply.islands.settle import settle
from pipeline.supply.islands.stepped_area import Intervals, SteppedArea
from pipeline.supply.islands.stepping import (
    SPAN_COLUMNS,
    add_spans,
    begin_interval,
    end_of_step_h,
    find_demand,
    find_generation,
    find_working,
    is_short,
    may_return,
    remember_shedding,
)


@compiled
def step_intervals(stepped: SteppedArea, intervals: Intervals) -> Floats:
    """Steps one area through all its intervals, and returns the spans in which loads are shed or curtailed.

    The result is span × the columns of stepping.py, with each load's spans in order of time. `stepped.memory` is
    updated in place.
    """
    area = by_reference(stepped)  # so that the calls below pass one address, and do not copy every array's header
    # Write to the area only in the functions that are called. numba can drop a write made here as never read.
    loads = len(stepped.island.loads)
    spans, count = np.empty((4 * loads + 64, SPAN_COLUMNS)), 0
    for interval in range(len(intervals.year)):
        time_h, end_h = intervals.start_h[interval], intervals.end_h[interval]
        begin_interval(area, intervals, interval)
        resume(area)
        going = True
        while going:
            until_h = take_step(area, intervals.year[interval], time_h, end_h)
            if count + loads > len(spans):
                spans = np.concatenate((spans, spans))
            count = add_spans(area, spans, count, interval, time_h, until_h)
            time_h, going = until_h, until_h < end_h
    return spans[:count]


@in_place
def take_step(area: SteppedArea, year: int, time_h: float, end_h: float) -> float:
    """Takes one step from `time_h`, at most until `end_h`, and returns the time at which it ends.

    It decides what the area serves, leaves that in `area.dispatch`, and moves `area.memory` on to the step's end.
    """
    island, policy = area.island, area.supply.policy
    # Find what the units can do now, and dispatch. Each change that is due brings the step's end forward.
    until_h = min(end_h, find_working(island, area.outages, year, time_h, area.working))
    find_demand(area, time_h)
    if not island.is_dark:
        until_h = min(until_h, offer(area, time_h))
    if island.free_generators < island.generators:
        without_h = 0.0 if policy.generator_running == ALWAYS else _without_standby_h(area, year, time_h)
        until_h = min(until_h, call_standby(area, time_h, without_h))
    is_steady = not np.isnan(policy.steady_from_h)
    area.dispatch.horizon_h[0] = (until_h if is_steady else min(until_h, end_of_step_h(policy, time_h))) - time_h
    find_generation(area, year, time_h)
    update_starts(area, time_h)
    is_live = _decide(area, time_h)
    until_h = min(until_h, update_starts(area, time_h))
    # Cut the step short where the profiles change, or where a unit gives out.
    duration_h = until_h - time_h
    if is_live:
        if policy.remembers:
            remember_shedding(area)
        if not is_steady or (time_h < policy.steady_from_h and may_return(area.dispatch)):
            until_h = min(until_h, end_of_step_h(policy, time_h))
        duration_h = min(until_h - time_h, lasting_h(area))
        until_h = until_h if duration_h == until_h - time_h else time_h + duration_h
    else:
        serve_nothing(island, area.dispatch)
    # Note why any load is shed, and then let the time pass.
    area.dispatch.reason[0] = outcome_of_units(area, time_h) or reason_for_shedding(area)
    finish_starts(area, until_h)
    pass_time(area, time_h, duration_h, is_live)
    return until_h


@in_place
def _without_standby_h(area: SteppedArea, year: int, time_h: float) -> float:
    """Returns how long all loads could be served as they are now with no standby unit, or 0 if not at all.

    It makes a trial dispatch, which overwrites `area.dispatch`.
    """
    island, supply, dispatch = area.island, area.supply, area.dispatch
    find_generation(area, year, time_h)
    formed_mw = 0.0
    for local in range(len(island.units)):
        if island.free_generators <= local < island.generators:
            dispatch.available_mw[local] = 0.0
        else:
            formed_mw += supply.policy.most_load_multiple * dispatch.forming_mw[local]
    if not (formed_mw or island.on_grid):
        return 0.0
    dispatch.formed_mw[0], dispatch.horizon_h[0] = formed_mw, np.inf
    settle(island, supply.plant, supply.policy, dispatch)
    return 0.0 if is_short(dispatch) else stored_h(area)


@in_place
def _decide(area: SteppedArea, time_h: float) -> bool:
    """Decides the dispatch, with any blackout or black start, and returns whether any unit runs, if only to charge."""
    island, policy, dispatch = area.island, area.supply.policy, area.dispatch
    if island.on_grid or (not policy.restart_h and forming_mw(area, RUNNING)):
        join_all(area)
    # Dispatch with the units that run or, if none does, with those that are blacked out. Whenever the result changes
    # the units' states, dispatch again.
    while True:
        state = RUNNING if island.on_grid or forming_mw(area, RUNNING) else BLACKED_OUT
        dispatch.formed_mw[0] = policy.most_load_multiple * forming_mw(area, state)
        if not (dispatch.formed_mw[0] or island.on_grid):
            return False
        settle_area(area)
        if island.on_grid or not policy.restart_h:
            return True
        if is_blackout(dispatch):
            if state == BLACKED_OUT:
                return True
            change_state(area, RUNNING, BLACKED_OUT, time_h)
        elif state == BLACKED_OUT:  # there is enough again
            change_state(area, BLACKED_OUT, STARTING, time_h)
        elif not join_all(area):
            return True
