"""Lay the faults out as events in time, and look up the state after each (rule 7).

An episode runs from a fault in an intact network until the network is intact again.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, Ints, compiled
from pipeline.methods.monte_carlo.faults import Faults
from pipeline.response.responses import INTACT, Responses
from pipeline.response.state import Event, Repair, Strike, Unlock

STRIKE, UNLOCK, REPAIR = 0, 1, 2
SLOT_SHIFT, DETAIL_SHIFT = 2, 24


class Schedules(NamedTuple):
    """When switches come free. Row 2n is for course n met alone; row 2n + 1 has all the times, for overlaps."""

    first: Ints
    age_h: Floats


class Events(NamedTuple):
    time_h: Floats
    fault: Ints
    code: Ints  # the kind, the fault's slot, and its course or its entry in the schedules
    episode_start: Ints  # and the end of the last
    is_lone: Flags  # by episode: it has one fault


@compiled
def happening(faults: Faults, end_h: Floats, overlap: bool) -> tuple[Ints, Ints]:
    """The faults that happen, since a failed component cannot fail again, and where each episode starts."""
    kept, starts = np.empty(len(end_h), np.int64), np.empty(len(end_h) + 1, np.int64)
    latest = np.full(faults.component.max() + 1 if len(end_h) else 0, -1)
    count = episodes = 0
    year, busy_until_h = -1, 0.0
    for fault in range(len(end_h)):
        start_h, earlier = faults.start_h[fault], latest[faults.component[fault]]
        if not overlap or faults.year[fault] != year or start_h >= busy_until_h:
            starts[episodes], year, busy_until_h = count, faults.year[fault], 0.0
            episodes += 1
        elif earlier >= 0 and faults.year[earlier] == year and end_h[earlier] > start_h:
            continue
        busy_until_h = max(busy_until_h, end_h[fault])
        kept[count] = latest[faults.component[fault]] = fault
        count += 1
    starts[episodes] = count
    return kept[:count], starts[: episodes + 1]


@compiled
def _lay_out(kept: Ints, starts: Ints, start_h: Floats, end_h: Floats, course: Ints, schedules: Schedules) -> Events:
    first, age_h, room = schedules.first, schedules.age_h, 0
    for episode in range(len(starts) - 1):
        for position in range(starts[episode], starts[episode + 1]):
            row = 2 * course[kept[position]] + (starts[episode + 1] - starts[episode] > 1)
            room += 2 + first[row + 1] - first[row]
    times, faults, codes = np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64)
    episode_start, count = np.empty(len(starts), np.int64), 0
    for episode in range(len(starts) - 1):
        episode_start[episode] = count
        for position in range(starts[episode], starts[episode + 1]):
            fault = kept[position]
            row = 2 * course[fault] + (starts[episode + 1] - starts[episode] > 1)
            for entry in range(first[row] - 1, first[row + 1] + 1):
                if entry < first[row]:
                    time_h, code = start_h[fault], STRIKE + (course[fault] << DETAIL_SHIFT)
                elif entry == first[row + 1]:
                    time_h, code = end_h[fault], REPAIR
                elif start_h[fault] + age_h[entry] < end_h[fault]:
                    time_h, code = start_h[fault] + age_h[entry], UNLOCK + (entry << DETAIL_SHIFT)
                else:
                    continue
                place = count
                while place > episode_start[episode] and times[place - 1] > time_h:
                    times[place], faults[place], codes[place] = (times[place - 1], faults[place - 1], codes[place - 1])
                    place -= 1
                times[place], faults[place], codes[place] = time_h, fault, code
                count += 1
    episode_start[-1] = count
    return Events(times[:count], faults[:count], codes[:count], episode_start, starts[1:] - starts[:-1] == 1)


@compiled
def _add_slots(fault: Ints, code: Ints) -> None:
    present, count = np.empty(len(fault), np.int64), 0
    for event in range(len(fault)):
        if code[event] & 3 == STRIKE:
            present[count] = fault[event]
            count += 1
            continue
        slot = 0
        while present[slot] != fault[event]:
            slot += 1
        if code[event] & 3 == REPAIR:
            count -= 1
            for later in range(slot, count):
                present[later] = present[later + 1]
        code[event] += slot << SLOT_SHIFT


def lay_out(faults: Faults, duration_h: Floats, course: Ints, schedules: Schedules, overlap: bool) -> Events:
    end_h = faults.start_h + duration_h
    kept, starts = happening(faults, end_h, overlap)
    events = _lay_out(kept, starts, faults.start_h, end_h, course, schedules)
    _add_slots(events.fault, events.code)
    return events


def states_after(events: Events, strikes: list[Strike], schedules: Schedules, responses: Responses) -> Ints:
    """All episodes advance together, one event at a time, so that their new states are solved together."""

    def decode(code: int) -> Event:
        kind, slot, detail = code & 3, code % (1 << DETAIL_SHIFT) >> SLOT_SHIFT, code >> DETAIL_SHIFT
        if kind == STRIKE:
            return strikes[detail]
        return Unlock(slot, float(schedules.age_h[detail])) if kind == UNLOCK else Repair(slot)

    # Lone faults with one course and as many events pass through the same states, so one stands for all.
    starts, lengths = events.episode_start[:-1], np.diff(events.episode_start)
    course = events.code[starts] >> DETAIL_SHIFT
    kind = np.where(events.is_lone, course * (lengths.max(initial=0) + 1) + lengths, -1 - np.arange(len(starts)))
    kind, kinds = pd.factorize(kind, size_hint=len(strikes))
    example = np.empty(len(kinds), dtype=np.int64)
    example[kind] = np.arange(len(kind))

    states, before = np.full(len(events.code), INTACT), np.full(len(example), INTACT)
    position, last = starts[example], (starts + lengths - 1)[example]
    while (going := position < last).any():
        position, last = position[going], last[going]
        numbers, codes = pd.factorize(events.code[position])
        decoded = [decode(code) for code in codes.tolist()]
        rows, steps = pd.factorize(before[going] * len(codes) + numbers)
        following = responses.follow([(step // len(codes), decoded[step % len(codes)]) for step in steps.tolist()])
        states[position] = before = np.array(following)[rows]
        position = position + 1
    _copy_states(states, events.episode_start, example[kind])
    return states


@compiled
def _copy_states(states: Ints, episode_start: Ints, example: Ints) -> None:
    for episode in range(len(example)):
        for event in range(episode_start[episode], episode_start[episode + 1]):
            states[event] = states[event - episode_start[episode] + episode_start[example[episode]]]
