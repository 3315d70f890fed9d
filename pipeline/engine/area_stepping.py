"""Steps the areas that follow a batch's events, and so finds the spans in which their loads are shed.

The intervals of one unit must be stepped in order of time, since each hands its memory to the next. For speed, all
intervals of an area that need not wait for each other are stepped in one call.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Rows, flags, floats, mask, offsets
from pipeline.compiling.decorators import compiled
from pipeline.engine.response.areas import Areas
from pipeline.engine.response.state import State
from pipeline.engine.sampling.events import Events
from pipeline.supply.islands.stepped_area import (
    DARK,
    IN_AREA,
    IN_OTHER_AREA,
    ON_GRID,
    Intervals,
    Memory,
    Supply,
    UnitOutages,
)
from pipeline.supply.islands.stepping import INTERVAL, SPAN_COLUMNS


class ShedSpans(NamedTuple):
    """The spans in which areas shed or curtail loads, sorted by the event at which their interval begins."""

    first: Ints  # by event: where its spans begin, and last where they all end
    spans: Floats  # span × the columns of step_intervals, with the event in the column INTERVAL


class Stays(NamedTuple):
    """The stays of a batch, with an entry for each in every array.

    A stay is one unit's, or one load's, unbroken time off the grid. It has a memory of its own (rule 10).
    """

    unit: Ints  # -1 for a load
    event: Ints  # the event at which it left the grid
    earlier: Ints  # the unit's last stay in that year, if it cannot have recovered since; else -1
    on_grid_h: Floats  # the time between that stay and this one


class SteppedAreas(NamedTuple):
    """What stepping gives: the spans that were shed, the stays, and the memory as each stay left it."""

    shed: ShedSpans
    stays: Stays
    memory: Memory


class _Layout(NamedTuple):
    """The states and areas of a batch, as arrays for compiled code.

    A member is a unit, or a load that remembers being shed. The loads are numbered on from the last unit.
    """

    off_grid: Rows  # by state: its members that the grid is not sure to feed
    areas: Rows  # by state: its areas
    members: Rows  # by area: its members
    is_dark: Flags  # by area
    recovery_h: Floats  # by member


class _Listed(NamedTuple):
    """The intervals and stays of a batch. Each interval has a run of entries, one for each member of its area."""

    event: Ints  # by interval: the event at which it begins
    area: Ints  # by interval
    turn: Ints  # by interval: it must be stepped after those of earlier turns
    first: Ints  # by interval: where its entries begin
    stay: Ints  # by entry: the member's stay
    before: Ints  # by entry: where the member was until then (ON_GRID, DARK, IN_AREA or IN_OTHER_AREA)
    member: Ints  # by stay
    left_at: Ints  # by stay: this and the next two become the last three fields of Stays
    earlier: Ints
    on_grid_h: Floats


def nothing_shed(events: Events) -> ShedSpans:
    """Returns the shed spans of a system with no areas: none after any event."""
    return ShedSpans(np.zeros(len(events.time_h) + 1, dtype=np.int64), np.zeros((0, SPAN_COLUMNS)))


def step_areas(
    areas: Areas,
    supply: Supply,
    outages: UnitOutages,
    events: Events,
    states: tuple[list[State], Ints],
    year: Ints,
    fresh_memory: Callable[[Stays], Memory],
) -> SteppedAreas:
    """Steps every area through every interval in which it exists, and returns what was shed and remembered.

    `states` is what `distinct_states` returns for the states after the events. `year` is by fault. `fresh_memory` gives
    the memory with which the stays begin.
    """
    distinct, row = states
    of_state = [areas.of(state) for state in distinct]
    numbers = {
        area: number
        for number, area in enumerate(dict.fromkeys(area for state_areas in of_state for area in state_areas))
    }
    areas.prepare(numbers)
    units = len(supply.plant.owner)
    islands = [areas.islands[area] for area in numbers]
    remembers = supply.policy.remembers
    members = Rows.of([np.append(one.units, units + one.loads) if remembers else one.units for one in islands])
    is_member = mask(units + len(supply.demand.shape), members.members)
    layout = _Layout(
        Rows.of([(off := _off_grid(state, units))[is_member[off]] for state in distinct]),
        Rows.of([[numbers[area] for area in state_areas] for state_areas in of_state]),
        members,
        flags([area.is_dark for area in numbers]),
        np.pad(supply.plant.recovery_h, (0, len(is_member) - units)),
    )
    listed = _list_intervals(layout, row, year[events.fault], events.time_h)
    stays = Stays(np.where(listed.member < units, listed.member, -1), listed.left_at, listed.earlier, listed.on_grid_h)
    memory = fresh_memory(stays)
    in_order = list(numbers)
    spans = [np.zeros((0, SPAN_COLUMNS))]

    # Turn and area are packed into one number, so that one sort groups the intervals into calls, in order of turn.
    call = listed.turn * len(numbers) + listed.area
    order = np.argsort(call, kind="stable")
    for first, last in pairwise([*np.flatnonzero(np.diff(call[order], prepend=-1)), len(order)]):
        rows = order[first:last]
        area, now = listed.area[rows[0]], listed.event[rows]
        entries = listed.first[rows, None] + np.arange(len(members.row(area)))
        times_h = events.time_h[now], events.time_h[now + 1]
        intervals = Intervals(year[events.fault[now]], *times_h, listed.stay[entries], listed.before[entries])
        spans.append(areas.step(in_order[area], supply, outages, intervals, memory))
        spans[-1][:, INTERVAL] = now[spans[-1][:, INTERVAL].astype(np.int64)]

    joined = np.concatenate(spans)
    of_event = joined[:, INTERVAL].astype(np.int64)
    shed = ShedSpans(
        offsets(np.bincount(of_event, minlength=len(row))), floats(joined[np.argsort(of_event, kind="stable")])
    )
    return SteppedAreas(shed, stays, memory)


def distinct_states(every_state: list[State], states: Ints) -> tuple[list[State], Ints]:
    """Returns the distinct states whose numbers occur in `states`, and each number's place among them."""
    occurs = mask(len(every_state), states)
    return [every_state[number] for number in np.flatnonzero(occurs)], (np.cumsum(occurs) - 1)[states]


