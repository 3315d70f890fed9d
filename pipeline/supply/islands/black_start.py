"""Follows which grid-forming units carry an island, and when a dark island starts again.

`ready_h` is by stay, and `stay` is by unit of the area, as in step.py.
"""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import Plant
from pipeline.supply.islands.storage import ABSENT, Packs

# A unit's `ready_h` is the time at which its black start ends, or one of these states. With these values,
# `ready_h > BLACKED_OUT` is true only during a start, since any comparison with NaN is false.
RUNNING = -np.inf
BLACKED_OUT = -1e300  # a shortage has stopped it, and it waits until there is enough for a load
STOPPED = np.nan  # it is down, or has nothing to start
LEAST_SHARE = 1e-4  # of a load. An island that serves less is dark


@in_place
def forming_mw(island: Island, plant: Plant, packs: Packs, stay: Ints, working: Floats, local: int) -> float:
    """Returns the grid-forming rating that the island's unit at place `local` has now.

    An EV park counts the cars that are there.
    """
    unit = island.units[local]
    if island.is_only_cars or not plant.forms_grid[unit]:
        return 0.0
    present = 0 if plant.is_park[unit] else 1
    for pack in range(packs.first[stay[local]], packs.first[stay[local] + 1] * plant.is_park[unit]):
        present += packs.charge_mwh[pack] != ABSENT
    return float(plant.rating_mw[unit] * present * working[local])


@in_place
def update_ready(dispatch: Dispatch, ready_h: Floats, stay: Ints, restarted_h: float) -> float:
    """Stops the units that cannot form the grid now, and returns when the next black start ends.

    A stopped unit that can form the grid again begins a start, which ends at `restarted_h`.
    """
    next_h = np.inf
    for local in range(len(dispatch.forming_mw)):
        its_stay = stay[local]
        if not dispatch.forming_mw[local]:
            ready_h[its_stay] = STOPPED
        elif np.isnan(ready_h[its_stay]):
            ready_h[its_stay] = restarted_h
        if ready_h[its_stay] > BLACKED_OUT:
            next_h = min(next_h, ready_h[its_stay])
    return next_h


@in_place
def finish_starts(dispatch: Dispatch, ready_h: Floats, stay: Ints, time_h: float) -> None:
    """Sets the units whose black start has ended by `time_h` to RUNNING.

    This comes after a step, so that a start which takes no time is still a momentary interruption.
    """
    for local in range(len(dispatch.forming_mw)):
        if BLACKED_OUT < ready_h[stay[local]] <= time_h:
            ready_h[stay[local]] = RUNNING


@in_place
def rating_mw(dispatch: Dispatch, ready_h: Floats, stay: Ints, state: float) -> float:
    """Returns the total grid-forming rating of the units in this state, which is RUNNING or BLACKED_OUT."""
    total_mw = 0.0
    for local in range(len(dispatch.forming_mw)):
        total_mw += dispatch.forming_mw[local] * (ready_h[stay[local]] == state)
    return total_mw


@in_place
def change_state(dispatch: Dispatch, ready_h: Floats, stay: Ints, old: float, new: float) -> None:
    """Gives all the units whose `ready_h` is `old` the state or time `new`."""
    for local in range(len(dispatch.forming_mw)):
        if ready_h[stay[local]] == old:
            ready_h[stay[local]] = new


@in_place
def join_all(dispatch: Dispatch, ready_h: Floats, stay: Ints) -> bool:
    """Sets every unit that can form the grid to RUNNING, and returns whether any was not running yet.

    An island that is live takes them on at once, with no black start.
    """
    has_joined = False
    for local in range(len(dispatch.forming_mw)):
        if dispatch.forming_mw[local] and ready_h[stay[local]] != RUNNING:
            ready_h[stay[local]], has_joined = RUNNING, True
    return has_joined


@in_place
def is_blackout(dispatch: Dispatch) -> bool:
    """Returns whether the island has loads and the dispatch serves next to nothing of them."""
    served = 0.0
    for share in dispatch.share:
        served += share
    return len(dispatch.share) > 0 and served < LEAST_SHARE
