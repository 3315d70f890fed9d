"""From states and shedding to the spans of time in which each load is off, each with the fault that it is due to."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, compiled, ints, offsets
from pipeline.methods.monte_carlo.events import REPAIR, STRIKE, Events
from pipeline.methods.monte_carlo.islands import Shed
from pipeline.response.responses import Responses
from pipeline.supply.stepping import END_H, LOAD, SHARE, START_H


class Spans(NamedTuple):
    """A chain of spans is all that one load suffers from one fault. A curtailed span is a chain of its own."""

    load: Ints
    fault: Ints
    start_h: Floats
    end_h: Floats
    share: Floats  # of the load that is off; negative where it is curtailed
    following: Ints  # the next span of the chain, or -1
    heads: Ints  # the first span of each chain, in order of year


class OffGrid(NamedTuple):
    """The loads that the grid does not feed after each event: first the dark ones, then those in areas."""

    row: Ints  # by event
    first: Ints
    dark: Ints  # how many
    loads: Ints


def off_grid(responses: Responses, states: Ints) -> OffGrid:
    is_met = np.bincount(states, minlength=1) > 0
    dark, in_areas = (
        [lists[state] for state in np.flatnonzero(is_met)] for lists in (responses.dark_loads, responses.area_loads)
    )
    both = [np.concatenate(pair) for pair in zip(dark, in_areas, strict=True)]
    return OffGrid(
        (np.cumsum(is_met) - 1)[states],
        offsets(list(map(len, both))),
        ints(list(map(len, dark))),
        ints(np.concatenate([[], *both])),
    )


@compiled
def spans_off(events: Events, off: OffGrid, shed: Shed, first: int, last: int, loads: int, stands_alone: bool) -> Spans:
    """Of the episodes from `first` up to `last`. If a microgrid stands alone, each one's first fault is no fault."""
    time_h, episode_start, first_off, off_loads, shed_spans = (
        events.time_h,
        events.episode_start,
        off.first,
        off.loads,
        shed.spans,
    )
    room = shed.first[episode_start[last]] - shed.first[episode_start[first]]
    for event in range(episode_start[first], episode_start[last]):
        room += off.dark[off.row[event]]
    load_of, fault_of, following = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    start_h, end_h, share_of, heads = np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int64)
    latest, cause, off_at = np.full(loads, -1), np.full(loads, -1), np.full(loads, -2)
    count = chains = 0
    for episode in range(first, last):
        first_span, no_fault = count, events.fault[episode_start[episode]] if stands_alone else -1
        for event in range(episode_start[episode], episode_start[episode + 1] - 1):
            fault, row, kind = events.fault[event], off.row[event], events.code[event] & 3
            dark = off.dark[row]
            for entry in range(first_off[row], first_off[row + 1]):
                load = off_loads[entry]
                if off_at[load] != event - 1:
                    cause[load] = fault
                elif stands_alone and kind == REPAIR and cause[load] == fault:
                    cause[load] = no_fault
                off_at[load] = event
            for entry in range(dark + shed.first[event + 1] - shed.first[event]):
                if entry < dark:
                    load, from_h, until_h, share = (
                        off_loads[first_off[row] + entry],
                        time_h[event],
                        time_h[event + 1],
                        1.0,
                    )
                else:
                    place = shed.first[event] + entry - dark
                    load, share = int(shed_spans[place, LOAD]), shed_spans[place, SHARE]
                    from_h, until_h = shed_spans[place, START_H], shed_spans[place, END_H]
                span = latest[load] if latest[load] >= first_span and share > 0 else -1
                goes_on = span >= 0 and end_h[span] == from_h
                if goes_on and share_of[span] == share:
                    end_h[span] = until_h  # a load that is off is not interrupted again
                    continue
                if entry < dark and kind == STRIKE:
                    cause[load] = fault
                if goes_on or (span >= 0 and fault_of[span] == cause[load] != no_fault):
                    following[span], fault_of[count] = count, fault_of[span]
                else:
                    heads[chains], fault_of[count] = count, cause[load]
                    chains += 1
                load_of[count], start_h[count], end_h[count], share_of[count], following[count] = (
                    load,
                    from_h,
                    until_h,
                    share,
                    -1,
                )
                if share > 0:
                    latest[load] = count
                count += 1
    used = slice(0, count)
    return Spans(load_of[used], fault_of[used], start_h[used], end_h[used], share_of[used], following, heads[:chains])
