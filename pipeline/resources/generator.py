"""Dispatchable generators: their starts, their failures and their fuel.

Each stay finds a generator at rest, sound and with a full tank. An ideal one has no state, and is free generation.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Flags, Floats, Ints, Keys, flags, floats
from pipeline.compiling.decorators import in_place
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.errors import Findings, first_few
from pipeline.market.outcome import MarketOutcome
from pipeline.profiles.streams import stream_keys, uniform, uniforms
from pipeline.resources.kind import Features, Kind, Row
from pipeline.supply.islands.dispatch import TINY_MW, TINY_MWH
from pipeline.supply.islands.island import places
from pipeline.supply.islands.outcomes import FUEL_OUT, GENERATOR_FAILED, HELD, START_FAILED, STARTING_UP
from pipeline.supply.islands.plant import CYCLE_CHARGING, STANDBY, Plant
from pipeline.supply.islands.sharing import ENDLESS_H
from pipeline.supply.islands.stepped_area import SteppedArea

AT_REST, STARTED, FAILED_TO_START, FAILED_WHILE_RUNNING = range(4)
LEAST_REST_H = 5 / 60  # a generator is not stopped for less than this
SOON_H = 1e-6  # nor left at rest for less than this, which rounding could stretch for ever
LEAD = 2.0  # it is called so many start-up times before the storage would be empty
UNLIMITED_MW = 1e5  # files write some such number for no limit


class GeneratorData(NamedTuple):
    """How the generators start, run and are fuelled.

    Each array is by unit. A limit that a unit does not have is infinite, and other kinds of unit have the IDEAL values.
    """

    fails_to_start: Floats  # a probability, at each start
    start_up_h: Floats
    mean_running_h: Floats  # to a failure, which is not repaired during the outage
    fuel_mwh: Floats  # what a full tank gives at full load
    fuel_delivery_h: Floats  # from the loss of the grid to the first delivery, and from each to the next
    fuel_delivery_mwh: Floats
    no_load_fuel_share: Floats  # of the consumption at full load


IDEAL = (0.0, 0.0, np.inf, np.inf, np.inf, np.inf, 0.0)  # in the order of GeneratorData


class GeneratorStates(NamedTuple):
    """The state of the standby generators. From `key` on the arrays are by stay, and empty if none is followed."""

    kind: int  # its number
    data: GeneratorData
    counted_until_h: Floats  # the lengths of outage for which fuel is counted
    key: Keys  # of its random numbers: the first gives its running time, and each later one decides a start
    fails_to_start: Floats
    state: Ints  # AT_REST, STARTED, FAILED_TO_START or FAILED_WHILE_RUNNING
    starts: Ints  # how many have been tried
    gives_power_h: Floats  # when its last start-up ends
    running_left_h: Floats  # until it fails
    fuel_left_mwh: Floats  # as the energy that it would give at full load
    deliveries: Ints  # how many deliveries of fuel have come
    burnt_mwh: Floats  # stay × those lengths


class Generators(Kind):
    name = "dispatchable"

    @classmethod
    def claims(cls, row: Row) -> bool:
        return bool(row["table"] != "storage")

    @classmethod
    def powers(cls, row: Row) -> Row:
        powers = super().powers(row)
        if not row["profile"] and 0 < row["max_p_mw"] < UNLIMITED_MW:
            powers["rating_mw"] = row["max_p_mw"]
        return {"rating_mw": powers["rating_mw"]} if row["type"] == cls.name else powers  # that type stands by

    @cached_property
    def data(self) -> GeneratorData:
        """An empty entry is filled from the unit's settings if those have the value, or else from IDEAL."""
        units, columns = self.network.units, []
        for column, ideal in zip(GeneratorData._fields, IDEAL, strict=True):
            given, of_model = floats(units.rows[column]), floats([getattr(one, column, None) for one in units.models])
            columns.append(np.nan_to_num(np.where(np.isnan(given), of_model, given), nan=ideal, posinf=np.inf))
        return GeneratorData(*columns)

    @cached_property
    def is_followed(self) -> Flags:
        """By unit, whether it has a state: it is not ideal, it may rest, or its fuel is counted."""
        is_ideal = np.all([values == ideal for values, ideal in zip(self.data, IDEAL, strict=True)], axis=0)
        always = bool(self.survival_h) or self.controller.generator_running != "always"
        return flags(self.is_own & (~is_ideal | always))

    def check(self, findings: Findings) -> None:
        network, data, gens = self.network, self.data, self.network.net.gen
        names, tables, kinds = (network.units.rows[column].to_numpy() for column in ("name", "table", "kind"))

        def report(is_wrong: Flags, complaint: str) -> None:
            for table, name, kind in zip(tables[is_wrong], names[is_wrong], kinds[is_wrong], strict=True):
                findings.problem(f"{table} '{name}': {complaint.format(kind=kind)}")

        for column in GeneratorData._fields:
            for name in gens["name"].to_numpy()[flags(gens["slack"]) & ~np.isnan(floats(gens[column]))]:
                findings.problem(f"gen '{name}' is a slack, which always runs, so it takes no {column}.")
            is_given = ~np.isnan(floats(network.units.rows[column]))
            report(is_given & ~self.is_own, f"{column} is for dispatchable generators, not {{kind}}.")
        has_tank, has_deliveries = np.isfinite(data.fuel_mwh), np.isfinite(data.fuel_delivery_h)
        report(has_deliveries & ~has_tank, "fuel_delivery_h needs fuel_mwh, the size of its tank.")
        report(
            np.isfinite(data.fuel_delivery_mwh) & ~has_deliveries,
            "fuel_delivery_mwh needs fuel_delivery_h, the time between two.",
        )
        gives_out = np.isfinite(data.mean_running_h) | (data.fails_to_start > 0)
        if len(alone := names[gives_out & ~network.is_on_grid(network.units.zone)]):
            findings.note(
                "With no grid the outage is the whole year, so a generator that fails to start or while running stays "
                f"down to its end: {first_few(alone)}. For failures that are repaired, use failure_rate and repair_h."
            )

    def describe(self, plant: Plant) -> None:
        plant.role[self.is_followed] = STANDBY

    def features(self) -> Features:
        data, running = self.data, self.controller.generator_running
        yield Feature.SAMPLING, np.isfinite(data.mean_running_h).any(), "a generator's mean_running_h"
        yield Feature.SAMPLING, np.isfinite(data.fuel_delivery_h).any(), "a generator's fuel_delivery_h"
        yield Feature.SAMPLING, running != "always", f"controller.generator_running={running}"
        yield Feature.ISLAND_MEMORY, np.isfinite(data.fuel_mwh).any(), "a generator's fuel_mwh"
        yield Feature.ISLAND_MEMORY, data.start_up_h.any(), "a generator's start_up_h"

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        return {Needs.GENERATOR: self.models, Needs.FUEL: np.isfinite(self.data.fuel_mwh).any() or self.survival_h}

    def states(self, unit: Ints) -> GeneratorStates:
        """With nothing drawn, none fails."""
        stays = len(unit) if self.is_followed.any() else 0
        return GeneratorStates(
            self.number,
            self.data,
            counted_until_h=floats(self.survival_h),
            key=np.zeros(stays, dtype=np.uint64),
            fails_to_start=np.zeros(stays),
            state=np.full(stays, AT_REST),
            starts=np.zeros(stays, dtype=np.int64),
            gives_power_h=np.zeros(stays),
            running_left_h=np.full(stays, np.inf),
            fuel_left_mwh=self.data.fuel_mwh[unit[:stays]],
            deliveries=np.zeros(stays, dtype=np.int64),
            burnt_mwh=np.zeros((stays, len(self.survival_h))),
        )

    def draw(self, states: GeneratorStates, unit: Ints, time_h: Floats, keys: Keys, market: MarketOutcome) -> None:
        """The running time until a failure is exponential."""
        if self.is_followed.any():
            states.key[:] = keys ^ stream_keys(self.seed, "generator", self.network.units.rows["name"])[unit]
            states.fails_to_start[:] = self.data.fails_to_start[unit]
            states.running_left_h[:] = -self.data.mean_running_h[unit] * np.log(uniforms(states.key, 0))


