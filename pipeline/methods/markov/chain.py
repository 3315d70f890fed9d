"""Runs the Markov chain of an island, whose states are shedding floor × battery charge (Lauzon 2023, section 4.3.2).

Its transitions are those of the dispatch rule, so a battery may run out within a step. A state's number is floor ×
levels + level of charge, and the last state is the blackout.

All starting times advance together, each in a slot of its own, so a step's transitions are worked out once for all of
them. Ages are kept on nodes: 0, then the middle of each part of a step.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiling.decorators import compiled, in_place

PARTS = 4  # of a step: the times within it at which a fault may start, and to which events are resolved
TINY = 1e-10


class Ladder(NamedTuple):
    """The ways to serve an island's loads, called rungs, with the best first.

    A floor is a set of loads that are shed for good. The last rung and the last floor are the blackout.
    """

    load_mw: Floats  # step × rung
    floor: Ints  # by rung
    is_open: Flags  # floor × rung: the rung serves none of the floor's loads, so it can still be chosen
    is_shed: Flags  # floor × group of loads that are always shed together


class Generation(NamedTuple):
    """The distribution of an island's total generation in each step. Steps with the same distribution share a row."""

    row: Ints  # by step
    first: Ints  # by row: where its entries begin in `mw` and `probability`
    mw: Floats
    probability: Floats


class BatteryLevels(NamedTuple):
    """The island's one battery, with sizes of zero if there is none, and the limit of its grid-forming units."""

    power_mw: float
    charging_mw: float
    usable_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    formed_mw: float  # the most load that the island's grid-forming units can hold up
    lasts_the_step: bool  # it offers only the power that it can keep up to the step's end


class Outlook(NamedTuple):
    """What happens in an island that never ends, by age node and as a mean over all starts.

    Multiplying `stays` by E[min(duration, age)] and summing over the ages gives the expected time on each rung,
    weighted by the load's shape. So one outlook serves any law of the duration.
    """

    # Hour of the day × age × group of loads: the probability of starting in that hour and being shed at that age.
    entries: Floats
    stays: Floats  # age × rung × load shape: the shape where the rung is left, less that where it is entered
    probability_error: Floats  # one number: how far any state vector's sum was from one


class _Moves(NamedTuple):
    """The transitions from one state over one step, and what happens on the way."""

    to: Floats  # by state: the probability of ending there
    events: Floats  # row × node. A row for each rung, as in Outlook.stays, and then one for each group that is shed


@in_place
def _deposit(events: Floats, row: int, position: float, amount: float) -> None:
    """Adds an amount at a position between two nodes, divided between them so that the mean position is kept."""
    node = min(int(position), events.shape[1] - 2)
    events[row, node] += amount * (node + 1 - position)
    events[row, node + 1] += amount * (position - node)


@in_place
def _move(
    ladder: Ladder,
    generation: Generation,
    store: BatteryLevels,
    step: int,
    floor: int,
    charge_mwh: float,
    length_h: float,
    span: float,
    moves: _Moves,
) -> None:
    """Adds to `moves` the transitions from this floor and charge over `length_h`, which is `span` nodes long."""
    load_mw = ladder.load_mw[step]
    blackout = len(ladder.floor) - 1
    events = moves.events
    levels = (len(moves.to) - 1) // (len(ladder.is_open) - 1)
    row = generation.row[step]
    for entry in range(generation.first[row], generation.first[row + 1]):
        generation_mw = generation.mw[entry]
        probability = generation.probability[entry]
        rung, now, left_mwh, from_h = 0, floor, charge_mwh, 0.0
        # For each possible generation there is one pass, and a second if the battery runs out before the end.
        while True:
            offered_mw = store.power_mw * (left_mwh > TINY)
            if store.lasts_the_step:
                offered_mw = min(offered_mw, left_mwh * store.discharge_efficiency / (length_h - from_h))
            most_mw = min(generation_mw + offered_mw, store.formed_mw) + TINY
            # Take the best rung that the power allows, and record the groups of loads that it newly sheds.
            while rung < blackout and (load_mw[rung] > most_mw or not ladder.is_open[now, rung]):
                rung += 1
            position = from_h / length_h * span
            if ladder.floor[rung] != now:
                for group in range(ladder.is_shed.shape[1]):
                    if ladder.is_shed[ladder.floor[rung], group] and not ladder.is_shed[now, group]:
                        _deposit(events, blackout + 1 + group, position, probability)
            now = ladder.floor[rung]
            # Stay on that rung until the battery is empty or the time is up.
            lack_mw = load_mw[rung] - generation_mw
            lasts_h = left_mwh * store.discharge_efficiency / lack_mw if rung < blackout and lack_mw > TINY else np.inf
            until_h = length_h if store.lasts_the_step else min(from_h + lasts_h, length_h)
            if rung:
                _deposit(events, rung, position, -probability)
                _deposit(events, rung, until_h / length_h * span, probability)
            gain_mw = (
                -lack_mw / store.discharge_efficiency
                if lack_mw > 0
                else min(-lack_mw, store.charging_mw) * store.charge_efficiency
            )
            left_mwh = min(max(left_mwh + gain_mw * (until_h - from_h), 0.0), store.usable_mwh)
            if until_h >= length_h:
                break
            rung, left_mwh, from_h = 0, 0.0, until_h
        if rung == blackout:
            moves.to[-1] += probability
        else:  # the probability is divided between two levels of charge, so that the mean charge is kept
            level = left_mwh / store.usable_mwh * (levels - 1) if levels > 1 else 0.0
            moves.to[now * levels + int(level)] += probability * (1 - level + int(level))
            moves.to[now * levels + min(int(level) + 1, levels - 1)] += probability * (level - int(level))


