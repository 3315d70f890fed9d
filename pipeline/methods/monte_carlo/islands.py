"""Step the areas of a batch's events. All segments of one area go together, in the order of their spells."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.methods.monte_carlo.events import Events
from pipeline.response.areas import Areas
from pipeline.response.responses import INTACT
from pipeline.supply.islands.stepping import SEGMENT, Memory, Segments, Supply, UnitOutages


class Shed(NamedTuple):
    first: Ints  # by event
    spans: Floats  # with the columns of step_segments


class Stepped(NamedTuple):
    shed: Shed
    memory: Memory
    first_events: Ints  # of each spell


def nothing_shed(events: Events) -> Shed:
    return Shed(np.zeros(len(events.time_h) + 1, dtype=np.int64), np.zeros((0, 5)))


def step_areas(
    areas: Areas,
    supply: Supply,
    outages: UnitOutages,
    events: Events,
    states: Ints,
    year: Ints,
    fresh_memory: Callable[[Ints], Memory],
) -> Stepped:
    """`year` is by fault. `fresh_memory` is given the first event of each spell."""
    met, state_row = np.unique(np.append(states, INTACT), return_inverse=True)
    of_state = [areas.of(areas.responses.states[state]) for state in met]
    numbers = {area: number for number, area in enumerate(dict.fromkeys(area for some in of_state for area in some))}
    areas.prepare(numbers)
    places = ints([areas.places(areas.responses.states[state]) for state in met])
    first_area, area_numbers = offsets(list(map(len, of_state))), ints([numbers[a] for some in of_state for a in some])

    count = np.diff(first_area)[state_row[:-1]]
    count[events.episode_start[1:] - 1] = 0
    stepped = np.flatnonzero(count)
    begins = np.diff(stepped, prepend=-2) > 1
    spell, first_events = np.cumsum(begins) - 1, stepped[begins]
    memory = fresh_memory(first_events)

    event, spell = np.repeat(stepped, count[stepped]), np.repeat(spell, count[stepped])
    within = np.arange(len(event)) - np.repeat(offsets(count[stepped])[:-1], count[stepped])
    turn = (event - first_events[spell]) * len(numbers) + area_numbers[first_area[state_row[event]] + within]
    order = np.argsort(turn, kind="stable")
    listed, spans = list(numbers), [np.zeros((0, 5))]
    for first, last in pairwise([*np.flatnonzero(np.diff(turn[order], prepend=-1)), len(order)]):
        rows = order[first:last]
        area, now = listed[turn[rows[0]] % len(numbers)], event[rows]
        # The event before an episode's first is the end of another, or the appended one: intact in both cases.
        before = ints(places[:, areas.island(area).units][state_row[now - 1]])
        segments = Segments(spell[rows], year[events.fault[now]], events.time_h[now], events.time_h[now + 1], before)
        spans.append(areas.step(area, supply, outages, segments, memory))
        spans[-1][:, SEGMENT] = now[spans[-1][:, SEGMENT].astype(np.int64)]

    joined = np.concatenate(spans)
    of_event = joined[:, SEGMENT].astype(np.int64)
    shed = Shed(
        offsets(np.bincount(of_event, minlength=len(states))), floats(joined[np.argsort(of_event, kind="stable")])
    )
    return Stepped(shed, memory, first_events)
