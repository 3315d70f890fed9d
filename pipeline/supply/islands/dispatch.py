"""An area's dispatch for one step, and the operations that take power from its units."""

import ctypes
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints
from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import Plant

CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double)  # how compiled code calls back into Python
TINY_MW, TINY_MWH = 1e-10, 1e-12
LEAST_RUN_H = 1 / 3600  # a trickle of energy that would last less than this brings nobody back
OUTSIDE = -1  # as an owner: no microgrid
ANYONE = -2  # as a pool of units: all, whoever owns them
THE_AREA = -3  # in place of a load: losses and charging, for which no reserve is held back


class Stocks(NamedTuple):
    """How long the packs of an area's units could run at full power. A generator's tank is one pack."""

    first: Ints  # by unit: where its packs begin
    running: Ints  # by unit: how many of them can run now. Those come first
    pack_mw: Floats  # by unit: the power of each
    idle_share: Floats  # by unit: how fast a stock falls with no load, against full load
    hours: Floats  # by pack


class Dispatch(NamedTuple):
    """One step's dispatch: its inputs (down to `formed_mw`), its decisions, and scratch space.

    It is made once and overwritten at each step, since `in_place` functions make no arrays. A number that changes is an
    array of one entry, since a tuple's fields are fixed. Arrays by unit have a last entry for the tie.
    """

    demand_mw: Floats  # by load
    demand_mvar: Floats  # by load
    ceiling: Floats  # by load: the share that may be served
    available_mw: Floats  # by unit: the most that it can give now
    power_mw: Floats  # by unit: the power of a storage's packs that have charge. It may offer less than that
    may_export: Flags  # by unit: it may feed the loads of other owners, as it is not down to its reserve
    reserve_mwh: Floats  # by unit: below this charge, a storage serves its own microgrid only
    intake_mw: Floats  # by unit: the power that a storage could charge with
    giving: Stocks  # the fuel, and the charge
    taking: Stocks  # the room for charge in the batteries
    horizon_h: Floats  # one number: how long the step lasts at most
    forming_mw: Floats  # by unit, without the tie: its grid-forming rating
    is_resting: Flags  # one flag: a standby unit could run, but is not needed yet
    formed_mw: Floats  # one number: the most load that the grid-forming units can hold up
    share: Floats  # by load: the share that is served
    reason: Ints  # one number: why a load is shed, if any is; see outcomes.py
    given_mw: Floats  # by unit: its output, negative where it charges
    exports: Flags  # by unit: it feeds a load of another owner
    is_needed: Flags  # by unit: its own microgrid is short
    is_on_tie: Flags  # by load
    spare_mw: Floats  # one number: what the tie has left at the level's load; negative where units make up for it
    left_mw: Floats  # one number: what the units have left for further loads
    flow_mw: Floats  # by point: what flows into it from its parent
    capacity_mw: Floats  # by point: the limit of that flow, which `settle` lowers after an overload
    chosen: Ints  # how many loads are to be served together, then those loads
    least_mw: Floats  # by unit: what it gives to its own microgrid. This and the next two are for sharing.py
    aim_mw: Floats
    is_sharing: Flags
    saved: Floats  # the copy that `keep` makes: `given_mw`, `exports` and, if congested, `flow_mw`, end to end
    overload: Floats  # by point: the current from its parent over its limit. Only values above 1 count
    draw: Complexes  # by point, for the power flow, as are the next two
    voltage: Complexes
    trial: Complexes
    ask_runpp: Callable[[], float]  # returns runpp's losses for the decisions above, and fills in `overload`


def _no_stocks(island: Island) -> Stocks:
    first, units = island.first_pack, len(island.units)
    return Stocks(first, np.zeros(units, dtype=np.int64), np.zeros(units), np.zeros(units), np.zeros(first[-1]))


