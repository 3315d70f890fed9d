"""Values each island by a Markov chain from every starting time (Lauzon 2023, chapter 4).

The chain follows an island that never ends, so one run of it serves all the failure modes that make that island. Each
mode's repair time is integrated afterwards.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import HOURS_PER_YEAR, Floats, floats
from pipeline.config.methods import Markov
from pipeline.engine.cache import Engine
from pipeline.engine.counting.expectation import ExpectedOutage, SpansByAge
from pipeline.engine.failure_modes import FailureMode
from pipeline.engine.model.system import System
from pipeline.engine.response.state import Area
from pipeline.errors import InputError
from pipeline.methods.analytical.event_tree import hardware_states
from pipeline.methods.analytical.ledger import Entry, Ledger
from pipeline.methods.analytical.lone_faults import add_lone_faults
from pipeline.methods.markov.chain import PARTS, Outlook, run_chain
from pipeline.methods.markov.chain_inputs import ChainLoads, generation_of, loads_of, passing_over, store_of
from pipeline.methods.workers import Progress, Workers
from pipeline.results.indices import Quantity
from pipeline.results.result import Result
from pipeline.supply.islands.island import Island

FIRST_LEVELS, MOST_HALVINGS = 16, 5  # the first resolution, in levels, and how often its step may be halved
LEFT_OUT = 1e-5  # the share of islands that outlast the horizon
RARE = 1e-5  # a state of the units that is less likely is not worth a chain of its own
SMEAR = (np.arange(4) - 1.5) / 4  # an age node stands for the starts throughout a part of a step


class Islanding(NamedTuple):
    """The ages of one mode's fault between which an area is an island."""

    mode: FailureMode
    from_h: float
    until_h: float
    is_seamless: bool  # the island begins at the inception, so its loads need not lose voltage


class IslandValue(NamedTuple):
    """What one island's loads can expect from all the modes that make it."""

    per_fault: Floats  # islanding × load × Quantity
    hours_off: Floats  # by hour of the day: customer hours a year, had all faults come at that hour
    probability_error: float  # the furthest that the chain's probabilities were from adding up to one


def solve_by_markov(engine: Engine, method: Markov, workers: Workers | None, progress: Progress) -> Result:
    """The expected indices of a year. An island's chain serves the faults of every region, so they all go together."""
    ledger = add_lone_faults(engine, partial(_add_islands, method), workers, progress, together=True)
    return ledger.result(engine.system)


def _add_islands(method: Markov, engine: Engine, modes: list[FailureMode], ledger: Ledger, progress: Progress) -> None:
    """Adds to the ledger what the loads in these modes' islands can expect, with the chain's errors and tables."""
    system, by_area = engine.system, _visits(engine, modes)
    engine.areas.prepare(by_area)
    hours_off = np.zeros(24)
    customers = np.zeros(len(system.demand.shape))
    worst_error = 0.0
    probability_error = 0.0
    for done, (area, islandings) in enumerate(by_area.items()):
        progress(done, len(by_area))
        island = engine.areas.islands[area]
        loads, units = island.loads, np.sort(island.units)
        hardware = [
            (probability, 1 - down)
            for probability, down in hardware_states(system, units, ledger.notes)
            if probability > RARE
        ]
        if system.config.controller.shedding == "priority" and passing_over(island) is None:
            ledger.notes.append(
                "An island has too many loads of one priority for the chain to pass over those that do not fit, so it "
                "sheds more than method=monte_carlo does. Give them different priorities, or use that method."
            )
        valued, error = _resolved(system, method, island, islandings, hardware)
        of_modes = zip(islandings, valued.per_fault, strict=True)
        ledger.add(system, [Entry.of(islanding.mode, loads, per_fault) for islanding, per_fault in of_modes])
        hours_off = hours_off + valued.hours_off
        customers[loads] = system.network.loads.customers[loads]
        worst_error = max(worst_error, error)
        probability_error = max(probability_error, valued.probability_error)
    ledger.metrics |= {"resolution_error": worst_error, "probability_error": probability_error}
    if method.step_mw is None and worst_error > method.resolution_error:
        ledger.notes.append(
            f"The chain's resolution leaves an error of about {worst_error:.2%}. Set a finer method.step_mw."
        )
    ledger.tables["by_hour"] = pd.DataFrame({"hour": range(24), "saidi_h": hours_off / (customers.sum() or 1)})
    ledger.tables["islandings"] = _islandings_by_duration(
        system, [islanding for islandings in by_area.values() for islanding in islandings]
    )


