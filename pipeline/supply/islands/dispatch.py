"""One moment in an area: generation, then storage, then shedding.

Loads are served in order, each from the units in order, over the lines that have room. On a tree this
greedy flow is the optimum of Myhre's linear programme (2023, equation 3.13).
"""

import ctypes
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, in_place
from pipeline.supply.islands.island import ANY_UNIT, Island
from pipeline.supply.islands.plant import ALL_OR_NOTHING, LEAST_COST, STAGED, Plant, Policy

CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double)  # how compiled code calls back into Python
TINY_MW = 1e-10
THE_AREA = -3  # as the owner of a demand: losses and charging, for which no reserve is held back


class Moment(NamedTuple):
    """What is given, what is decided, and room to work in. The last of the units' entries is the tie's."""

    demand_mw: Floats
    ceiling: Floats  # the share of each load that may be served
    available_mw: Floats
    may_export: Flags
    intake_mw: Floats  # what each storage could charge with
    share: Floats  # of each load that is served
    given_mw: Floats  # by each unit; negative where it charges
    exports: Flags
    flow_mw: Floats  # into each point from its parent
    capacity_mw: Floats
    saved: Floats
    overload: Floats  # by point: current over its limit
    draw: Complexes
    voltage: Complexes
    trial: Complexes
    ask_runpp: Callable[[], float]  # for the losses of the decisions above; it fills in the overloads


def blank_moment(island: Island, ask_runpp: Callable[[], float] = float) -> Moment:
    loads, units, points = len(island.loads), len(island.units), len(island.wires.background)
    return Moment(
        np.zeros(loads),
        np.ones(loads),
        np.zeros(units + 1),
        np.ones(units + 1, dtype=np.bool_),
        np.zeros(units + 1),
        np.zeros(loads),
        np.zeros(units + 1),
        np.zeros(units + 1, dtype=np.bool_),
        np.zeros(points),
        np.zeros(points),
        np.zeros(2 * (units + 1) + points + loads),
        np.zeros(points),
        np.zeros(points, dtype=np.complex128),
        np.zeros(points, dtype=np.complex128),
        np.zeros(points, dtype=np.complex128),
        CALLBACK(ask_runpp),
    )


@in_place
def _route(island: Island, moment: Moment, start: int, end: int, wanted_mw: float) -> float:
    """Send as much as the lines between two points have room for."""
    parent, flow_mw, capacity_mw = island.wires.tree.parent, moment.flow_mw, moment.capacity_mw
    for sending in (False, True):
        source, sink = start, end
        while source != sink:  # a parent has a lower number than its children
            point, sign = (source, -1.0) if source > sink else (sink, 1.0)
            if sending:
                flow_mw[point] += sign * wanted_mw
            else:
                wanted_mw = max(0.0, min(wanted_mw, capacity_mw[point] - sign * flow_mw[point]))
            source, sink = (parent[source], sink) if source > sink else (source, parent[sink])
    return wanted_mw


@in_place
def _take(
    island: Island, plant: Plant, moment: Moment, point: int, owner: int, pool: int, wanted_mw: float, upto: int
) -> float:
    """Draw on the first so many places in the order: generation, the tie, storage. Returns what is lacking."""
    tie = len(island.units)
    for place in range(upto):
        if wanted_mw <= TINY_MW:
            break
        unit = place if place < island.generators else tie if place == island.generators else place - 1
        holder = plant.owner[island.units[unit]] if unit < tie else -1
        is_export = owner != THE_AREA and owner != holder
        if (pool != ANY_UNIT and pool != holder) or (is_export and not moment.may_export[unit]):
            continue
        taken_mw = min(wanted_mw, moment.available_mw[unit] - moment.given_mw[unit])
        if taken_mw > 0 and island.is_congested and unit < tie:
            taken_mw = _route(island, moment, island.unit_point[unit], point, taken_mw)
        if taken_mw > 0:
            moment.given_mw[unit] += taken_mw
            moment.exports[unit] |= is_export
            wanted_mw -= taken_mw
    return wanted_mw if wanted_mw > TINY_MW else 0.0


@in_place
def _keep(moment: Moment, first: int, last: int, restore: bool) -> None:
    """Save the decisions so far, or go back to the saved ones."""
    saved, units, points = moment.saved, len(moment.given_mw), len(moment.flow_mw)
    for unit in range(units):
        if restore:
            moment.given_mw[unit], moment.exports[unit] = saved[unit], saved[units + unit] > 0
        else:
            saved[unit], saved[units + unit] = moment.given_mw[unit], moment.exports[unit]
    for point in range(points):
        if restore:
            moment.flow_mw[point] = saved[2 * units + point]
        else:
            saved[2 * units + point] = moment.flow_mw[point]
    for load in range(first, last):
        if restore:
            moment.share[load] = saved[2 * units + points + load]
        else:
            saved[2 * units + points + load] = moment.share[load]


