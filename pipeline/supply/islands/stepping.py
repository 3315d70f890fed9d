"""The parts of a step that are the same for every kind of unit, and the spans in which loads are shed."""

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats
from pipeline.compiling.decorators import in_place
from pipeline.profiles.demand import step_at
from pipeline.profiles.generation import output_share
from pipeline.supply.islands.black_start import LEAST_SHARE, RUNNING, STARTING, set_state
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import STAGED, Policy
from pipeline.supply.islands.stepped_area import IN_AREA, ON_GRID, Intervals, SteppedArea, UnitOutages

# The columns of the spans that `step_intervals` returns. LOAD is the network's number, SHARE is the share that is off
# (negative if it is only curtailed), and REASON is a place in OUTCOMES.
SPAN_COLUMNS = 6
INTERVAL, LOAD, START_H, END_H, SHARE, REASON = range(SPAN_COLUMNS)


@in_place
def begin_interval(area: SteppedArea, intervals: Intervals, interval: int) -> None:
    """Readies the area for an interval: its members' stays, when each unit can carry it, and what is shed."""
    memory, start_h = area.memory, intervals.start_h[interval]
    area.dispatch.available_mw[len(area.island.units)] = area.island.import_mw
    for member in range(len(area.stay)):
        stay = area.stay[member] = intervals.stay[interval, member]
        before = intervals.before[interval, member]
        if member < len(area.island.units):
            if before < IN_AREA:
                is_seamless = before == ON_GRID and not memory.transfer_fails[stay]
                set_state(area, stay, RUNNING if is_seamless else STARTING, start_h)
        elif before != IN_AREA:
            # A load that its last area never served was not shed there, any more than if it had been dark.
            if not memory.was_served[stay]:
                memory.ceiling[stay] = memory.ceiling_on_entry[stay]
            memory.ceiling_on_entry[stay] = memory.ceiling[stay]
            memory.was_served[stay] = False
    for load in range(len(area.latest_span)):
        area.latest_span[load] = -1
    for point in range(len(area.dispatch.voltage)):
        area.dispatch.voltage[point] = 0  # a cold start, so that no result depends on the interval before


@in_place
def find_working(island: Island, outages: UnitOutages, year: int, time_h: float, working: Floats) -> float:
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
def end_of_step_h(policy: Policy, time_h: float) -> float:
    """Returns when the step of the year that holds `time_h` ends."""
    return float((np.floor(time_h / policy.step_h + 1e-9) + 1) * policy.step_h)


@in_place
def _inside_h(policy: Policy, time_h: float) -> float:
    """Returns a time just after this one, so that rounding never picks the profiles' step before."""
    return time_h + 2e-9 * min(policy.step_h, 1.0)


@in_place
def find_demand(area: SteppedArea, time_h: float) -> None:
    """Fills in the dispatch with what the loads want at `time_h`, and the shares of them that may be served."""
    island, dispatch, demand, policy = area.island, area.dispatch, area.supply.demand, area.supply.policy
    step = step_at(_inside_h(policy, time_h), demand.shapes.shape[1])
    for local in range(len(island.loads)):
        load = island.loads[local]
        dispatch.demand_mw[local] = demand.power_mva[load].real * demand.shapes[demand.shape[load], step]
        dispatch.demand_mvar[local] = demand.power_mva[load].imag * demand.reactive_shapes[demand.shape[load], step]
        dispatch.ceiling[local] = area.memory.ceiling[area.stay[len(island.units) + local]] if policy.remembers else 1.0
        if not (island.on_grid or island.has_supplier[local]):  # or it would hold up lower priorities
            dispatch.ceiling[local] = 0.0


@in_place
def find_generation(area: SteppedArea, year: int, time_h: float) -> None:
    """Fills in the dispatch with what each generating unit can give, and hold up, at `time_h`."""
    supply, plant = area.supply, area.supply.plant
    for local in range(area.island.generators):
        unit, working = area.island.units[local], area.working[local]
        share = working * output_share(supply.outputs, unit, year, _inside_h(supply.policy, time_h))
        area.dispatch.available_mw[local] = min(plant.rating_mw[unit] * share, plant.most_mva[unit])
        area.dispatch.forming_mw[local] = plant.rating_mw[unit] * working if plant.forms_grid[unit] else 0.0


@in_place
def is_short(dispatch: Dispatch) -> bool:
    """Returns whether the dispatch sheds anything that might have been served."""
    short = False
    for load in range(len(dispatch.share)):
        short |= dispatch.share[load] < dispatch.ceiling[load]
    return short


@in_place
def may_return(dispatch: Dispatch) -> bool:
    """Returns whether storage charges while a load is shed, so that a later step may serve that load again."""
    is_charging = False
    for given_mw in dispatch.given_mw:
        is_charging |= given_mw < 0
    return is_charging and is_short(dispatch)


@in_place
def remember_shedding(area: SteppedArea) -> None:
    """Records in the memory which loads have been served, and what is shed and so stays off. Curtailing is undone."""
    for local in range(len(area.island.loads)):
        stay, share = area.stay[len(area.island.units) + local], area.dispatch.share[local]
        area.memory.ceiling[stay] = (share > 0) if area.supply.policy.shedding == STAGED else share
        area.memory.was_served[stay] |= share > LEAST_SHARE


@in_place
def add_spans(area: SteppedArea, spans: Floats, count: int, interval: int, time_h: float, until_h: float) -> int:
    """Adds what a step sheds to the first `count` spans, and returns how many there are then.

    A load's latest span is lengthened if the same share is still off in this interval.
    """
    for local in range(len(area.island.loads)):
        off, span = 1 - area.dispatch.share[local], area.latest_span[local]
        off = -off if area.supply.policy.shedding == STAGED and off < 1 else off
        if span >= 0 and spans[span, END_H] == time_h and spans[span, SHARE] == off:
            spans[span, END_H] = until_h
        elif off:
            spans[count, INTERVAL] = interval
            spans[count, LOAD] = area.island.loads[local]
            spans[count, SHARE] = off
            spans[count, START_H] = time_h
            spans[count, END_H] = until_h
            spans[count, REASON] = area.dispatch.reason[0]
            area.latest_span[local] = count
            count += 1
    return count
