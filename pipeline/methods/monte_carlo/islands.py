"""Step the areas of a batch's events. A unit's segments follow each other; all others of an area go together."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, Rows, compiled, floats, ints, mask, offsets
from pipeline.methods.monte_carlo.events import Events
from pipeline.response.areas import Areas
from pipeline.response.state import State
from pipeline.supply.islands.stepping import DARK, IN_AREA, ON_GRID, SEGMENT, Memory, Segments, Supply, UnitOutages


class Shed(NamedTuple):
    first: Ints  # by event
    spans: Floats  # with the columns of step_segments


class Stays(NamedTuple):
    """Each is one unit's, or one load's, unbroken time off the grid. It has a memory of its own (rule 10)."""

    unit: Ints  # -1 for a load
    event: Ints  # at which it left the grid


class Stepped(NamedTuple):
    shed: Shed
    stays: Stays
    memory: Memory


class _Layout(NamedTuple):
    """A member is a unit or, numbered on from the units, a load that remembers being shed."""

    off_grid: Rows  # by state: its members that the grid is not sure to feed
    areas: Rows  # by state
    members: Rows  # by area
    place: Ints  # by area: where its members are, DARK or IN_AREA
    size: int  # of the members' numbers


class _Listed(NamedTuple):
    """The first four are by segment; `stay` and `before` have a run for each, as long as its area has members."""

    event: Ints
    area: Ints
    turn: Ints  # it must wait for the segments of earlier turns
    first: Ints
    stay: Ints
    before: Ints
    member: Ints  # by stay
    left_at: Ints


def nothing_shed(events: Events) -> Shed:
    return Shed(np.zeros(len(events.time_h) + 1, dtype=np.int64), np.zeros((0, 5)))


def step_areas(
    areas: Areas,
    supply: Supply,
    outages: UnitOutages,
    events: Events,
    states: tuple[list[State], Ints],
    year: Ints,
    fresh_memory: Callable[[Stays], Memory],
) -> Stepped:
    """`states` are the distinct ones, and which of them follows each event. `year` is by fault."""
    met, row = states
    of_state = [areas.of(state) for state in met]
    numbers = {area: number for number, area in enumerate(dict.fromkeys(area for some in of_state for area in some))}
    areas.prepare(numbers)
    units, islands = len(supply.plant.owner), [areas.islands[area] for area in numbers]
    members = Rows.of(
        [np.append(one.units, units + one.loads[: None if supply.policy.remembers else 0]) for one in islands]
    )
    is_member = mask(units + len(supply.demand.shape), members.members)
    layout = _Layout(
        Rows.of([(off := _off_grid(state, units))[is_member[off]] for state in met]),
        Rows.of([[numbers[area] for area in some] for some in of_state]),
        members,
        ints([DARK if area.is_dark else IN_AREA for area in numbers]),
        len(is_member),
    )
    listed = _list_segments(layout, row)
    stays = Stays(np.where(listed.member < units, listed.member, -1), listed.left_at)
    memory, in_order, spans = fresh_memory(stays), list(numbers), [np.zeros((0, 5))]

    call = listed.turn * len(numbers) + listed.area
    order = np.argsort(call, kind="stable")
    for first, last in pairwise([*np.flatnonzero(np.diff(call[order], prepend=-1)), len(order)]):
        rows = order[first:last]
        area, now = listed.area[rows[0]], listed.event[rows]
        entries = listed.first[rows, None] + np.arange(len(members.row(area)))
        times_h = events.time_h[now], events.time_h[now + 1]
        segments = Segments(year[events.fault[now]], *times_h, listed.stay[entries], listed.before[entries])
        spans.append(areas.step(in_order[area], supply, outages, segments, memory))
        spans[-1][:, SEGMENT] = now[spans[-1][:, SEGMENT].astype(np.int64)]

    joined = np.concatenate(spans)
    of_event = joined[:, SEGMENT].astype(np.int64)
    shed = Shed(offsets(np.bincount(of_event, minlength=len(row))), floats(joined[np.argsort(of_event, kind="stable")]))
    return Stepped(shed, stays, memory)


def distinct_states(every_state: list[State], states: Ints) -> tuple[list[State], Ints]:
    """Those among the numbered states that are met, and each number's place among them."""
    is_met = mask(len(every_state), states)
    return [every_state[number] for number in np.flatnonzero(is_met)], (np.cumsum(is_met) - 1)[states]


def _off_grid(state: State, units: int) -> Ints:
    region, is_off = state.region, ~state.supplied.flags | state.in_areas()
    return np.append(region.unit_ids[is_off[region.unit_zone]], units + region.load_ids[is_off[region.load_zone]])


@compiled
def _list_segments(layout: _Layout, row: Ints) -> _Listed:
    """`row` is the state after each event. An episode ends in a state with nothing off the grid."""
    off_grid, areas, members = layout.off_grid, layout.areas, layout.members
    segments = entries = 0
    for state in row:
        for area in areas.members[areas.first[state] : areas.first[state + 1]]:
            segments, entries = segments + 1, entries + members.first[area + 1] - members.first[area]
    by_segment, by_entry = np.empty((4, segments), np.int64), np.empty((4, entries), np.int64)
    listed = _Listed(
        by_segment[0], by_segment[1], by_segment[2], by_segment[3], by_entry[0], by_entry[1], by_entry[2], by_entry[3]
    )
    off_at, left_at, stay = np.full(layout.size, -2), np.full(layout.size, -1), np.full(layout.size, -1)
    stepped_at, next_turn = np.full(layout.size, -2), np.full(layout.size, 0)
    segment = entry = stays = 0
    for event, state in enumerate(row):
        for member in off_grid.members[off_grid.first[state] : off_grid.first[state + 1]]:
            if off_at[member] != event - 1:
                left_at[member], stay[member], next_turn[member] = event, -1, 0
            off_at[member] = event
        for area in areas.members[areas.first[state] : areas.first[state + 1]]:
            own, turn = members.members[members.first[area] : members.first[area + 1]], 0
            listed.event[segment], listed.area[segment], listed.first[segment] = event, area, entry
            for member in own:
                if stay[member] < 0:
                    stay[member], listed.member[stays], listed.left_at[stays] = stays, member, left_at[member]
                    stays += 1
                before = ON_GRID if left_at[member] == event else IN_AREA if stepped_at[member] == event - 1 else DARK
                listed.stay[entry], listed.before[entry] = stay[member], before
                turn, entry = max(turn, next_turn[member]), entry + 1
            for member in own:
                stepped_at[member], next_turn[member] = event if layout.place[area] == IN_AREA else -2, turn + 1
            listed.turn[segment] = turn
            segment += 1
    return _Listed(
        listed.event,
        listed.area,
        listed.turn,
        listed.first,
        listed.stay,
        listed.before,
        listed.member[:stays],
        listed.left_at[:stays],
    )
