"""A given sequence of failures, simulated once or many times (Myhre 2023, section 6.1). Each run stands for a year."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.config.methods import Failure, Scenario
from pipeline.engine.cache import Engine
from pipeline.engine.estimates import RECORDERS, Estimates
from pipeline.engine.model.system import System
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.response.responses import INTACT
from pipeline.engine.sampling.faults import Faults, merge_faults, yearly_faults
from pipeline.engine.sampling.sampler import Failures, Sampler
from pipeline.engine.simulate import Simulator
from pipeline.engine.simulated import Counted, SimulatedYears
from pipeline.errors import InputError, first_few, suggest
from pipeline.methods.scenario.log import LogRecorder
from pipeline.methods.workers import Progress, Workers
from pipeline.results.limits import LimitTally, Strain
from pipeline.results.result import Result

RUNS_AT_ONCE = 1000
SUPPLY_POINTS = 288
OVERLOAD_POINTS = 97  # at which the load during a state is sampled. It is prime, to keep out of step with the day
OF_A_YEAR = ("asai", "asui", "miop")


def find_failing(sampler: Sampler, name: str) -> tuple[int, int]:
    """The named component's field of Failures, and its number there. A name may carry its table, as in line:L3."""
    known = {
        full: (kind, index) for kind, failable in enumerate(sampler.kinds) for index, full in enumerate(failable.names)
    }
    short = {full: full.partition(":")[2] or full for full in known}
    matches = [name] if name in known else [full for full in known if short[full].casefold() == name.casefold()]
    if len(matches) > 1:
        raise InputError(f"method.failures: '{name}' can be {first_few(matches)}. Write one of these.")
    if not matches:
        raise InputError(f"method.failures: there is no component '{name}'. {suggest(name, short.values())}")
    return known[matches[0]]


def given_failures(
    sampler: Sampler, failures: tuple[Failure, ...], start_h: float, runs: range, besides: Failures
) -> Failures:
    """The scenario's failures in each of these runs, merged in order of time with the ones `besides`."""
    kinds = [[faults] for faults in besides]
    for failure in failures:
        kind, index = find_failing(sampler, failure.component)
        duration_h = np.nan if failure.duration_h is None else failure.duration_h
        kinds[kind].append(yearly_faults(sampler.kinds[kind].keys, index, runs, start_h + failure.at_h, duration_h))
    return Failures._make(merge_faults(*faults) for faults in kinds)


def check_failures(system: System, method: Scenario) -> None:
    """Raises an InputError for a failure of an unknown component."""
    for failure in method.failures:
        find_failing(Sampler(system), failure.component)


class SupplyRecorder(Recorder):
    """Records `changes`, as time × load: how much the share that is off has risen since the time before."""

    def __init__(self, times_h: Floats, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self._times_h = times_h
        self._changes = np.zeros((len(times_h) + 1, len(self.system.demand.shape)))

    def add(self, counted: Counted) -> None:
        spans = counted.spans
        for edge_h, sign in ((spans.start_h, 1), (spans.end_h, -1)):
            np.add.at(
                self._changes, (self._times_h.searchsorted(edge_h - 1e-9), spans.load), sign * np.abs(spans.share)
            )

    def write(self, batch: Batch) -> None:
        batch.records["changes"] = self._changes


class OverloadRecorder(Recorder):
    """Records `overloads`: a strain for each state that the runs pass through, with all the hours spent in it."""

    def write(self, batch: Batch) -> None:
        responses, simulated, demand = self.engine.responses, self.simulated, self.system.demand
        time_h, strains = simulated.events.time_h, []
        for state in np.unique(simulated.states).tolist() if self.system.may_overload else ():
            events = np.flatnonzero((simulated.states == state) & (state != INTACT))
            lasts_h = time_h[events + 1] - time_h[events]
            points_h = time_h[events, None] + lasts_h[:, None] * (np.arange(OVERLOAD_POINTS) + 0.5) / OVERLOAD_POINTS
            steps = (points_h / demand.step_h).astype(np.int64).ravel() % demand.steps
            hours = np.bincount(steps, np.repeat(lasts_h / OVERLOAD_POINTS, OVERLOAD_POINTS), demand.steps)
            in_all = responses.overloads.in_an_hour(responses.states[state], hours / max(len(events), 1))
            strains.append((len(events), Strain({}, in_all)))
        batch.records["overloads"] = strains


def solve_scenario(engine: Engine, method: Scenario, workers: Workers | None, progress: Progress) -> Result:
    """The indices of one run of the scenario, its supply curve and its log. It is quick, and uses no workers."""
    system, times_h = engine.system, np.linspace(0, method.horizon_h, SUPPLY_POINTS + 1)
    own = partial(SupplyRecorder, method.start_h + times_h), partial(LogRecorder, method), OverloadRecorder
    simulator, estimates = Simulator(engine, True, [*RECORDERS, *own], in_cohorts=False), Estimates(engine)
    for first in range(0, method.runs, RUNS_AT_ONCE):
        runs = range(first, min(first + RUNS_AT_ONCE, method.runs))
        estimates.add(simulator.run(runs, _failures(simulator.sampler, method, runs)))
        progress(estimates.years, method.runs)
    supplied = np.clip(1 - np.cumsum(estimates.records["changes"], axis=0)[:-1] / method.runs, 0, 1).round(9)
    load_mw = np.array(
        [
            system.demand.at(int((method.start_h + time_h) / system.demand.step_h) % system.demand.steps).real
            for time_h in times_h
        ]
    )
    of_system = np.divide(
        (supplied * load_mw).sum(axis=1), load_mw.sum(axis=1), out=supplied.mean(axis=1), where=load_mw.any(axis=1)
    )
    supply = pd.DataFrame(
        np.column_stack([times_h, of_system, supplied]), columns=["time_h", "system", *system.network.net.load["name"]]
    )
    result = of_single_runs(estimates)
    limits = LimitTally()
    for times, strain in estimates.records["overloads"]:
        limits.add(times / method.runs, strain)
    return replace(result, tables=result.tables | limits.tables() | {"supply": supply, "log": estimates.records["log"]})


def of_single_runs(estimates: Estimates) -> Result:
    """A simulated result in which each year stands for one run, without the indices that need a whole year."""
    result, runs = estimates.result(estimates.metrics(None)), estimates.years
    metrics = {
        name: value
        for name, value in result.metrics.items()
        if name.rpartition(".")[2].removesuffix("_se") not in (*OF_A_YEAR, "years")
        and not (runs == 1 and name.endswith("_se"))
    }
    return replace(result, metrics=metrics | {"runs": runs})


def _failures(sampler: Sampler, method: Scenario, runs: range) -> Failures:
    """The given failures, and any in the background.

    The network is intact at the start, but units and devices are as the year so far has left them.
    """
    end_h = method.start_h + method.horizon_h
    windows = ((method.start_h, end_h), (0, end_h), (0, end_h)) if method.background else ((0, 0),) * 3
    sampled = zip(sampler.sample(runs), windows, strict=True)
    besides = Failures._make(_between(faults, *window) for faults, window in sampled)
    return given_failures(sampler, method.failures, method.start_h, runs, besides)


def _between(faults: Faults, from_h: float, until_h: float) -> Faults:
    return faults.where((faults.start_h >= from_h) & (faults.start_h < until_h))
