"""Decides one dispatch of an area: it uses generation, then storage, and then sheds (rule 5).

Loads are served in order of merit, each from the units in order, over the lines that have room. On a tree this greedy
flow is the optimum of Myhre's linear programme (2023, equation 3.13).
"""

from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.dispatch import ANYONE, OUTSIDE, THE_AREA, TINY_MW, Dispatch, keep, take
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import ALL_OR_NOTHING, LEAST_COST, STAGED, WHEN_NEEDED, Plant, Policy
from pipeline.supply.islands.sharing import share_out
from pipeline.supply.islands.shedding import NONE_PASSED_OVER, has_turn

UNITS_ONLY, WITH_TIE = False, True  # the values of `with_tie`
IN_MICROGRIDS = -4  # in place of an owner: any microgrid


@in_place
def serve_nothing(island: Island, dispatch: Dispatch) -> None:
    """Clears the dispatch, so that no unit gives anything and only the firm loads are served."""
    for unit in range(len(dispatch.given_mw)):
        dispatch.given_mw[unit] = dispatch.least_mw[unit] = 0.0
        dispatch.exports[unit] = False
        dispatch.is_needed[unit] = False
    for point in range(len(dispatch.flow_mw)):
        dispatch.flow_mw[point] = 0.0
    for load in range(len(dispatch.share)):
        dispatch.share[load] = load < island.firm


@in_place
def _serve_whole(
    island: Island,
    plant: Plant,
    policy: Policy,
    dispatch: Dispatch,
    pool: int,
    rung: int,
    budget_mw: float,
    with_tie: bool,
) -> float:
    """Serves all the loads in `dispatch.chosen` as far as a rung leaves them, or else none of them.

    Returns the MW added, or -1 if they do not fit in `budget_mw` or in what the units and lines can give.
    """
    chosen = dispatch.chosen[1 : 1 + dispatch.chosen[0]]
    added_mw = 0.0
    for load in chosen:
        share = policy.rung_shares[rung, island.loads[load]]
        # A load that has been shed stays off, so a rung that would serve it is ruled out.
        if dispatch.ceiling[load] == 0 and share > 0 and policy.shedding == STAGED and island.has_supplier[load]:
            return -1.0
        added_mw += max(0.0, min(share, dispatch.ceiling[load]) - dispatch.share[load]) * dispatch.demand_mw[load]
    if added_mw > budget_mw + TINY_MW:
        return -1.0
    keep(dispatch, False)
    for load in chosen:
        share = min(policy.rung_shares[rung, island.loads[load]], dispatch.ceiling[load])
        wanted_mw = max(0.0, share - dispatch.share[load]) * dispatch.demand_mw[load]
        point = island.load_point[load]
        if take(island, plant, dispatch, load, point, pool, wanted_mw, len(island.units), with_tie):
            keep(dispatch, True)
            return -1.0
    for load in chosen:
        dispatch.share[load] = max(
            dispatch.share[load], min(policy.rung_shares[rung, island.loads[load]], dispatch.ceiling[load])
        )
    return added_mw


@in_place
def _choose(dispatch: Dispatch, load: int) -> None:
    dispatch.chosen[0] += 1
    dispatch.chosen[dispatch.chosen[0]] = load


@in_place
def _serve_share_out(island: Island, plant: Plant, dispatch: Dispatch, load: int, pool: int, budget_mw: float) -> float:
    """Serves whatever share of a load fits, and returns the MW added."""
    open_share, demand_mw = dispatch.ceiling[load] - dispatch.share[load], dispatch.demand_mw[load]
    if open_share <= 0:
        return 0.0
    added_mw: float = max(0.0, min(open_share * demand_mw, budget_mw))
    added_mw -= take(
        island, plant, dispatch, load, island.load_point[load], pool, added_mw, len(island.units), UNITS_ONLY
    )
    is_served = added_mw >= open_share * demand_mw - TINY_MW
    dispatch.share[load] = dispatch.ceiling[load] if is_served else dispatch.share[load] + added_mw / demand_mw
    return added_mw


@in_place
def _choose_way_to_tie(island: Island, dispatch: Dispatch, load: int) -> float:
    """Chooses the loads that are not yet on the tie, in this load's block and in those on its way there.

    Returns their unserved power at the load level, at which any transfer is checked.
    """
    blocks, level_mw = island.blocks, 0.0
    block = blocks.of_load[load]
    while block >= 0:
        for other in range(island.firm, len(island.loads)):
            if blocks.of_load[other] == block and not dispatch.is_on_tie[other]:
                _choose(dispatch, other)
                level_mw += blocks.level_mw[other] * (1 - dispatch.share[other])
        block = blocks.parent[block]
    return level_mw


