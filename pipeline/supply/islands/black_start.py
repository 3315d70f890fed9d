"""Follows which grid-forming units carry an island, and when a dark island starts again."""

import numpy as np

from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.stepped_area import SteppedArea

# The values of `Memory.state`.
RUNNING = 0
STARTING = 1  # a black start is under way, until `Memory.start_ends_h`
BLACKED_OUT = 2  # a shortage has stopped it, and it waits until there is enough for a load
STOPPED = 3  # it is down, or cannot form a grid
LEAST_SHARE = 1e-4  # of a load. An island that serves less is dark


@in_place
def set_state(area: SteppedArea, stay: int, state: int, time_h: float) -> None:
    """Puts a unit in this state at `time_h`."""
    area.memory.state[stay] = state
    if state == STARTING:
        area.memory.start_ends_h[stay] = time_h + area.supply.policy.restart_h


@in_place
def update_starts(area: SteppedArea, time_h: float) -> float:
    """Stops the units that cannot form the grid now, starts those that can again, and returns when a start ends."""
    state, next_h = area.memory.state, np.inf
    for local in range(len(area.island.units)):
        stay = area.stay[local]
        if not area.dispatch.forming_mw[local]:
            state[stay] = STOPPED
        elif state[stay] == STOPPED:
            set_state(area, stay, STARTING, time_h)
        if state[stay] == STARTING:
            next_h = min(next_h, area.memory.start_ends_h[stay])
    return next_h


@in_place
def finish_starts(area: SteppedArea, time_h: float) -> None:
    """Sets the units whose black start has ended by `time_h` to RUNNING.

    This comes after a step, so that a start which takes no time is still a momentary interruption.
    """
    for local in range(len(area.island.units)):
        stay = area.stay[local]
        if area.memory.state[stay] == STARTING and area.memory.start_ends_h[stay] <= time_h:
            area.memory.state[stay] = RUNNING


@in_place
def forming_mw(area: SteppedArea, state: int) -> float:
    """Returns the total grid-forming rating of the units in this state."""
    total_mw = 0.0
    for local in range(len(area.island.units)):
        if area.memory.state[area.stay[local]] == state:
            total_mw += area.dispatch.forming_mw[local]
    return total_mw


@in_place
def change_state(area: SteppedArea, old: int, new: int, time_h: float) -> None:
    """Puts all the units that are in the state `old` in the state `new`."""
    for local in range(len(area.island.units)):
        if area.memory.state[area.stay[local]] == old:
            set_state(area, area.stay[local], new, time_h)


@in_place
def join_all(area: SteppedArea) -> bool:
    """Sets every unit that can form the grid to RUNNING, and returns whether any was not running yet.

    An island that is live takes them on at once, with no black start.
    """
    state, has_joined = area.memory.state, False
    for local in range(len(area.island.units)):
        if area.dispatch.forming_mw[local] and state[area.stay[local]] != RUNNING:
            state[area.stay[local]], has_joined = RUNNING, True
    return has_joined


@in_place
def is_blackout(dispatch: Dispatch) -> bool:
    """Returns whether the island has loads and the dispatch serves next to nothing of them."""
    served = 0.0
    for share in dispatch.share:
        served += share
    return len(dispatch.share) > 0 and served < LEAST_SHARE