def _off_grid(state: State, units: int) -> Ints:
    """Returns the units and loads that are off the grid or in an area in a state, numbered as members."""
    region = state.region
    is_off = ~state.supplied.flags | state.in_areas()
    return np.append(region.unit_ids[is_off[region.unit_zone]], units + region.load_ids[is_off[region.load_zone]])


@compiled
def _list_intervals(layout: _Layout, row: Ints, year: Ints, time_h: Floats) -> _Listed:
    """Lists an interval for each area after each event, with the stays of its members and its turn.

    The arrays are by event, and `row` is the place in `layout` of the state after it. An episode ends in a state with
    nothing off the grid, so no stay runs on into the next episode.
    """
    off_grid = layout.off_grid
    areas = layout.areas
    members = layout.members
    size = len(layout.recovery_h)
    # Count first, so that each array is made only once.
    intervals = entries = 0
    for state in row:
        for area in areas.members[areas.first[state] : areas.first[state + 1]]:
            intervals = intervals + 1
            entries = entries + members.first[area + 1] - members.first[area]
    event_of = np.empty(intervals, np.int64)
    area_of = np.empty(intervals, np.int64)
    turn_of = np.empty(intervals, np.int64)
    first = np.empty(intervals, np.int64)
    stay_of = np.empty(entries, np.int64)
    before = np.empty(entries, np.int64)
    member_of = np.empty(entries, np.int64)
    left_at = np.empty(entries, np.int64)
    earlier = np.empty(entries, np.int64)
    on_grid_h = np.empty(entries)
    # These are by member. An event of -2 means never, since -1 would pass for the event before the first.
    off_at = np.full(size, -2)  # the last event after which it was off the grid
    off_since = np.full(size, -1)  # the first event of that unbroken run
    stay_until = np.full(size, -2)  # the last event of its latest stay
    stay = np.full(size, -1)  # its latest stay
    stepped_at = np.full(size, -2)  # the last event after which it was in an area that is not dark
    stepped_in = np.full(size, -1)  # the last area that it was in
    next_turn = np.full(size, 0)  # the earliest turn of its next interval
    interval = entry = stays = 0
    for event, state in enumerate(row):
        # Carry on the runs and stays of the members that are still off the grid.
        for member in off_grid.members[off_grid.first[state] : off_grid.first[state + 1]]:
            if off_at[member] != event - 1:
                off_since[member] = event
            elif stay_until[member] == event - 1:
                stay_until[member] = event
            off_at[member] = event
        for area in areas.members[areas.first[state] : areas.first[state + 1]]:
            area_members = members.members[members.first[area] : members.first[area + 1]]
            turn = 0
            event_of[interval] = event
            area_of[interval] = area
            first[interval] = entry
            for member in area_members:
                if stay_until[member] != event:
                    # A stay begins. It waits for the member's last one only if there was no time to recover.
                    last = max(stay_until[member], 0)
                    gap_h = time_h[off_since[member]] - time_h[last + 1]
                    is_soon = stay[member] >= 0 and year[last] == year[event] and 0 <= gap_h < layout.recovery_h[member]
                    earlier[stays] = stay[member] if is_soon else -1
                    on_grid_h[stays] = gap_h
                    member_of[stays], left_at[stays] = member, off_since[member]
                    stay[member] = stays
                    stay_until[member] = event
                    next_turn[member] = next_turn[member] if is_soon else 0
                    stays += 1
                before[entry] = ON_GRID if off_since[member] == event else DARK
                if stepped_at[member] == event - 1:
                    before[entry] = IN_AREA if stepped_in[member] == area else IN_OTHER_AREA
                stay_of[entry], turn, entry = stay[member], max(turn, next_turn[member]), entry + 1
            for member in area_members:
                stepped_at[member] = -2 if layout.is_dark[area] else event
                stepped_in[member], next_turn[member] = area, turn + 1
            turn_of[interval] = turn
            interval += 1
    return _Listed(
        event_of,
        area_of,
        turn_of,
        first,
        stay_of,
        before,
        member_of[:stays],
        left_at[:stays],
        earlier[:stays],
        on_grid_h[:stays],
    )