@in_place
def _advance(
    ladder: Ladder,
    generation: Generation,
    store: BatteryLevels,
    step: int,
    step_h: float,
    now: Floats,
    then: Floats,
    events: Floats,
    moves: _Moves,
) -> None:
    """Advances every slot by one whole step, from the probabilities `now` to `then`, which are state × slot.

    What happens on the way is added to `events`, which is row × node × slot. `moves` is scratch space, which is cleared
    as it is read.
    """
    states, slots = now.shape
    levels = (states - 1) // (len(ladder.is_open) - 1)
    for state in range(states):
        mass = 0.0
        for slot in range(slots):
            mass += now[state, slot]
        if mass == 0:
            continue
        floor, level = divmod(state, levels)
        _move(
            ladder, generation, store, step, floor, store.usable_mwh * level / max(levels - 1, 1), step_h, PARTS, moves
        )
        source = now[state]
        for other in range(states):
            probability = moves.to[other]
            if probability:
                target, moves.to[other] = then[other], 0.0
                for slot in range(slots):
                    target[slot] += probability * source[slot]
        for row in range(events.shape[0]):
            for node in range(PARTS + 1):
                amount = moves.events[row, node]
                if amount:
                    target, moves.events[row, node] = events[row, node], 0.0
                    for slot in range(slots):
                        target[slot] += amount * source[slot]


@in_place
def _record(outlook: Outlook, shapes: Floats, step: int, hour: int, age: int, row: int, amount: float) -> None:
    """Adds an amount from one row of events to the outlook: to `stays` for a rung, and to `entries` for a group."""
    rungs = outlook.stays.shape[1]
    if row >= rungs:
        outlook.entries[hour, age, row - rungs] += amount
    else:
        for shape in range(len(shapes)):
            outlook.stays[age, row, shape] += amount * shapes[shape, step]


@compiled
def run_chain(
    ladder: Ladder,
    generation: Generation,
    store: BatteryLevels,
    shapes: Floats,
    at_start: Floats,
    weights: Floats,
    horizon: int,
) -> Outlook:
    """Follows an island for `horizon` steps from every start in the year, and returns the mean outlook.

    `shapes` is load shape × step. `at_start` is hour × level: the probability that a fault finds that charge. `weights`
    is each step's probability of being the start.
    """
    steps = len(weights)
    rungs = len(ladder.floor)
    levels = at_start.shape[1]
    floors, groups = ladder.is_shed.shape
    step_h = 8760 / steps
    states = (floors - 1) * levels + 1
    slots = horizon * PARTS
    ages = (horizon + 1) * PARTS + 1
    outlook = Outlook(np.zeros((24, ages, groups)), np.zeros((ages, rungs, len(shapes))), np.zeros(1))
    now = np.zeros((states, slots))
    then = np.zeros((states, slots))
    events = np.zeros((rungs + groups, PARTS + 1, slots))
    moves = _Moves(np.zeros(states), np.zeros((rungs + groups, PARTS + 1)))
    first = _Moves(np.zeros(states), np.zeros((rungs + groups, 2 * PARTS)))
    # The slots are a ring buffer of the starts in the last `horizon` steps. Time wraps around the year's end, so that
    # the last starts are followed as far as the others.
    for time in range(steps + horizon):
        step = time % steps
        then.fill(0.0)
        events.fill(0.0)
        _advance(ladder, generation, store, step, step_h, now, then, events, moves)
        # Record what happened in this step to each island that is under way, at that island's own age.
        for slot in range(slots):
            part = slot % PARTS
            back = (time - slot // PARTS - 1) % horizon + 1
            start = time - back
            if 0 <= start < steps:
                outlook.probability_error[0] = max(outlook.probability_error[0], abs(then[:, slot].sum() - 1))
                for row in range(rungs + groups):
                    for node in range(PARTS + 1):
                        amount = events[row, node, slot] * weights[start] / PARTS
                        _record(
                            outlook, shapes, step, int(start * step_h) % 24, back * PARTS - part + node, row, amount
                        )
        for part in range(PARTS):  # the faults that start in this step take the slots of the oldest
            slot = time % horizon * PARTS + part
            # A fault starts in the middle of its part, so the rest of its first step is counted in half parts.
            halves = 2 * (PARTS - part) - 1
            then[:, slot] = 0.0
            if time >= steps:
                continue
            for level in range(levels):
                probability = at_start[int(step * step_h) % len(at_start), level]
                if probability == 0:
                    continue
                _move(
                    ladder,
                    generation,
                    store,
                    step,
                    0,
                    store.usable_mwh * level / max(levels - 1, 1),
                    halves * step_h / (2 * PARTS),
                    halves,
                    first,
                )
                for state in range(states):
                    then[state, slot] += probability * first.to[state]
                    first.to[state] = 0.0
                for row in range(rungs + groups):
                    for half in range(halves + 1):  # an even number of half parts lies between two nodes
                        amount = first.events[row, half] * probability * weights[step] / PARTS / 2
                        first.events[row, half] = 0.0
                        if amount:
                            _record(outlook, shapes, step, int(step * step_h) % 24, (half + 1) // 2, row, amount)
                            _record(outlook, shapes, step, int(step * step_h) % 24, half // 2 + (half > 0), row, amount)
        now, then = then, now
    return outlook