def _visits(engine: Engine, modes: list[FailureMode]) -> dict[Area, list[Islanding]]:
    """Returns the islandings of each area in these modes. Raises InputError if an island changes during a fault."""
    by_area, states = defaultdict(list), engine.responses.states
    for mode in modes:
        region, stages = mode.outage.region, mode.timeline.stages
        back_h = mode.outage.back_h
        covered = np.zeros(len(region.load_ids), dtype=np.int64)
        for area in dict.fromkeys(area for stage in stages for area in states[stage.state].areas):
            loads = region.zones_among(area.zones.numbers)[region.load_zone]
            standing = [number for number, stage in enumerate(stages) if area in states[stage.state].areas]
            until_h = stages[standing[-1] + 1].age_h if standing[-1] + 1 < len(stages) else math.inf
            covered += loads
            if (
                area.limited_tie
                or covered.max() > 1
                or (back_h[loads] != until_h).any()
                or (mode.inception.behaviour.shuts_down and loads.any())
            ):
                name = engine.system.network.components["name"][mode.components[0]]
                raise InputError(
                    f"method=markov cannot represent an island that changes while {name} is out, as it does with "
                    "controller.islanding's support or with staged switching. "
                    "Use method=analytical or method=monte_carlo."
                )
            if loads.any():
                by_area[area].append(Islanding(mode, stages[standing[0]].age_h, until_h, standing[0] == 0))
    return by_area


def _resolved(
    system: System, method: Markov, island: Island, islandings: list[Islanding], hardware: list[tuple[float, Floats]]
) -> tuple[IslandValue, float]:
    """Returns an island's values at a fine enough resolution, and their relative change from one half as fine.

    `hardware` lists the states of the units, each as its probability and by unit the share that works.
    """
    plant = system.supply.plant
    sizes_mw = [*plant.usable_mwh[island.units[island.generators :]], system.demand.mean_mw[island.loads].sum()]
    step_mw = 2 * method.step_mw if method.step_mw else (max(sizes_mw) or 1) / FIRST_LEVELS
    rates = floats([islanding.mode.rates.sum() for islanding in islandings])
    coarse = None
    for _ in range(2 if method.step_mw else MOST_HALVINGS + 1):
        valued = _valued(system, island, islandings, hardware, step_mw)
        totals = np.einsum("v,vlq->q", rates, valued.per_fault)[: Quantity.POWER]
        error = math.inf if coarse is None else float((np.abs(totals - coarse) / np.maximum(totals, 1e-12)).max())
        if error <= method.resolution_error:
            break
        coarse, step_mw = totals, step_mw / 2
    return valued, error


