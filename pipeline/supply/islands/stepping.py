"""Steps an area through its intervals, and records when each load is shed."""

import numpy as np

from pipeline.arrays import Floats
from pipeline.compiling.decorators import compiled, in_place
from pipeline.compiling.references import by_reference
from pipeline.supply.islands.black_start import RUNNING
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import STAGED
from pipeline.supply.islands.step import take_step
from pipeline.supply.islands.stepped_area import IN_AREA, ON_GRID, Intervals, Memory, SteppedArea, Supply
from pipeline.supply.islands.storage import recharge

# The columns of the spans that `step_intervals` returns. LOAD is the network's number, SHARE is the share that is off
# (negative if it is only curtailed), and REASON is a place in OUTCOMES.
SPAN_COLUMNS = 6
INTERVAL, LOAD, START_H, END_H, SHARE, REASON = range(SPAN_COLUMNS)


@in_place
def _begin(island: Island, supply: Supply, intervals: Intervals, interval: int, memory: Memory) -> None:
    """Readies the memory for an interval: battery charges, when each unit can carry the area, and what is shed."""
    for local in range(len(island.units)):
        stay = intervals.stay[interval, local]
        before = intervals.before[interval, local]
        if memory.earlier[stay] >= 0:
            recharge(
                supply.plant, memory.packs, island.units[local], stay, memory.earlier[stay], memory.on_grid_h[stay]
            )
            memory.earlier[stay] = -1
        if before == ON_GRID and not memory.transfer_fails[stay]:
            memory.ready_h[stay] = RUNNING
        elif before < IN_AREA:
            memory.ready_h[stay] = intervals.start_h[interval] + supply.policy.restart_h
    # A load that its last area never served was not shed there, any more than if it had been dark.
    for member in range(len(island.units), intervals.stay.shape[1]):
        stay = intervals.stay[interval, member]
        if intervals.before[interval, member] != IN_AREA:
            if not memory.was_served[stay]:
                memory.ceiling[stay] = memory.ceiling_on_entry[stay]
            memory.ceiling_on_entry[stay] = memory.ceiling[stay]
            memory.was_served[stay] = False


@compiled
def step_intervals(stepped: SteppedArea, intervals: Intervals) -> Floats:
    """Steps one area through all its intervals, and returns the spans in which loads are shed or curtailed.

    The result is span × the columns above, with each load's spans in order of time. `stepped.memory` is updated in
    place.
    """
    area = by_reference(stepped)  # so that the calls below pass one address, and do not copy every array's header
    island = stepped.island
    supply = stepped.supply
    dispatch = stepped.dispatch
    loads, units = len(island.loads), len(island.units)
    dispatch.available_mw[units] = island.import_mw
    spans = np.empty((4 * loads + 64, SPAN_COLUMNS))
    latest = np.full(loads, -1)  # by load: the row of its latest span
    count = 0
    for interval in range(len(intervals.year)):
        stay = intervals.stay[interval]
        year = intervals.year[interval]
        first_span = count
        time_h = intervals.start_h[interval]
        end_h = intervals.end_h[interval]
        _begin(area.island, area.supply, intervals, interval, area.memory)
        for point in range(len(dispatch.voltage)):
            dispatch.voltage[point] = 0  # a cold start, so that no result depends on the interval before
        going = True
        while going:
            until_h = take_step(area, stay, year, time_h, end_h)
            if count + loads > len(spans):
                spans = np.concatenate((spans, spans))
            # Lengthen a load's latest span if the same share is still off in this interval, or else begin a new one.
            for local in range(loads):
                off, span = 1 - dispatch.share[local], latest[local]
                off = -off if supply.policy.shedding == STAGED and off < 1 else off
                if span >= first_span and spans[span, END_H] == time_h and spans[span, SHARE] == off:
                    spans[span, END_H] = until_h
                elif off:
                    spans[count, INTERVAL] = interval
                    spans[count, LOAD] = island.loads[local]
                    spans[count, SHARE] = off
                    spans[count, START_H] = time_h
                    spans[count, END_H] = until_h
                    latest[local] = count
                    spans[count, REASON] = dispatch.reason[0]
                    count += 1
            time_h, going = until_h, until_h < end_h
    return spans[:count]
