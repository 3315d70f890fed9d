"""From states to the spans of time in which each load is off, each with the fault that it is due to."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, compiled
from pipeline.methods.monte_carlo.events import Events


class Spans(NamedTuple):
    """A chain of spans is all that one load suffers from one fault."""

    load: Ints
    fault: Ints
    start_h: Floats
    end_h: Floats
    share: Floats  # of the load that is off
    following: Ints  # the next span of the chain, or -1
    heads: Ints  # the first span of each chain, in order of year


class DarkLoads(NamedTuple):
    first: Ints  # by state
    loads: Ints


@compiled
def spans_off(events: Events, states: Ints, dark: DarkLoads, first: int, last: int, loads: int) -> Spans:
    """Of the episodes from `first` up to `last`."""
    time_h, episode_start, first_dark, dark_loads = (events.time_h, events.episode_start, dark.first, dark.loads)
    room = 0
    for event in range(episode_start[first], episode_start[last]):
        room += first_dark[states[event] + 1] - first_dark[states[event]]
    load_of, fault_of, following = (np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64))
    start_h, end_h, heads = np.empty(room), np.empty(room), np.empty(room, np.int64)
    latest, count, chains = np.full(loads, -1), 0, 0
    for episode in range(first, last):
        first_span = count
        for event in range(episode_start[episode], episode_start[episode + 1] - 1):
            fault = events.fault[event]
            for entry in range(first_dark[states[event]], first_dark[states[event] + 1]):
                load = dark_loads[entry]
                span = latest[load]
                if span >= first_span and end_h[span] == time_h[event]:
                    end_h[span] = time_h[event + 1]  # a load that is off is not interrupted again
                    continue
                if span >= first_span and fault_of[span] == fault:
                    following[span] = count
                else:
                    heads[chains] = count
                    chains += 1
                load_of[count], fault_of[count], following[count] = load, fault, -1
                start_h[count], end_h[count], latest[load] = time_h[event], time_h[event + 1], count
                count += 1
    return Spans(load_of, fault_of, start_h, end_h, np.ones(count), following, heads[:chains])
