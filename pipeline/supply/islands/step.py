"""Takes one step of an area: it finds demand and supply, decides the dispatch and lets time pass.

A step ends with the profiles' step, or sooner when something changes, as when a unit fails or a battery runs out.
Throughout, `stay` lists the place in Memory of each of the area's units, and then of its loads if shed ones stay off.
`working` is the share of each unit's rating that works now.
"""

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints
from pipeline.compiling.decorators import in_place
from pipeline.profiles.demand import step_at
from pipeline.profiles.generation import output_share
from pipeline.supply.islands.allocation import serve_nothing
from pipeline.supply.islands.black_start import (
    BLACKED_OUT,
    LEAST_SHARE,
    RUNNING,
    change_state,
    finish_starts,
    forming_mw,
    is_blackout,
    join_all,
    rating_mw,
    update_ready,
)
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.generators import (
    deliver_fuel,
    generator_outcome,
    rest_h,
    run_for,
    running_h,
    start_or_stop,
)
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.outcomes import reason_for_shedding
from pipeline.supply.islands.plant import ALWAYS, STAGED, Policy
from pipeline.supply.islands.settle import settle
from pipeline.supply.islands.stepped_area import Memory, SteppedArea, Supply, UnitOutages
from pipeline.supply.islands.storage import filling_h, lasting_h, offer, pass_time, set_reserves


@in_place
def _find_working(island: Island, outages: UnitOutages, year: int, time_h: float, working: Floats) -> float:
    """Fills in the share of each unit that works at `time_h`, and returns when that next changes."""
    change_h = np.inf
    for local in range(len(working)):
        working[local] = 1.0
    for outage in range(outages.first[year - outages.first_year], outages.first[year - outages.first_year + 1]):
        for local in range(len(working)):
            if island.units[local] != outages.unit[outage]:
                continue
            for shift_h in (-HOURS_PER_YEAR, 0.0, HOURS_PER_YEAR):  # the year wraps around
                start_h = outages.start_h[outage] + shift_h
                end_h = outages.end_h[outage] + shift_h
                if time_h < end_h:
                    change_h = min(change_h, start_h if time_h < start_h else end_h)
                    if start_h <= time_h:
                        left = working[local] - outages.share[outage]
                        working[local] = left if left > 1e-9 else 0.0
    return change_h


@in_place
def _may_return(dispatch: Dispatch) -> bool:
    """Returns whether storage charges while a load is shed, so that a later step may serve that load again."""
    is_charging = is_short = False
    for given_mw in dispatch.given_mw:
        is_charging |= given_mw < 0
    for load in range(len(dispatch.share)):
        is_short |= dispatch.share[load] < dispatch.ceiling[load]
    return is_charging and is_short


@in_place
def _end_of_step_h(policy: Policy, time_h: float) -> float:
    """Returns when the step of the year that holds `time_h` ends."""
    return float((np.floor(time_h / policy.step_h + 1e-9) + 1) * policy.step_h)


@in_place
def _find_demand_and_supply(area: SteppedArea, stay: Ints, year: int, time_h: float) -> None:
    """Fills in the dispatch with what the loads want and what the units can give at `time_h`."""
    island = area.island
    supply = area.supply
    memory = area.memory
    dispatch = area.dispatch
    working = area.working
    demand = supply.demand
    inside_h = time_h + 2e-9 * min(supply.policy.step_h, 1.0)  # so that rounding never picks the step before
    step = step_at(inside_h, demand.shapes.shape[1])
    for local in range(len(island.loads)):
        load = island.loads[local]
        dispatch.demand_mw[local] = demand.power_mva[load].real * demand.shapes[demand.shape[load], step]
        dispatch.demand_mvar[local] = demand.power_mva[load].imag * demand.reactive_shapes[demand.shape[load], step]
        dispatch.ceiling[local] = memory.ceiling[stay[len(island.units) + local]] if supply.policy.remembers else 1.0
        dispatch.ceiling[local] *= island.on_grid or island.has_supplier[local]  # or it would hold up lower priorities
    for local in range(len(island.units)):
        dispatch.forming_mw[local] = forming_mw(island, supply.plant, memory.packs, stay, working, local)
    for local in range(island.generators):
        unit = island.units[local]
        share = working[local] * output_share(supply.outputs, unit, year, inside_h)
        dispatch.available_mw[local] = supply.plant.rating_mw[unit] * share
    if not island.is_only_cars:
        least_h = _end_of_step_h(supply.policy, time_h) - time_h if supply.policy.storage_lasts_the_step else 0.0
        offer(island, supply.plant, dispatch, memory.packs, stay, working, least_h)


@in_place
def _without_generators_h(island: Island, supply: Supply, memory: Memory, dispatch: Dispatch, stay: Ints) -> float:
    """Returns how long all loads could be served as they are now with no standby generator, or 0 if not at all.

    It makes a trial dispatch, which overwrites `dispatch`.
    """
    formed_mw = 0.0
    for local in range(len(island.units)):
        if island.free_generators <= local < island.generators:
            dispatch.available_mw[local] = 0.0
        else:
            formed_mw += supply.policy.most_load_multiple * dispatch.forming_mw[local]
    if not (formed_mw or island.on_grid):
        return 0.0
    dispatch.formed_mw[0] = formed_mw
    settle(island, supply.plant, supply.policy, dispatch)
    for load in range(len(island.loads)):
        if dispatch.share[load] < dispatch.ceiling[load]:
            return 0.0
    return lasting_h(island, supply.plant, dispatch, memory.packs, stay)