@in_place
def _deliver_fuel(area: SteppedArea, states: GeneratorStates, time_h: float) -> float:
    """Takes in the deliveries that are due, and returns the time of the next."""
    data, next_h = states.data, np.inf
    for local in places(area.island, states.kind):
        unit, stay = area.island.units[local], area.stay[local]
        while True:
            due_h = area.memory.left_grid_h[stay] + (states.deliveries[stay] + 1) * data.fuel_delivery_h[unit]
            if due_h > time_h + ROUNDING_H:
                break
            states.deliveries[stay] += 1
            filled_mwh = states.fuel_left_mwh[stay] + data.fuel_delivery_mwh[unit]
            states.fuel_left_mwh[stay] = min(filled_mwh, data.fuel_mwh[unit])
        next_h = min(next_h, due_h)
    return next_h


@in_place
def _can_run(area: SteppedArea, states: GeneratorStates, local: int) -> bool:
    stay = area.stay[local]
    return bool(area.working[local] > 0 and states.state[stay] <= STARTED and states.fuel_left_mwh[stay] > TINY_MWH)


@in_place
def _rest_h(area: SteppedArea, states: GeneratorStates, without_h: float) -> float:
    """Returns how long the generators may rest from now on, or 0 if they must run.

    With cycle charging, those that run go on until the batteries are full, unless the area never needs them.
    """
    island, start_up_h, are_started, has_room = area.island, 0.0, False, False
    for local in places(island, states.kind):
        if _can_run(area, states, local):
            start_up_h = max(start_up_h, states.data.start_up_h[island.units[local]])
            are_started |= states.state[area.stay[local]] == STARTED
    for local in range(island.generators, island.generators + island.batteries):
        has_room |= area.dispatch.intake_mw[local] > 0
    if are_started and has_room and area.supply.policy.generator_running == CYCLE_CHARGING and without_h < np.inf:
        return 0.0
    spare_h = without_h - LEAD * start_up_h
    return spare_h if spare_h > (LEAST_REST_H if are_started else SOON_H) else 0.0