@in_place
def _serve_whole(
    island: Island,
    plant: Plant,
    policy: Policy,
    moment: Moment,
    first: int,
    last: int,
    pool: int,
    stage: int,
    budget_mw: float,
) -> float:
    """Serve these loads as far as a stage leaves them, or none of them. Returns the MW added, or -1."""
    _keep(moment, first, last, False)
    added_mw = 0.0
    for load in range(first, last):
        share = policy.stage_shares[stage, island.loads[load]]
        if moment.ceiling[load] == 0 and policy.shedding != STAGED:
            continue
        wanted_mw = max(0.0, share - moment.share[load]) * moment.demand_mw[load]
        added_mw += wanted_mw
        point, owner = island.load_point[load], island.load_owner[load]
        if (
            (share > 0 and moment.ceiling[load] == 0)
            or added_mw > budget_mw + TINY_MW
            or _take(island, plant, moment, point, owner, pool, wanted_mw, len(moment.given_mw))
        ):
            _keep(moment, first, last, True)
            return -1.0
        moment.share[load] = max(moment.share[load], share)
    return added_mw


@in_place
def _serve_group(
    island: Island, plant: Plant, policy: Policy, moment: Moment, group: int, budget_mw: float
) -> tuple[float, bool]:
    """Returns the MW added, and whether loads further down the order may have a turn."""
    first, last, pool = island.groups[group, 0], island.groups[group, 1], island.groups[group, 2]
    if policy.shedding == ALL_OR_NOTHING or policy.shedding == STAGED:
        for stage in range(len(policy.stage_shares) - 1 if policy.shedding == STAGED else 1):
            added_mw = _serve_whole(island, plant, policy, moment, first, last, pool, stage, budget_mw)
            if added_mw >= 0:
                return added_mw, stage == 0
        return 0.0, False
    total_mw = 0.0
    for load in range(first, last):
        if policy.shedding == LEAST_COST:
            demand_mw, open_share = moment.demand_mw[load], moment.ceiling[load] - moment.share[load]
            wanted_mw = max(0.0, min(open_share * demand_mw, budget_mw - total_mw))
            point, owner = island.load_point[load], island.load_owner[load]
            added_mw = wanted_mw - _take(island, plant, moment, point, owner, pool, wanted_mw, len(moment.given_mw))
            is_met = added_mw >= open_share * demand_mw - TINY_MW
            moment.share[load] = moment.ceiling[load] if is_met else moment.share[load] + added_mw / demand_mw
        else:
            added_mw = _serve_whole(island, plant, policy, moment, load, load + 1, pool, 0, budget_mw - total_mw)
            if added_mw < 0:
                return total_mw, False
        total_mw += added_mw
    return total_mw, True


@in_place
def serve_nothing(island: Island, moment: Moment) -> None:
    for unit in range(len(moment.given_mw)):
        moment.given_mw[unit], moment.exports[unit] = 0.0, False
    for point in range(len(moment.flow_mw)):
        moment.flow_mw[point] = 0.0
    for load in range(len(moment.share)):
        moment.share[load] = load < island.firm


@in_place
def allocate(
    island: Island, plant: Plant, policy: Policy, moment: Moment, loss_mw: float, budget_mw: float, charging: bool
) -> float:
    """Decide the shares and outputs. Returns the MW served beyond the firm loads, or -1 if not even the losses are."""
    serve_nothing(island, moment)
    everything = len(moment.given_mw)
    if _take(island, plant, moment, 0, THE_AREA, ANY_UNIT, loss_mw, everything):
        serve_nothing(island, moment)
        return -1.0
    for load in range(island.firm):
        _take(island, plant, moment, 0, island.load_owner[load], ANY_UNIT, moment.demand_mw[load], everything)
    served_mw = 0.0
    for group in range(len(island.groups)):
        added_mw, goes_on = _serve_group(island, plant, policy, moment, group, budget_mw - served_mw)
        served_mw += added_mw
        if not goes_on and island.groups[group, 2] == ANY_UNIT:
            break
    for unit in range(island.generators, len(island.units) if charging else 0):
        if moment.given_mw[unit] == 0:
            wanted_mw, point = moment.intake_mw[unit], island.unit_point[unit]
            moment.given_mw[unit] = (
                _take(island, plant, moment, point, THE_AREA, ANY_UNIT, wanted_mw, island.generators) - wanted_mw
            )
    return served_mw