@in_place
def _run_generators(area: SteppedArea, stay: Ints, year: int, time_h: float) -> float:
    """Starts or stops the standby generators, takes the idle ones out of `working`, and returns when to look again."""
    island = area.island
    supply = area.supply
    memory = area.memory
    dispatch = area.dispatch
    working = area.working
    data = supply.generators
    states = memory.generators
    resting_h = 0.0
    change_h = deliver_fuel(island, data, states, memory.left_grid_h, stay, time_h)
    if supply.policy.generator_running != ALWAYS:
        _find_demand_and_supply(area, stay, year, time_h)
        without_h = _without_generators_h(island, supply, memory, dispatch, stay)
        resting_h = rest_h(island, data, supply.policy, states, dispatch, working, stay, without_h)
    change_h = min(change_h, start_or_stop(island, data, states, working, stay, time_h, not resting_h))
    return min(change_h, time_h + resting_h) if resting_h else change_h


@in_place
def _decide(island: Island, supply: Supply, memory: Memory, dispatch: Dispatch, stay: Ints, time_h: float) -> bool:
    """Decides the dispatch, with any blackout or black start, and returns whether any unit runs, if only to charge."""
    policy, ready_h = supply.policy, memory.ready_h
    if island.on_grid or (not policy.restart_h and rating_mw(dispatch, ready_h, stay, RUNNING)):
        join_all(dispatch, ready_h, stay)
    # Dispatch with the units that run or, if none does, with those that are blacked out. Whenever the result changes
    # the units' states, dispatch again.
    while True:
        state = RUNNING if island.on_grid or rating_mw(dispatch, ready_h, stay, RUNNING) else BLACKED_OUT
        dispatch.formed_mw[0] = policy.most_load_multiple * rating_mw(dispatch, ready_h, stay, state)
        if not (dispatch.formed_mw[0] or island.on_grid):
            return False
        settle(island, supply.plant, policy, dispatch)
        if island.on_grid or not policy.restart_h:
            return True
        if is_blackout(dispatch):
            if state == BLACKED_OUT:
                return True
            change_state(dispatch, ready_h, stay, RUNNING, BLACKED_OUT)
        elif state == BLACKED_OUT:  # there is enough again, and the black start begins
            change_state(dispatch, ready_h, stay, BLACKED_OUT, time_h + policy.restart_h)
        elif not join_all(dispatch, ready_h, stay):
            return True


@in_place
def _remember(island: Island, supply: Supply, memory: Memory, dispatch: Dispatch, stay: Ints) -> None:
    """Records in the memory which loads have been served, and what is shed and so stays off. Curtailing is undone."""
    for local in range(len(island.loads)):
        its_stay = stay[len(island.units) + local]
        share = dispatch.share[local]
        memory.ceiling[its_stay] = (share > 0) if supply.policy.shedding == STAGED else share
        memory.was_served[its_stay] |= share > LEAST_SHARE


@in_place
def take_step(area: SteppedArea, stay: Ints, year: int, time_h: float, end_h: float) -> float:
    """Takes one step from `time_h`, at most until `end_h`, and returns the time at which it ends.

    It decides what the area serves, leaves that in `area.dispatch`, and moves `area.memory` on to the step's end.
    `stay` is the place of each unit and load in that memory.
    """
    island = area.island
    supply = area.supply
    memory = area.memory
    dispatch = area.dispatch
    working = area.working
    # Find what the units can do now, and dispatch. Each change that is due brings the step's end forward.
    until_h = min(end_h, _find_working(island, area.outages, year, time_h, working))
    policy = supply.policy
    until_h = min(until_h, set_reserves(island, supply.plant, policy, dispatch, memory.left_grid_h, stay, time_h))
    has_standby = island.free_generators < island.generators
    if has_standby:
        until_h = min(until_h, _run_generators(area, stay, year, time_h))
    _find_demand_and_supply(area, stay, year, time_h)
    update_ready(dispatch, memory.ready_h, stay, time_h + policy.restart_h)
    is_live = _decide(island, supply, memory, dispatch, stay, time_h)
    until_h = min(until_h, update_ready(dispatch, memory.ready_h, stay, time_h + policy.restart_h))
    # Cut the step short where the profiles change, or where storage or a generator gives out.
    duration_h = until_h - time_h
    if is_live:
        if policy.remembers:
            _remember(island, supply, memory, dispatch, stay)
        if np.isnan(policy.steady_from_h) or (time_h < policy.steady_from_h and _may_return(dispatch)):
            until_h = min(until_h, _end_of_step_h(policy, time_h))
        duration_h = min(until_h - time_h, lasting_h(island, supply.plant, dispatch, memory.packs, stay))
        if has_standby:  # fuel must not be burnt for a battery that is full
            duration_h = min(
                duration_h,
                filling_h(island, supply.plant, dispatch, memory.packs, stay),
                running_h(island, supply.plant, supply.generators, memory.generators, dispatch, working, stay),
            )
        until_h = until_h if duration_h == until_h - time_h else time_h + duration_h
    else:
        serve_nothing(island, dispatch)
    # Note why any load is shed, and then let the time pass.
    dispatch.reason[0] = generator_outcome(island, memory.generators, stay, time_h) or reason_for_shedding(
        island, supply.plant, dispatch, working, memory.ready_h, stay
    )
    if has_standby and is_live:
        data, states = supply.generators, memory.generators
        run_for(island, supply.plant, data, states, dispatch, working, stay, memory.left_grid_h, time_h, duration_h)
    finish_starts(dispatch, memory.ready_h, stay, until_h)
    pass_time(island, supply.plant, dispatch, memory.packs, stay, duration_h)
    return until_h
