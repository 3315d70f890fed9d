"""Joins dark times and shedding into the spans for which each load is off, and finds the fault of each."""

import numpy as np

from pipeline.arrays import Flags
from pipeline.compiling.decorators import compiled
from pipeline.engine.area_stepping import ShedSpans
from pipeline.engine.counting.interruptions import Spans
from pipeline.engine.counting.off_grid import OffGrid
from pipeline.engine.sampling.events import INCEPTION, REPAIR, Events
from pipeline.supply.islands.stepping import END_H, LOAD, SHARE, START_H


@compiled
def count_spans(off: OffGrid, shed: ShedSpans, first_event: int, last_event: int) -> int:
    """Returns the most spans that the events from `first_event` up to `last_event` can give."""
    room: int = shed.first[last_event] - shed.first[first_event]
    for row in off.row[first_event:last_event]:
        room += off.dark[row] + off.first_cohort[row + 1] - off.first_cohort[row]
    return room


@compiled
def spans_off(
    events: Events, off: OffGrid, shed: ShedSpans, first: int, last: int, loads: int, is_no_fault: Flags
) -> Spans:
    """Returns the spans of the episodes from `first` up to `last`, chained by load and fault.

    `loads` is the number of loads. `is_no_fault` is by fault, and flags those that only stand for the year of a
    microgrid with no grid.
    """
    time_h, episode_start = events.time_h, events.episode_start
    room = count_spans(off, shed, episode_start[first], episode_start[last])
    load_of = np.empty(room, np.int64)
    cohort_of = np.empty(room, np.int64)
    fault_of = np.empty(room, np.int64)
    following = np.empty(room, np.int64)
    heads = np.empty(room, np.int64)
    start_h = np.empty(room)
    end_h = np.empty(room)
    share_of = np.empty(room)
    latest = np.full(loads, -1)  # by load: its latest span, curtailments aside
    cause = np.full(loads, -1)  # by load: the fault that it is off the grid for
    off_at = np.full(loads, -2)  # by load: the last event after which it was off the grid
    count = chains = 0
    for episode in range(first, last):
        first_span = count
        no_fault = events.fault[episode_start[episode]]
        stands_alone = is_no_fault[no_fault]
        for event in range(episode_start[episode], episode_start[episode + 1] - 1):
            fault = events.fault[event]
            row = off.row[event]
            kind = events.code[event] & 3
            # A cohort that is back at the next event has a single span, from the inception until then.
            for cohort in range(off.first_cohort[row], off.first_cohort[row + 1]):
                load_of[count] = off.leader[cohort]
                cohort_of[count] = cohort
                fault_of[count] = fault
                start_h[count] = time_h[episode_start[episode]]
                end_h[count] = time_h[event + 1]
                share_of[count] = 1.0
                following[count] = -1
                heads[chains] = count
                count, chains = count + 1, chains + 1
            # A load that has just left the grid is put down to this event's fault. In a microgrid with no grid, it goes
            # back to the fault that stands for the year once the real one is repaired.
            for entry in range(off.first[row], off.first[row + 1]):
                load = off.loads[entry]
                if off_at[load] != event - 1:
                    cause[load] = fault
                elif stands_alone and kind == REPAIR and cause[load] == fault:
                    cause[load] = no_fault
                off_at[load] = event
            # Each dark load is off until the next event. The spans that the areas have shed follow those.
            dark = off.dark[row]
            for entry in range(dark + shed.first[event + 1] - shed.first[event]):
                if entry < dark:
                    load, share = off.loads[off.first[row] + entry], 1.0
                    from_h, until_h = time_h[event], time_h[event + 1]
                else:
                    place = shed.first[event] + entry - dark
                    load = int(shed.spans[place, LOAD])
                    share = shed.spans[place, SHARE]
                    from_h = shed.spans[place, START_H]
                    until_h = shed.spans[place, END_H]
                span = latest[load] if latest[load] >= first_span and share > 0 else -1
                goes_on = span >= 0 and end_h[span] == from_h
                if goes_on and share_of[span] == share:
                    end_h[span] = until_h  # a load that is off is not interrupted again
                    continue
                if entry < dark and kind == INCEPTION:
                    cause[load] = fault
                # The new span goes on the load's chain if it follows with no gap, or is due to the same real fault.
                if goes_on or (span >= 0 and fault_of[span] == cause[load] and not is_no_fault[cause[load]]):
                    following[span], fault_of[count] = count, fault_of[span]
                else:
                    heads[chains], fault_of[count] = count, cause[load]
                    chains += 1
                load_of[count] = load
                cohort_of[count] = load
                following[count] = -1
                start_h[count] = from_h
                end_h[count] = until_h
                share_of[count] = share
                if share > 0:
                    latest[load] = count
                count += 1
    times_h = start_h[:count], end_h[:count]
    return Spans(load_of[:count], cohort_of, fault_of, *times_h, share_of[:count], following, heads[:chains])