def blank_dispatch(island: Island, ask_runpp: Callable[[], float] = float) -> Dispatch:
    """Returns a Dispatch of the right sizes for this area, with nothing decided.

    `ask_runpp` is needed only if the area is solved BY_RUNPP. It is wrapped with ctypes, so that compiled code can call
    it.
    """
    loads = len(island.loads)
    units = len(island.units) + 1
    points = len(island.wires.background)
    return Dispatch(
        demand_mw=np.zeros(loads),
        demand_mvar=np.zeros(loads),
        ceiling=np.ones(loads),
        available_mw=np.zeros(units),
        power_mw=np.zeros(units),
        may_export=np.ones(units, dtype=np.bool_),
        reserve_mwh=np.zeros(units),
        intake_mw=np.zeros(units),
        giving=_no_stocks(island),
        taking=_no_stocks(island),
        horizon_h=np.full(1, np.inf),
        forming_mw=np.zeros(units - 1),
        is_resting=np.zeros(1, dtype=np.bool_),
        formed_mw=np.full(1, np.inf),
        share=np.zeros(loads),
        reason=np.zeros(1, dtype=np.int64),
        given_mw=np.zeros(units),
        exports=np.zeros(units, dtype=np.bool_),
        is_needed=np.zeros(units, dtype=np.bool_),
        is_on_tie=np.zeros(loads, dtype=np.bool_),
        spare_mw=np.zeros(1),
        left_mw=np.zeros(1),
        flow_mw=np.zeros(points),
        capacity_mw=np.zeros(points),
        chosen=np.zeros(loads + 1, dtype=np.int64),
        least_mw=np.zeros(units),
        aim_mw=np.zeros(units),
        is_sharing=np.zeros(units, dtype=np.bool_),
        saved=np.zeros(2 * units + (points if island.is_congested else 0)),
        overload=np.zeros(points),
        draw=np.zeros(points, dtype=np.complex128),
        voltage=np.zeros(points, dtype=np.complex128),
        trial=np.zeros(points, dtype=np.complex128),
        ask_runpp=CALLBACK(ask_runpp),
    )


@in_place
def route(island: Island, dispatch: Dispatch, start: int, end: int, wanted_mw: float) -> float:
    """Sends as much of `wanted_mw` from one point to another as the lines have room for, and returns that power."""
    parent = island.wires.tree.parent
    flow_mw = dispatch.flow_mw
    capacity_mw = dispatch.capacity_mw
    # Walk the path twice: first to find its bottleneck, then to add the flow.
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
def take(
    island: Island,
    plant: Plant,
    dispatch: Dispatch,
    load: int,
    point: int,
    pool: int,
    wanted_mw: float,
    units: int,
    with_tie: bool,
) -> float:
    """Draws power from the units for a load, or for THE_AREA, at a point, and returns the MW still lacking.

    It draws on the area's first `units` units in order, as far as they belong to `pool` (an owner, or ANYONE). If
    `with_tie`, the tie has its turn between generation and storage.
    """
    owner = THE_AREA if load == THE_AREA else island.load_owner[load]
    tie = len(island.units)
    for place in range(units + (units >= island.generators)):
        if wanted_mw <= TINY_MW:
            break
        unit = place if place < island.generators else tie if place == island.generators else place - 1
        holder = plant.owner[island.units[unit]] if unit < tie else OUTSIDE
        is_export = owner != THE_AREA and owner != holder
        if (unit == tie and not with_tie) or (pool != ANYONE and pool != holder):
            continue
        if is_export and (not dispatch.may_export[unit] or (owner == OUTSIDE and dispatch.is_needed[unit])):
            continue
        if unit < len(island.may_feed) and load != THE_AREA and not island.may_feed[unit, load]:
            continue
        taken_mw = min(wanted_mw, dispatch.available_mw[unit] - dispatch.given_mw[unit])
        if taken_mw > 0 and island.is_congested and unit < tie:
            taken_mw = route(island, dispatch, island.unit_point[unit], point, taken_mw)
        if taken_mw > 0:
            dispatch.given_mw[unit] += taken_mw
            dispatch.exports[unit] |= is_export
            wanted_mw -= taken_mw
    return wanted_mw if wanted_mw > TINY_MW else 0.0


@in_place
def keep(dispatch: Dispatch, restore: bool) -> None:
    """Saves the units' outputs and the flows so far or, with `restore`, goes back to the saved ones."""
    saved, units = dispatch.saved, len(dispatch.given_mw)
    for unit in range(units):
        if restore:
            dispatch.given_mw[unit] = saved[unit]
            dispatch.exports[unit] = saved[units + unit] > 0
        else:
            saved[unit] = dispatch.given_mw[unit]
            saved[units + unit] = dispatch.exports[unit]
    for point in range(len(saved) - 2 * units):
        if restore:
            dispatch.flow_mw[point] = saved[2 * units + point]
        else:
            saved[2 * units + point] = dispatch.flow_mw[point]