@in_place
def run_generators(area: SteppedArea, states: GeneratorStates, time_h: float, without_h: float) -> float:
    """Has the generators run or rest, given how long the area lasts without them, and returns when to look again.

    It sets `working` to 0 for any that gives no power now. One that waits for fuel or for a repair goes on without a
    new start.
    """
    next_h = _deliver_fuel(area, states, time_h)
    resting_h = _rest_h(area, states, without_h)
    area.dispatch.is_resting[0] = False
    for local in places(area.island, states.kind):
        unit, stay = area.island.units[local], area.stay[local]
        area.dispatch.is_resting[0] |= resting_h > 0 and _can_run(area, states, local)
        if states.state[stay] == STARTED and resting_h:
            states.state[stay] = AT_REST
        elif states.state[stay] == AT_REST and not resting_h and _can_run(area, states, local):
            states.starts[stay] += 1
            fails = uniform(states.key[stay], states.starts[stay]) < states.fails_to_start[stay]
            states.state[stay] = FAILED_TO_START if fails else STARTED
            is_ahead = area.memory.is_foreseen[stay] and time_h == area.memory.left_grid_h[stay]
            states.gives_power_h[stay] = time_h + (0.0 if is_ahead else states.data.start_up_h[unit])
        is_starting = states.state[stay] == STARTED and time_h < states.gives_power_h[stay]
        if is_starting:
            next_h = min(next_h, states.gives_power_h[stay])
        if is_starting or states.state[stay] != STARTED or not _can_run(area, states, local):
            area.working[local] = 0.0
        tanks, rating_mw = area.dispatch.giving, area.supply.plant.rating_mw[unit]
        tanks.running[local], tanks.pack_mw[local] = 1, rating_mw * area.working[local]
        tanks.idle_share[local] = states.data.no_load_fuel_share[unit]
        tanks.hours[tanks.first[local]] = min(states.fuel_left_mwh[stay] / max(rating_mw, TINY_MW), ENDLESS_H)
    return min(next_h, time_h + resting_h) if resting_h else next_h


@in_place
def _burning_mw(area: SteppedArea, states: GeneratorStates, local: int) -> float:
    """Returns the rate at which a generator burns fuel, which is linear in its output from no load to full load."""
    unit = area.island.units[local]
    at_no_load = states.data.no_load_fuel_share[unit]
    return float(at_no_load * area.supply.plant.rating_mw[unit] + (1 - at_no_load) * area.dispatch.given_mw[local])


@in_place
def running_h(area: SteppedArea, states: GeneratorStates) -> float:
    """Returns how long the dispatch can go on until a generator fails or has no fuel left."""
    shortest_h = np.inf
    for local in places(area.island, states.kind):
        if area.working[local]:
            fuel_h = states.fuel_left_mwh[area.stay[local]] / max(_burning_mw(area, states, local), 1e-300)
            shortest_h = min(shortest_h, fuel_h, states.running_left_h[area.stay[local]])
    return shortest_h


@in_place
def burn_fuel(area: SteppedArea, states: GeneratorStates, time_h: float, duration_h: float) -> None:
    """Burns fuel and uses up running time for `duration_h`, in the generators that give power."""
    for local in places(area.island, states.kind):
        if area.working[local]:
            stay, burning_mw = area.stay[local], _burning_mw(area, states, local)
            states.fuel_left_mwh[stay] = max(states.fuel_left_mwh[stay] - burning_mw * duration_h, 0.0)
            states.running_left_h[stay] -= duration_h
            if states.running_left_h[stay] <= 0:
                states.state[stay] = FAILED_WHILE_RUNNING
            for length in range(len(states.counted_until_h)):
                counted_h = min(duration_h, area.memory.left_grid_h[stay] + states.counted_until_h[length] - time_h)
                states.burnt_mwh[stay, length] += burning_mw * max(counted_h, 0.0)


@in_place
def generator_outcome(area: SteppedArea, states: GeneratorStates, time_h: float) -> int:
    """Returns the outcome that explains why a generator gives no power, or HELD if there is none.

    If several apply, it is the one that stands last in OUTCOMES.
    """
    outcome = HELD
    for local in places(area.island, states.kind):
        stay = area.stay[local]
        if states.fuel_left_mwh[stay] <= TINY_MWH:
            outcome = max(outcome, FUEL_OUT)
        elif states.state[stay] == FAILED_WHILE_RUNNING:
            outcome = max(outcome, GENERATOR_FAILED)
        elif states.state[stay] == FAILED_TO_START:
            outcome = max(outcome, START_FAILED)
        elif states.state[stay] == STARTED and time_h < states.gives_power_h[stay]:
            outcome = max(outcome, STARTING_UP)
    return outcome