@in_place
def _serve_by_merit(
    island: Island, plant: Plant, policy: Policy, dispatch: Dispatch, pool: int, budget_mw: float, with_tie: bool
) -> float:
    """Serves loads by the rule of shedding.py, up to `budget_mw`, and returns the MW added.

    With a microgrid as the `pool`, its own units serve its own loads. With ANYONE, all units serve all loads.
    `with_tie`, whole blocks go on the tie for the sake of the loads that are OUTSIDE, or else IN_MICROGRIDS.
    """
    total_mw, passed_over = 0.0, NONE_PASSED_OVER
    is_by_owner = policy.shedding == ALL_OR_NOTHING or policy.shedding == STAGED
    rungs = len(policy.rung_shares) - 1 if policy.shedding == STAGED else 1
    for load in range(island.firm, len(island.loads)):
        owner, priority = island.load_owner[load], island.load_priority[load]
        if not has_turn(priority, passed_over):
            break
        dispatch.chosen[0] = 0
        if with_tie:
            if dispatch.share[load] >= dispatch.ceiling[load] or (owner == OUTSIDE) != (pool == OUTSIDE):
                continue
            level_mw, added_mw = _choose_way_to_tie(island, dispatch, load), -1.0
            if level_mw <= dispatch.spare_mw[0] + dispatch.left_mw[0] + TINY_MW:  # units cover what the tie cannot
                added_mw = _serve_whole(island, plant, policy, dispatch, ANYONE, 0, budget_mw - total_mw, WITH_TIE)
            if added_mw < 0:
                passed_over = priority
                continue
            total_mw += added_mw
            dispatch.spare_mw[0] -= level_mw
            for other in dispatch.chosen[1 : 1 + dispatch.chosen[0]]:
                dispatch.is_on_tie[other] = True
        elif pool != ANYONE and pool != owner:
            continue
        elif policy.shedding == LEAST_COST:
            total_mw += _serve_share_out(island, plant, dispatch, load, pool, budget_mw - total_mw)
        elif island.is_first_of_owner[load] or not is_by_owner:
            # One load is served whole, or an owner's loads together on the first rung that fits.
            for other in range(load, len(island.loads) if is_by_owner else load + 1):
                if island.load_owner[other] == owner:
                    _choose(dispatch, other)
            for rung in range(rungs):
                added_mw = _serve_whole(island, plant, policy, dispatch, pool, rung, budget_mw - total_mw, UNITS_ONLY)
                if added_mw >= 0:
                    total_mw += added_mw
                    break
                passed_over = priority
    return total_mw


@in_place
def _mark_short_microgrids(island: Island, plant: Plant, dispatch: Dispatch) -> None:
    """Sets `is_needed` for the units of each microgrid that is short, so that they feed no load outside microgrids."""
    for load in range(island.firm, len(island.loads)):
        owner = island.load_owner[load]
        if owner != OUTSIDE and dispatch.share[load] < island.has_supplier[load]:
            for unit in range(len(island.units)):
                dispatch.is_needed[unit] |= plant.owner[island.units[unit]] == owner


@in_place
def _share_charging(island: Island, plant: Plant, dispatch: Dispatch) -> None:
    """Shares out anew what the generators give, now that they also charge, and what each owner's batteries take."""
    share_out(island, plant, dispatch, (island.free_generators, island.generators), ANYONE, 1.0)
    first, last = island.generators, island.generators + island.batteries
    for unit in range(first, last):
        dispatch.least_mw[unit] = 0.0
    for unit in range(first, last):  # an owner's batteries stand next to each other
        if unit == first or plant.owner[island.units[unit]] != plant.owner[island.units[unit - 1]]:
            share_out(island, plant, dispatch, (unit, last), plant.owner[island.units[unit]], -1.0)


@in_place
def allocate(
    island: Island, plant: Plant, policy: Policy, dispatch: Dispatch, loss_mw: float, budget_mw: float, charging: bool
) -> float:
    """Decides the loads' shares and the units' outputs, and returns the MW served beyond the firm loads.

    The units first cover `loss_mw`, and the result is -1 if they cannot. They then serve at most `budget_mw` of load
    and, if `charging`, put spare generation into storage.
    """
    serve_nothing(island, dispatch)
    tie, units_mw, served_mw = len(island.units), -loss_mw, 0.0
    if take(island, plant, dispatch, THE_AREA, 0, ANYONE, loss_mw, tie, UNITS_ONLY):
        serve_nothing(island, dispatch)
        return -1.0
    for unit in range(tie):
        units_mw += dispatch.available_mw[unit]
    left_mw = dispatch.left_mw
    left_mw[0] = min(units_mw, dispatch.formed_mw[0])
    if island.on_grid:
        dispatch.spare_mw[0] = island.blocks.spare_mw
        for load in range(len(island.loads)):
            dispatch.is_on_tie[load] = load < island.firm
        for load in range(island.firm):
            dispatch.given_mw[tie] += dispatch.demand_mw[load]

    # Each microgrid serves its own loads first. All that is left is pooled.
    for pooled in (False, True):
        if island.on_grid:
            firm_mw, whose = dispatch.given_mw[tie], OUTSIDE if pooled else IN_MICROGRIDS
            added_mw = _serve_by_merit(island, plant, policy, dispatch, whose, budget_mw - served_mw, WITH_TIE)
            served_mw += added_mw
            left_mw[0] = left_mw[0] - added_mw + dispatch.given_mw[tie] - firm_mw
        for turn in range(1 if pooled else len(island.microgrids)):
            pool = ANYONE if pooled else island.microgrids[turn]
            most_mw = min(budget_mw - served_mw, left_mw[0])
            added_mw = _serve_by_merit(island, plant, policy, dispatch, pool, most_mw, UNITS_ONLY)
            served_mw += added_mw
            left_mw[0] -= added_mw
            share_out(island, plant, dispatch, (island.free_generators, island.generators), pool, 1.0)
            share_out(island, plant, dispatch, (island.generators, island.generators + island.stores), pool, 1.0)
        if not pooled and len(island.microgrids):
            _mark_short_microgrids(island, plant, dispatch)
    # Storage that gives nothing charges from spare generation, but not from generators that run only when needed.
    chargers = island.free_generators if policy.generator_running == WHEN_NEEDED else island.generators
    for unit in range(island.generators, tie):
        if charging and dispatch.given_mw[unit] == 0:
            wanted_mw = dispatch.intake_mw[unit]
            point = island.unit_point[unit]
            lacking_mw = take(island, plant, dispatch, THE_AREA, point, ANYONE, wanted_mw, chargers, UNITS_ONLY)
            dispatch.given_mw[unit] = lacking_mw - wanted_mw
    if charging:
        _share_charging(island, plant, dispatch)
    return served_mw
