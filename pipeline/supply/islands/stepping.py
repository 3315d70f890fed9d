"""Step an area through time. A step ends with a profile's step, or sooner when a unit or a cell gives out."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Ints, compiled, in_place
from pipeline.profiles.demand import Demand, step_at
from pipeline.profiles.generation import Outputs, output_share
from pipeline.supply.islands.dispatch import serve_nothing
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.moment import Moment
from pipeline.supply.islands.plant import STAGED, Plant, Policy
from pipeline.supply.islands.settle import settle
from pipeline.supply.islands.storage import ABSENT, Cells, lasting_h, offer, pass_time, recharge

ON_GRID, DARK, IN_AREA = range(3)  # where a unit was before a segment
# In place of the time at which a unit can start an island. After a blackout it waits until there is enough for a load.
RUNNING, STOPPED, BLACKED_OUT = -np.inf, np.nan, -1e300
SEGMENT, LOAD, START_H, END_H, SHARE = range(5)  # the columns of shed spans; a curtailed share is negative


class UnitOutages(NamedTuple):
    first_year: int
    first: Ints  # by year
    unit: Ints
    start_h: Floats
    end_h: Floats
    share: Floats


class Supply(NamedTuple):
    """All that is the same for every area."""

    plant: Plant
    policy: Policy
    demand: Demand
    outputs: Outputs


class Segments(NamedTuple):
    """Times for which one area stands."""

    year: Ints
    start_h: Floats
    end_h: Floats
    stay: Ints  # segment × the area's units, then its loads if shed ones stay off
    before: Ints  # the same: where each was


class Memory(NamedTuple):
    """What one segment hands to the next, by stay. A stay is one unit's, or one load's, unbroken time off the grid."""

    cells: Cells
    ready_h: Floats
    transfer_fails: Flags  # that of the unit's microgrid
    ceiling: Floats  # the share of the load that has not been shed
    earlier: Ints  # a battery's last stay, if it cannot have recharged since; else -1
    on_grid_h: Floats  # the time between the two


@in_place
def _begin(island: Island, supply: Supply, segments: Segments, segment: int, memory: Memory) -> None:
    """Set when each unit can carry the area."""
    for local in range(len(island.units)):
        stay, before = segments.stay[segment, local], segments.before[segment, local]
        if memory.earlier[stay] >= 0:
            recharge(
                supply.plant, memory.cells, island.units[local], stay, memory.earlier[stay], memory.on_grid_h[stay]
            )
            memory.earlier[stay] = -1
        if before == ON_GRID and not memory.transfer_fails[stay]:
            memory.ready_h[stay] = RUNNING
        elif before != IN_AREA:
            memory.ready_h[stay] = segments.start_h[segment] + supply.policy.restart_h


@in_place
def _find_working(island: Island, outages: UnitOutages, year: int, time_h: float, working: Floats) -> float:
    """Fill in the share of each unit that works. Returns when that next changes."""
    change_h = np.inf
    for local in range(len(working)):
        working[local] = 1.0
    for outage in range(outages.first[year - outages.first_year], outages.first[year - outages.first_year + 1]):
        for local in range(len(working)):
            if island.units[local] != outages.unit[outage]:
                continue
            for shift_h in (-HOURS_PER_YEAR, 0.0, HOURS_PER_YEAR):  # the year wraps around
                start_h, end_h = outages.start_h[outage] + shift_h, outages.end_h[outage] + shift_h
                if time_h < end_h:
                    change_h = min(change_h, start_h if time_h < start_h else end_h)
                    if start_h <= time_h:
                        left = working[local] - outages.share[outage]
                        working[local] = left if left > 1e-9 else 0.0
    return change_h


@in_place
def _live_from_h(
    island: Island, supply: Supply, memory: Memory, moment: Moment, stay: Ints, working: Floats, time_h: float
) -> float:
    """When a grid-forming unit carries the area: RUNNING if one does already. Fills in how much they can hold up."""
    plant, live_from_h, forming_mw = supply.plant, RUNNING if island.on_grid else np.inf, 0.0
    for local in range(len(working)):
        unit, own = island.units[local], stay[local]
        present = 0 if plant.is_park[unit] else 1
        for cell in range(
            memory.cells.first[own], memory.cells.first[own + 1] * (plant.is_park[unit] and plant.forms_grid[unit])
        ):
            present += memory.cells.charge_mwh[cell] != ABSENT
        if island.is_dark or not (plant.forms_grid[unit] and present and working[local] > 0):
            memory.ready_h[own] = STOPPED
            continue
        if np.isnan(memory.ready_h[own]):
            memory.ready_h[own] = time_h + supply.policy.restart_h
        live_from_h = min(live_from_h, memory.ready_h[own])
        forming_mw += plant.rating_mw[unit] * present * working[local]
    moment.formed_mw[0] = supply.policy.most_load_multiple * forming_mw
    return live_from_h


@in_place
def _set_ready(island: Island, memory: Memory, stay: Ints, ready_h: float) -> None:
    for local in range(len(island.units)):
        memory.ready_h[stay[local]] = ready_h


@in_place
def _is_blackout(island: Island, moment: Moment) -> bool:
    """Whether a shortage leaves an island with no load at all."""
    for share in moment.share:
        if share > 0:
            return False
    return len(moment.share) > 0 and not island.on_grid


@in_place
def _may_return(moment: Moment) -> bool:
    """Whether storage charges while a load is shed, so that a later step may serve it again."""
    is_charging = is_short = False
    for given_mw in moment.given_mw:
        is_charging |= given_mw < 0
    for load in range(len(moment.share)):
        is_short |= moment.share[load] < moment.ceiling[load]
    return is_charging and is_short


@in_place
def _dispatch(
    island: Island,
    supply: Supply,
    memory: Memory,
    moment: Moment,
    working: Floats,
    mvar_per_mw: Floats,
    stay: Ints,
    year: int,
    time_h: float,
) -> None:
    demand, remembers = supply.demand, supply.policy.remembers
    step = step_at(time_h, demand.shapes.shape[1])
    for local in range(len(island.loads)):
        load = island.loads[local]
        moment.demand_mw[local] = demand.power_mva[load].real * demand.shapes[demand.shape[load], step]
        moment.ceiling[local] = memory.ceiling[stay[len(island.units) + local]] if remembers else 1.0
    for local in range(island.generators):
        unit = island.units[local]
        share = working[local] * output_share(supply.outputs, unit, year, time_h)
        moment.available_mw[local] = supply.plant.rating_mw[unit] * share
    offer(island, supply.plant, moment, memory.cells, stay, working)
    settle(island, supply.plant, supply.policy, moment, mvar_per_mw)
    for local in range(len(island.loads) if remembers else 0):
        share = moment.share[local]
        memory.ceiling[stay[len(island.units) + local]] = (share > 0) if supply.policy.shedding == STAGED else share


@in_place
def _step(
    island: Island,
    supply: Supply,
    outages: UnitOutages,
    memory: Memory,
    moment: Moment,
    working: Floats,
    mvar_per_mw: Floats,
    stay: Ints,
    year: int,
    time_h: float,
    end_h: float,
) -> float:
    """Decide what is served from this time, and pass the time for which that holds. Returns its end."""
    until_h = min(end_h, _find_working(island, outages, year, time_h, working))
    live_from_h, policy = _live_from_h(island, supply, memory, moment, stay, working, time_h), supply.policy
    is_live = live_from_h <= BLACKED_OUT  # or running
    if is_live:
        _dispatch(
            island, supply, memory, moment, working, mvar_per_mw, stay, year, time_h + 2e-9 * min(policy.step_h, 1.0)
        )
        if policy.restart_h and _is_blackout(island, moment):
            live_from_h = BLACKED_OUT
        elif live_from_h == BLACKED_OUT:  # there is enough again, and the black start begins
            is_live, live_from_h = False, time_h + policy.restart_h
        _set_ready(island, memory, stay, live_from_h)
    if is_live:
        if np.isnan(policy.steady_from_h) or (time_h < policy.steady_from_h and _may_return(moment)):
            until_h = min(until_h, (np.floor(time_h / policy.step_h + 1e-9) + 1) * policy.step_h)
        duration_h = min(until_h - time_h, lasting_h(island, supply.plant, moment, memory.cells, stay))
        until_h = until_h if duration_h == until_h - time_h else time_h + duration_h
    else:
        serve_nothing(island, moment)
        until_h = min(until_h, max(live_from_h, time_h))
        duration_h = until_h - time_h
        if live_from_h <= until_h:
            _set_ready(island, memory, stay, RUNNING)
    pass_time(island, supply.plant, moment, memory.cells, stay, duration_h)
    return until_h


@compiled
def step_segments(
    island: Island, supply: Supply, outages: UnitOutages, segments: Segments, memory: Memory, moment: Moment
) -> Floats:
    """Returns the spans in which loads are shed or curtailed, a row each, a load's in order of time."""
    loads, units = len(island.loads), len(island.units)
    working = np.ones(units)
    moment.available_mw[units] = island.import_mw
    mvar_per_mw = np.zeros(loads)
    for local in range(loads):
        power_mva = supply.demand.power_mva[island.loads[local]]
        mvar_per_mw[local] = power_mva.imag / power_mva.real if power_mva.real else 0.0
    spans, latest, count = np.empty((4 * loads + 64, 5)), np.full(loads, -1), 0
    for segment in range(len(segments.year)):
        stay, time_h, end_h, first_span = (
            segments.stay[segment],
            segments.start_h[segment],
            segments.end_h[segment],
            count,
        )
        _begin(island, supply, segments, segment, memory)
        for point in range(len(moment.voltage)):
            moment.voltage[point] = 0  # a cold start, so that no result depends on the segment before
        going = True
        while going:
            until_h = _step(
                island,
                supply,
                outages,
                memory,
                moment,
                working,
                mvar_per_mw,
                stay,
                segments.year[segment],
                time_h,
                end_h,
            )
            if count + loads > len(spans):
                spans = np.concatenate((spans, spans))
            for local in range(loads):
                off, span = 1 - moment.share[local], latest[local]
                off = -off if supply.policy.shedding == STAGED and off < 1 else off
                if span >= first_span and spans[span, END_H] == time_h and spans[span, SHARE] == off:
                    spans[span, END_H] = until_h
                elif off:
                    spans[count, SEGMENT], spans[count, LOAD], spans[count, SHARE] = segment, island.loads[local], off
                    spans[count, START_H], spans[count, END_H], latest[local] = time_h, until_h, count
                    count += 1
            time_h, going = until_h, until_h < end_h
    return spans[:count]
