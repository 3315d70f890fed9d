"""Lays out each episode's faults as events in time, and looks up the state after each (rule 7).

An event is packed into one integer, its code, so that compiled code can handle it. The lowest two bits hold its kind,
and the bits from SLOT_SHIFT hold its fault's slot among those present. The bits from DETAIL_SHIFT hold the script of an
inception, or for a switching the place of its age among the ages of all scripts.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, Ints, floats, ints, offsets, ranges
from pipeline.compiling.decorators import compiled
from pipeline.engine.response.regions import Region
from pipeline.engine.response.responses import INTACT, Responses
from pipeline.engine.response.state import Event, Inception, Repair, SwitchingDue
from pipeline.engine.sampling.episodes import Episodes

INCEPTION, SWITCHING, REPAIR = 0, 1, 2
SLOT_SHIFT, DETAIL_SHIFT = 2, 24


class FaultInEpisode(NamedTuple):
    """The script of a fault: how it goes in its episode, until its repair. Many faults share one script."""

    region: Region  # the region of the whole episode
    inception: Inception
    ages_h: list[float]  # the ages at which switches come free


class Events(NamedTuple):
    """The events of some episodes, episode by episode and in order of time within each."""

    time_h: Floats  # by event: the hour of its year
    fault: Ints  # by event
    code: Ints  # by event: packed as the module's docstring says
    episode_start: Ints  # by episode: its first event, and last the number of events
    is_lone: Flags  # by episode: it has one fault


def lay_out(
    episodes: Episodes,
    start_h: Floats,
    end_h: Floats,
    switching_until_h: Floats,
    script: Ints,
    scripts: list[FaultInEpisode],
) -> Events:
    """Returns the events of these episodes: each fault's inception, its switchings and its repair.

    The arrays are by fault, and `script` points into `scripts`. A switching is left out if it would come after the
    repair, or at an age over `switching_until_h`.
    """
    first_age = offsets([len(listed.ages_h) for listed in scripts])
    ages_h = floats([age_h for listed in scripts for age_h in listed.ages_h])
    events = _lay_out(episodes, start_h, end_h, switching_until_h, script, first_age, ages_h)
    _add_slots(events.fault, events.code)
    return events


@compiled
def _lay_out(
    episodes: Episodes,
    start_h: Floats,
    end_h: Floats,
    switching_until_h: Floats,
    script: Ints,
    first: Ints,
    age_h: Floats,
) -> Events:
    """Lists the events, still without slots. The ages of script n are age_h[first[n] : first[n + 1]]."""
    starts, room = episodes.first, 0
    for fault in episodes.faults:
        room += 2 + first[script[fault] + 1] - first[script[fault]]
    times = np.empty(room)
    faults = np.empty(room, np.int64)
    codes = np.empty(room, np.int64)
    episode_start = np.empty(len(starts), np.int64)
    is_lone = np.empty(len(starts) - 1, np.bool_)
    count = 0
    for episode in range(len(starts) - 1):
        episode_start[episode] = count
        is_lone[episode] = starts[episode + 1] - starts[episode] == 1
        for position in range(starts[episode], starts[episode + 1]):
            fault = episodes.faults[position]
            row = script[fault]
            # One more entry before the script's ages stands for the inception, and one after them for the repair.
            for entry in range(first[row] - 1, first[row + 1] + 1):
                if entry < first[row]:
                    time_h = start_h[fault]
                    code = INCEPTION + (row << DETAIL_SHIFT)
                elif entry == first[row + 1]:
                    time_h, code = end_h[fault], REPAIR
                elif start_h[fault] + age_h[entry] < end_h[fault] and age_h[entry] <= switching_until_h[fault]:
                    time_h = start_h[fault] + age_h[entry]
                    code = SWITCHING + (entry << DETAIL_SHIFT)
                else:
                    continue
                # An insertion sort keeps the episode's events in order of time.
                place = count
                while place > episode_start[episode] and times[place - 1] > time_h:
                    times[place] = times[place - 1]
                    faults[place] = faults[place - 1]
                    codes[place] = codes[place - 1]
                    place -= 1
                times[place] = time_h
                faults[place] = fault
                codes[place] = code
                count += 1
    episode_start[-1] = count
    return Events(times[:count], faults[:count], codes[:count], episode_start, is_lone)


@compiled
def _add_slots(fault: Ints, code: Ints) -> None:
    """Adds to the code of each switching and repair its fault's slot: its place among those present, oldest first."""
    present, count = np.empty(len(fault), np.int64), 0
    for event in range(len(fault)):
        if code[event] & 3 == INCEPTION:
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


def states_after(events: Events, scripts: list[FaultInEpisode], responses: Responses) -> Ints:
    """Returns the number of the state after each event. After the last event of an episode it is INTACT."""
    ages_h = [age_h for script in scripts for age_h in script.ages_h]

    def decode(code: int) -> Event:
        kind = code & 3
        slot = code % (1 << DETAIL_SHIFT) >> SLOT_SHIFT
        detail = code >> DETAIL_SHIFT
        if kind == INCEPTION:
            return scripts[detail].inception
        return SwitchingDue(slot, ages_h[detail]) if kind == SWITCHING else Repair(slot)

    # Lone faults with the same script and as many events pass through the same states, so one example stands for all.
    # Script and length are packed into one number to find them. Every other episode gets a negative number of its own.
    starts = events.episode_start[:-1]
    lengths = np.diff(events.episode_start)
    script = events.code[starts] >> DETAIL_SHIFT
    kind = np.where(events.is_lone, script * (lengths.max(initial=0) + 1) + lengths, -1 - np.arange(len(starts)))
    kind, kinds = pd.factorize(kind, size_hint=len(scripts))
    example = np.empty(len(kinds), dtype=np.int64)
    example[kind] = np.arange(len(kind))

    # Only the examples are followed in Python. Compiled code copies their states to the other episodes.
    followed = ranges(starts[example], (starts + lengths - 1)[example])
    codes, found = iter(events.code[followed].tolist()), []
    for first, length in zip(script[example].tolist(), lengths[example].tolist(), strict=True):
        state = responses.intact(scripts[first].region)
        for _ in range(length - 1):
            found.append(state := responses.follow(state, decode(next(codes))))
    states = np.full(len(events.code), INTACT)
    states[followed] = ints(found)
    _copy_states(states, events.episode_start, example[kind])
    return states


@compiled
def _copy_states(states: Ints, episode_start: Ints, example: Ints) -> None:
    """Gives each episode the states of its example, in place."""
    for episode in range(len(example)):
        for event in range(episode_start[episode], episode_start[episode + 1]):
            states[event] = states[event - episode_start[episode] + episode_start[example[episode]]]
