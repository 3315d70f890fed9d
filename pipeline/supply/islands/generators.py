"""Follows standby generators while an area is stepped: their starts, their failures and their fuel.

Each stay finds a generator at rest, sound and with a full tank. `stay` and `working` are by unit of the area, as in
step.py.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, Keys, floats
from pipeline.compiling.decorators import in_place
from pipeline.network.equipment.generators import GeneratorData
from pipeline.profiles.streams import uniform, uniforms
from pipeline.supply.islands.dispatch import Dispatch
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.outcomes import FUEL_OUT, GENERATOR_FAILED, HELD, START_FAILED, STARTING_UP
from pipeline.supply.islands.plant import CYCLE_CHARGING, Plant, Policy
from pipeline.supply.islands.storage import TINY_MWH

AT_REST, STARTED, FAILED_TO_START, FAILED_WHILE_RUNNING = range(4)
LEAST_REST_H = 5 / 60  # a generator is not stopped for less than this
SOON_H = 1e-6  # nor left at rest for less than this, which rounding could stretch for ever
LEAD = 2.0  # it is called so many start-up times before the storage would be empty


class GeneratorStates(NamedTuple):
    """The state of the standby generators, by stay. The arrays are empty where there is no standby generator."""

    key: Keys  # of its random numbers: the first gives its running time, and each later one decides a start
    state: Ints  # AT_REST, STARTED, FAILED_TO_START or FAILED_WHILE_RUNNING
    starts: Ints  # how many have been tried
    gives_power_h: Floats  # when its last start-up ends
    running_left_h: Floats  # until it fails
    fuel_left_mwh: Floats  # as the energy that it would give at full load
    deliveries: Ints  # how many deliveries of fuel have come
    counted_until_h: Floats  # not by stay: the lengths of outage for which fuel is counted
    burnt_mwh: Floats  # stay × those lengths


def generators_at_rest(data: GeneratorData, unit: Ints, keys: Keys, counted_until_h: Floats) -> GeneratorStates:
    """Returns the states at the start of some stays, given each stay's unit and random key.

    Each generator's running time until it fails is drawn here, from an exponential distribution.
    """
    return GeneratorStates(
        key=keys,
        state=np.full(len(unit), AT_REST),
        starts=np.zeros(len(unit), dtype=np.int64),
        gives_power_h=np.zeros(len(unit)),
        running_left_h=-data.mean_running_h[unit] * np.log(uniforms(keys, 0)),
        fuel_left_mwh=floats(data.fuel_mwh[unit]),
        deliveries=np.zeros(len(unit), dtype=np.int64),
        counted_until_h=floats(counted_until_h),
        burnt_mwh=np.zeros((len(unit), len(counted_until_h))),
    )


@in_place
def deliver_fuel(
    island: Island, data: GeneratorData, states: GeneratorStates, left_grid_h: Floats, stay: Ints, time_h: float
) -> float:
    """Takes in the deliveries that are due, and returns the time of the next. `left_grid_h` is when each stay began."""
    next_h = np.inf
    for local in range(island.free_generators, island.generators):
        unit, its_stay = island.units[local], stay[local]
        while (
            left_grid_h[its_stay] + (states.deliveries[its_stay] + 1) * data.fuel_delivery_h[unit]
            <= time_h + ROUNDING_H
        ):
            states.deliveries[its_stay] += 1
            states.fuel_left_mwh[its_stay] = min(
                states.fuel_left_mwh[its_stay] + data.fuel_delivery_mwh[unit], data.fuel_mwh[unit]
            )
        next_h = min(next_h, left_grid_h[its_stay] + (states.deliveries[its_stay] + 1) * data.fuel_delivery_h[unit])
    return next_h


@in_place
def _can_run(states: GeneratorStates, its_stay: int, working: float) -> bool:
    return bool(working > 0 and states.state[its_stay] <= STARTED and states.fuel_left_mwh[its_stay] > TINY_MWH)


@in_place
def rest_h(
    island: Island,
    data: GeneratorData,
    policy: Policy,
    states: GeneratorStates,
    dispatch: Dispatch,
    working: Floats,
    stay: Ints,
    without_h: float,
) -> float:
    """Returns how long the standby generators may rest from now on, or 0 if they must run.

    `without_h` is how long the area lasts without them. With cycle charging, those that run go on until the batteries
    are full, unless the area can do without them for good.
    """
    start_up_h, are_started, has_room = 0.0, False, False
    for local in range(island.free_generators, island.generators):
        if _can_run(states, stay[local], working[local]):
            start_up_h = max(start_up_h, data.start_up_h[island.units[local]])
            are_started |= states.state[stay[local]] == STARTED
    for local in range(island.generators, island.generators + island.batteries):
        has_room |= dispatch.intake_mw[local] > 0
    if are_started and has_room and policy.generator_running == CYCLE_CHARGING and without_h < np.inf:
        return 0.0
    spare_h = without_h - LEAD * start_up_h
    return spare_h if spare_h > (LEAST_REST_H if are_started else SOON_H) else 0.0


@in_place
def start_or_stop(
    island: Island, data: GeneratorData, states: GeneratorStates, working: Floats, stay: Ints, time_h: float, run: bool
) -> float:
    """Has the standby generators run or rest, and returns when the next start-up ends.

    It sets `working` to 0 for any that gives no power now. One that waits for fuel or for a repair goes on without a
    new start.
    """
    next_h = np.inf
    for local in range(island.free_generators, island.generators):
        unit, its_stay = island.units[local], stay[local]
        if states.state[its_stay] == STARTED and not run:
            states.state[its_stay] = AT_REST
        elif states.state[its_stay] == AT_REST and run and _can_run(states, its_stay, working[local]):
            states.starts[its_stay] += 1
            fails = uniform(states.key[its_stay], states.starts[its_stay]) < data.fails_to_start[unit]
            states.state[its_stay] = FAILED_TO_START if fails else STARTED
            states.gives_power_h[its_stay] = time_h + data.start_up_h[unit]
        is_starting = states.state[its_stay] == STARTED and time_h < states.gives_power_h[its_stay]
        next_h = min(next_h, states.gives_power_h[its_stay]) if is_starting else next_h
        if is_starting or states.state[its_stay] != STARTED or not _can_run(states, its_stay, working[local]):
            working[local] = 0.0
    return next_h


@in_place
def _burning_mw(island: Island, plant: Plant, data: GeneratorData, dispatch: Dispatch, local: int) -> float:
    """Returns the rate at which a generator burns fuel, which is linear in its output from no load to full load."""
    unit = island.units[local]
    at_no_load = data.no_load_fuel_share[unit]
    return float(at_no_load * plant.rating_mw[unit] + (1 - at_no_load) * dispatch.given_mw[local])


@in_place
def running_h(
    island: Island,
    plant: Plant,
    data: GeneratorData,
    states: GeneratorStates,
    dispatch: Dispatch,
    working: Floats,
    stay: Ints,
) -> float:
    """Returns how long the dispatch can go on until a standby generator fails or has no fuel left."""
    shortest_h = np.inf
    for local in range(island.free_generators, island.generators):
        if working[local]:
            fuel_h = states.fuel_left_mwh[stay[local]] / _burning_mw(island, plant, data, dispatch, local)
            shortest_h = min(shortest_h, fuel_h, states.running_left_h[stay[local]])
    return shortest_h


@in_place
def run_for(
    island: Island,
    plant: Plant,
    data: GeneratorData,
    states: GeneratorStates,
    dispatch: Dispatch,
    working: Floats,
    stay: Ints,
    left_grid_h: Floats,
    time_h: float,
    duration_h: float,
) -> None:
    """Burns fuel and uses up running time for `duration_h`, in the standby generators that give power.

    `left_grid_h` is when each stay began.
    """
    for local in range(island.free_generators, island.generators):
        if working[local]:
            its_stay = stay[local]
            burning_mw = _burning_mw(island, plant, data, dispatch, local)
            states.fuel_left_mwh[its_stay] = max(states.fuel_left_mwh[its_stay] - burning_mw * duration_h, 0.0)
            states.running_left_h[its_stay] -= duration_h
            if states.running_left_h[its_stay] <= 0:
                states.state[its_stay] = FAILED_WHILE_RUNNING
            for length in range(len(states.counted_until_h)):
                counted_h = min(duration_h, left_grid_h[its_stay] + states.counted_until_h[length] - time_h)
                states.burnt_mwh[its_stay, length] += burning_mw * max(counted_h, 0.0)


@in_place
def generator_outcome(island: Island, states: GeneratorStates, stay: Ints, time_h: float) -> int:
    """Returns the outcome that explains why a standby generator gives no power, or HELD if there is none.

    If several apply, it is the one that stands last in OUTCOMES.
    """
    outcome = HELD
    for its_stay in stay[island.free_generators : island.generators]:
        if states.fuel_left_mwh[its_stay] <= TINY_MWH:
            outcome = max(outcome, FUEL_OUT)
        elif states.state[its_stay] == FAILED_WHILE_RUNNING:
            outcome = max(outcome, GENERATOR_FAILED)
        elif states.state[its_stay] == FAILED_TO_START:
            outcome = max(outcome, START_FAILED)
        elif states.state[its_stay] == STARTED and time_h < states.gives_power_h[its_stay]:
            outcome = max(outcome, STARTING_UP)
    return outcome
