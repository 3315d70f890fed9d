"""Finds what a faster switch would save, from rules 2 and 3 in closed form.

It holds for faults that are met alone, where no limit binds and no device fails. There it gives what the states of
`responses` give, about a hundred times sooner, so that an investment study can try every switch.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiling.decorators import compiled
from pipeline.engine.response.restore import dead_zones, within_reach
from pipeline.network.topology.zones import Zones


class TrippedFaults(NamedTuple):
    """The faults of one region as protection leaves them."""

    faulted: Flags  # fault × zone: the fault lies there
    sources: Flags  # fault × zone: supply comes from there
    closed: Flags  # fault × switch
    rate: Floats  # by fault: how often it happens in a year
    repair: Ints  # by fault: its place on the first axis of Switching.damage
    last_turn: Ints  # by fault: switching in a later turn does not happen


class Switching(NamedTuple):
    """A region's zones and switches, with the damage that a zone suffers for each time at which it can be back.

    The distinct switching times are numbered as turns, from turn 1 on. Turn 0 is the fault's inception.
    """

    zones: Zones
    normally_closed: Flags  # by switch
    may_close: Flags  # by switch
    has_load: Flags  # by zone
    is_border: Flags  # by zone
    repair_awaits_isolation: bool
    damage: Floats  # repair × turn that the repair law counts from × turn of the return, or never × zone × index


@compiled
def _damage(switching: Switching, faults: TrippedFaults, fault: int, turn_of: Ints, total: Floats) -> Flags:
    """Adds the yearly damage of one fault to `total` (by index), and returns the dead zones as turn × zone."""
    zones = switching.zones
    closed = faults.closed[fault]
    never = switching.damage.shape[2] - 1
    size = len(switching.has_load)
    dead = np.zeros((never, size), dtype=np.bool_)
    back = np.full(size, never)  # by zone: the turn in which its supply returns
    locked = np.empty(len(closed), np.bool_)
    isolated = switched = 0  # the last turns in which the dead zones shrink, and in which anything changes
    for turn in range(faults.last_turn[fault] + 1):
        for switch in range(len(closed)):
            locked[switch] = turn_of[switch] > turn
        is_dead = dead_zones(zones, faults.faulted[fault], closed, locked, switching.is_border)
        is_fed = within_reach(zones, faults.sources[fault], closed, locked, switching.may_close, is_dead)
        for zone in range(size):
            dead[turn, zone] = is_dead[zone]
            if turn and is_dead[zone] != dead[turn - 1, zone]:
                isolated = switched = turn
            if is_fed[zone] and back[zone] == never:
                back[zone] = turn
                switched = turn if switching.has_load[zone] else switched
        for switch in range(len(closed)):
            is_reclosed = turn_of[switch] == turn and switching.normally_closed[switch] and not closed[switch]
            if is_reclosed and is_dead[zones.ends[switch, 0]] == is_dead[zones.ends[switch, 1]]:
                switched = turn

    # Add up the damage of the zones that lost their supply, which are those not fed in turn 0.
    damage = switching.damage[faults.repair[fault], isolated if switching.repair_awaits_isolation else switched]
    for zone in range(size):
        for index in range(len(total) if back[zone] else 0):
            total[index] += faults.rate[fault] * damage[back[zone], zone, index]
    return dead


@compiled
def savings(switching: Switching, faults: TrippedFaults, turn_of: Ints, new_turn: int) -> Floats:
    """Returns the yearly damage that each switch alone would save if it could be moved in `new_turn`.

    The result is switch × index. `turn_of` gives the turn in which each switch can be moved at present.
    """
    ends = switching.zones.ends
    saved = np.zeros((len(turn_of), switching.damage.shape[4]))
    before = np.zeros(saved.shape[1])
    after = np.zeros(saved.shape[1])
    for fault in range(len(faults.rate)):
        for index in range(len(before)):
            before[index] = 0.0
        dead = _damage(switching, faults, fault, turn_of, before)[new_turn]
        for switch in range(len(turn_of)):
            # A closed switch that the fault has been cut off from by then would stay as it is.
            is_needed = not faults.closed[fault, switch] or dead[ends[switch, 0]] or dead[ends[switch, 1]]
            if is_needed and new_turn < turn_of[switch] and new_turn <= faults.last_turn[fault]:
                for index in range(len(after)):
                    after[index] = 0.0
                old_turn, turn_of[switch] = turn_of[switch], new_turn
                _damage(switching, faults, fault, turn_of, after)
                turn_of[switch] = old_turn
                for index in range(len(after)):
                    saved[switch, index] += before[index] - after[index]
    return saved