def _valued(
    system: System, island: Island, islandings: list[Islanding], hardware: list[tuple[float, Floats]], step_mw: float
) -> IslandValue:
    """Returns an island's values at the resolution `step_mw`."""
    plant, policy = system.supply.plant, system.supply.policy
    steps = round(HOURS_PER_YEAR / policy.step_h)
    loads = loads_of(system, policy, island, steps)
    weights = np.repeat(system.start_weights(), steps // 8760) / steps
    longest = system.law.quantile(floats([1 - LEFT_OUT]))[0]
    horizon_h = max(
        min(one.until_h, one.mode.timeline.fixed_h + longest * one.mode.timeline.mean_h) - one.from_h
        for one in islandings
    )
    horizon = max(1, math.ceil(horizon_h / policy.step_h) + 1)

    # Run a chain for each state of the units, and mix the outlooks by their probabilities. With no grid-forming unit
    # working, the island is dark throughout.
    probabilities: dict[tuple[float, ...], float] = defaultdict(float)
    for probability, working in hardware:
        probabilities[tuple(working * np.isin(range(len(working)), island.units))] += probability / sum(
            one for one, _ in hardware
        )
    if not any((floats(key) * plant.forms_grid).any() for key in probabilities):
        # No state gives a voltage. One with no probability is run all the same, so that the outlook has its shape.
        probabilities[tuple(floats(np.isin(range(len(plant.forms_grid)), island.units)))] = 0.0
    mixed, dark, probability_error = None, 0.0, 0.0
    for key, probability in probabilities.items():
        working = floats(key)
        if not (working * plant.forms_grid).any():
            dark += probability
            continue
        store, at_start = store_of(system, plant, island, working, step_mw * policy.step_h)
        outlook = run_chain(
            loads.ladder,
            generation_of(system, island, working, steps, step_mw),
            store,
            loads.shapes,
            at_start,
            weights,
            horizon,
        )
        probability_error = max(probability_error, float(outlook.probability_error[0]))
        mixed = Outlook._make(probability * new + (mixed[field] if mixed else 0) for field, new in enumerate(outlook))
    assert mixed is not None

    # Integrate the mixed outlook over the duration of each islanding.
    per_fault = np.zeros((len(islandings), len(island.loads), len(Quantity)))
    hours_off = np.zeros(24)
    for row, islanding in enumerate(islandings):
        for probability, from_h in _starts(system, islanding):
            expected, by_hour = _expected(system, island, loads, mixed, dark, islanding, from_h)
            per_fault[row] += probability * expected
            hours_off += (
                probability * islanding.mode.rates.sum() * system.network.loads.customers[island.loads] @ by_hour
            )
    return IslandValue(per_fault, hours_off, probability_error)


def _starts(system: System, islanding: Islanding) -> Iterator[tuple[float, float | None]]:
    """Yields each way in which the island can start, as its probability and the age from which it has voltage.

    The age is None for a seamless transfer, in which the voltage is never lost.
    """
    controller = system.config.controller
    from_dark = controller.failed_transfer_probability if islanding.is_seamless else 1.0
    if from_dark < 1:
        yield 1 - from_dark, None
    if from_dark > 0:
        yield (
            from_dark,
            min(
                islanding.from_h + (controller.restart_h if controller.black_start else math.inf),
                islanding.until_h,
                1e6,
            ),
        )


def _expected(
    system: System,
    island: Island,
    loads: ChainLoads,
    outlook: Outlook,
    dark: float,
    islanding: Islanding,
    from_h: float | None,
) -> tuple[Floats, Floats]:
    """Returns what the island's loads can expect from one islanding that has voltage from the age `from_h`.

    The results are load × Quantity, and the hours off as load × hour of the day at which the fault comes. `dark` is the
    probability that no grid-forming unit works. A shed load stays off to the island's end.
    """
    timeline = islanding.mode.timeline
    part_h = system.supply.policy.step_h / PARTS
    node_h = np.maximum(np.arange(len(outlook.stays)) - 0.5, 0) * part_h
    # The outcomes: shed at each smeared node; dark throughout; never shed.
    ages_h = np.append((node_h[:, None] + SMEAR * part_h * (node_h > 0)[:, None]).ravel(), [0, np.inf]) + (from_h or 0)
    # The wait for the island to start is part of each, unless it counts apart. A last group has it alone.
    is_apart = (ages_h > (from_h or 0)) & bool(from_h and system.config.indices.count_reinterruptions)
    spans = [(group, 0.0, from_h) for group in np.flatnonzero(~is_apart).tolist() if from_h is not None]
    spans += [(group, age_h, islanding.until_h) for group, age_h in enumerate(ages_h) if age_h < islanding.until_h]
    group, start_h, end_h = floats(sorted([*spans, (len(ages_h), 0, from_h or 0)])).T
    expectation = ExpectedOutage(system, SpansByAge(group.astype(np.int64), start_h, end_h, *timeline.law_for(end_h)))
    # hour of the day × outcome × load: the outcome's probability, given a fault at that hour
    by_hour = 24 * np.repeat(outlook.entries[:, :, loads.group], len(SMEAR), axis=1) / len(SMEAR)
    by_hour = np.concatenate(
        [by_hour, np.full_like(by_hour[:, :1], dark), 1 - dark - by_hour.sum(axis=1, keepdims=True)], axis=1
    )

    def mean_up_to(age_h: Floats) -> Floats:
        return system.law.mean_up_to(*timeline.law_for(age_h), np.minimum(age_h, islanding.until_h))

    # The energy that is lost follows from the expected time on each rung, weighted by the load's shape.
    size_mw = system.demand.power_mva.real[island.loads]
    mean_mw = system.demand.mean_mw[island.loads]
    lost_h = np.einsum(
        "n,nsl->sl", mean_up_to(ages_h[:-2]).reshape(-1, len(SMEAR)).mean(axis=1), outlook.stays[:, :, loads.shape]
    )
    dark_h = np.dot([1 - dark, dark], mean_up_to(floats([from_h or 0, 1e6])))
    shed_mwh = size_mw * (lost_h * (loads.shares == 0)).sum(axis=0) + mean_mw * dark_h
    curtailed_mwh = size_mw * (lost_h * (1 - loads.shares) * (loads.shares > 0)).sum(axis=0)

    # Count each outcome for a load of 1 MW, weight the outcomes by their probabilities, and scale to the load while
    # off.
    outcomes = np.arange(len(ages_h) + 1)
    ones = np.ones(len(ages_h) + 1)
    costs = system.costs
    per_mw = floats(
        [expectation.quantities(outcomes, np.full(len(outcomes), load), ones, ones, ones) for load in island.loads]
    )
    per_mw = per_mw[:, :-1] + is_apart[:, None] * per_mw[:, -1:]
    hours = expectation.mean_beyond(0.0)
    expected = np.einsum("ol,loq->lq", by_hour.mean(axis=0), per_mw)
    off_h = by_hour.mean(axis=0).T @ (hours[:-1] + is_apart * hours[-1])
    while_off_mw = np.divide(shed_mwh, off_h, out=mean_mw.copy(), where=off_h > 1e-12)
    expected[:, Quantity.ENERGY] = expected[:, Quantity.ENERGY] * while_off_mw + curtailed_mwh
    expected[:, Quantity.POWER] *= while_off_mw
    if costs:
        priced_mw = costs.size_of(island.loads, while_off_mw)
        expected[:, [Quantity.COST, Quantity.MOMENTARY_COST]] *= priced_mw[:, None]
        expected[:, Quantity.COST] += curtailed_mwh * costs.per_mwh[island.loads]
    return expected, np.einsum("hol,lo->lh", by_hour, per_mw[:, :, Quantity.HOURS])


def _islandings_by_duration(system: System, islandings: list[Islanding]) -> pd.DataFrame:
    """Returns the table of islandings a year by their mean duration, which is Lauzon's λ_isl."""
    fixed_h, mean_h, from_h, until_h, rates = floats(
        [
            (one.mode.timeline.fixed_h, one.mode.timeline.mean_h, one.from_h, one.until_h, one.mode.rates.sum())
            for one in islandings
        ]
    ).T
    duration_h = system.law.mean_up_to(fixed_h, mean_h, until_h) - system.law.mean_up_to(fixed_h, mean_h, from_h)
    table = pd.DataFrame({"duration_h": duration_h.round(6), "frequency_per_year": rates})
    return table.groupby("duration_h", as_index=False).sum()
