"""Simulates every starting hour, and gather the probabilities of survival with their errors."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats
from pipeline.config.methods import Survival
from pipeline.engine.cache import Engine
from pipeline.engine.estimates import RECORDERS, Estimates
from pipeline.engine.model.system import System
from pipeline.engine.recorders.recorder import Batch
from pipeline.engine.simulate import Simulator
from pipeline.methods.scenario.solve import of_single_runs
from pipeline.methods.survival.outages import STARTS, Endurance, EnduranceRecorder, grid_losses, microgrid_loads
from pipeline.methods.workers import Progress, Workers, shared_out
from pipeline.profiles.calendar import HOUR_OF_DAY, MONTH_OF_HOUR
from pipeline.results.result import Result
from pipeline.results.survival import ALL, survival_index
from pipeline.supply.islands.outcomes import HELD, OUTCOMES, outcome_tables

OUTAGES_AT_ONCE = STARTS // 12
HOURS_PER_START = 240  # unless method.runs is set, each start is tried until it has had about so many
MOST_RUNS, MOST_ERROR = 10, 0.005
SLACK_H = 1e-6  # a battery that is sized for exactly 24 hours survives them, whatever the rounding


class LoadGroup(NamedTuple):
    """Loads that survive or fail together: all of a microgrid, or those of one priority in it."""

    microgrid: int
    priority: str  # or ALL
    prefix: str  # of its indices
    loads: Ints  # their places among the microgrids' loads


def solve_survival(engine: Engine, method: Survival, workers: Workers | None, progress: Progress) -> Result:
    """The probabilities of survival. The usual indices are those of one outage of the longest length."""
    simulator = Simulator(engine, True, [*RECORDERS, partial(EnduranceRecorder, method)])
    estimates, tally = Estimates(engine), SurvivalTally(engine.system, method, microgrid_loads(engine.system))
    runs = method.runs or min(max(round(HOURS_PER_START / method.hours[-1]), 1), MOST_RUNS)
    while (done := estimates.years) < runs * STARTS:
        shares = [range(first, first + OUTAGES_AT_ONCE) for first in range(done, runs * STARTS, OUTAGES_AT_ONCE)]
        for batch in shared_out(partial(_lose_the_grid, simulator), shares, workers):
            tally.add(batch.records.pop("endurance"))
            estimates.add(batch)
            progress(estimates.years, runs * STARTS)
        if not method.runs and runs == 1 and tally.curves()["survives_se"].max() > MOST_ERROR:
            runs = 2  # which is always enough: the error is then at most 0.5 / sqrt(2 × 8760)
    return tally.added_to(of_single_runs(estimates))


def _lose_the_grid(simulator: Simulator, outages: range) -> Batch:
    return simulator.run(outages, grid_losses(simulator.sampler, outages))


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean of a value over the outages, and its standard error.

    Every start is tried, so only what is drawn at random counts as error.
    That shows in the spread between a start's runs. With one run, neighbouring starts stand in for each other.
    """
    by_run = values.reshape(-1, STARTS)
    variance = by_run.var(axis=0, ddof=1).mean() if len(by_run) > 1 else (np.diff(values) ** 2).mean() / 2
    return float(values.mean()), float(np.sqrt(variance / len(values)))


def _probability_and_error(survived: Floats) -> tuple[float, float]:
    """The share of outages survived, and its error: at least one outage's weight, for rare failures (rule 11)."""
    probability, error = mean_and_error(survived)
    return probability, max(error, 1 / len(survived))


class SurvivalTally:
    """Gathers the endurance of all outages, by group of loads, and makes the indices and tables of survival."""

    def __init__(self, system: System, method: Survival, loads: Ints) -> None:
        self.names = system.network.microgrids.names
        self.hours = floats(method.hours)
        self.loads = loads
        self.groups = _groups(system, loads)
        self._served_h: list[Floats] = []  # outage × group
        self._by_outage: dict[str, list[Floats]] = defaultdict(list)
        self._outcomes = np.zeros((len(self.names), len(OUTCOMES)))
        self._survived_by_load = np.zeros((len(loads), len(self.hours)))

    def add(self, endurance: Endurance) -> None:
        """Takes in the next outages. They must come in the order of their numbers."""
        served_h = endurance.served_h + SLACK_H
        self._served_h.append(np.column_stack([served_h[:, group.loads].min(axis=1) for group in self.groups]))
        self._survived_by_load += (served_h[:, :, None] >= self.hours).sum(axis=0)
        for group in self.groups:
            energies = {"served": endurance.served_mwh[:, group.loads].sum(axis=1)}
            if group.priority == ALL:
                energies["fuel"] = endurance.fuel_mwh[:, group.microgrid]
                first = np.arange(len(served_h)), group.loads[served_h[:, group.loads].argmin(axis=1)]
                outcome = np.where(served_h[first] < self.hours[-1], endurance.outcome[first], HELD)
                self._outcomes[group.microgrid] += np.bincount(outcome, minlength=len(OUTCOMES))
            for name, energy_mwh in energies.items():
                for length, hours in enumerate(self.hours):
                    self._by_outage[f"{group.prefix}{survival_index(hours, name)}_mwh"].append(energy_mwh[:, length])

    def curves(self) -> pd.DataFrame:
        """survival.csv: for each group, the probability at every whole hour and at each of method.hours."""
        times_h = np.union1d(np.arange(1, self.hours[-1]), self.hours)
        rows = []
        for group, served_h in zip(self.groups, np.concatenate(self._served_h).T.copy(), strict=True):
            name = self.names[group.microgrid]
            rows += [
                (name, group.priority, hours, *_probability_and_error(floats(served_h >= hours))) for hours in times_h
            ]
        return pd.DataFrame(rows, columns=["microgrid", "priority", "hours", "survives", "survives_se"])

    def added_to(self, result: Result) -> Result:
        """The result with the indices, columns and tables of survival."""
        served_h = np.concatenate(self._served_h)
        metrics = dict[str, float]()
        points = result.load_points.copy()
        by_prefix = {"": served_h.min(axis=1)} | {one.prefix: served_h[:, n] for n, one in enumerate(self.groups)}
        survived = {
            prefix + survival_index(hours): floats(own_h >= hours)
            for prefix, own_h in by_prefix.items()
            for hours in self.hours
        }
        energies = {name: np.concatenate(parts) for name, parts in self._by_outage.items()}
        for name, values in (survived | energies).items():
            metrics[name], metrics[f"{name}_se"] = (_probability_and_error if name in survived else mean_and_error)(
                values
            )
        indices = list(map(survival_index, self.hours))
        points.loc[self.loads, indices] = self._survived_by_load / len(served_h)
        starts = {"start_h": np.arange(len(served_h)) % STARTS}
        tables = {"survival": self.curves(), "survival_by_start": self._by_start(survived, indices)}
        return replace(
            result,
            metrics=metrics | result.metrics,
            load_points=points,
            years=pd.concat([pd.DataFrame(starts | survived | energies), result.years], axis=1),
            tables=result.tables | tables | outcome_tables(self.names, self._outcomes, len(served_h)),
        )

    def _by_start(self, survived: dict[str, Floats], indices: list[str]) -> pd.DataFrame:
        """survival_by_start.csv: each microgrid's probabilities, by the month and the hour of the day of the start."""
        tables = {}
        for group in (group for group in self.groups if group.priority == ALL):
            probabilities = {
                index: survived[group.prefix + index].reshape(-1, STARTS).mean(axis=0) for index in indices
            }
            starts = pd.DataFrame({"month": MONTH_OF_HOUR + 1, "hour": HOUR_OF_DAY} | probabilities)
            tables[self.names[group.microgrid]] = starts.groupby(["month", "hour"]).mean()
        return pd.concat(tables, names=["microgrid"]).reset_index()


def _groups(system: System, loads: Ints) -> list[LoadGroup]:
    """Each microgrid with loads, and then its priorities from the highest down, if it has several."""
    network, groups = system.network, []
    owner = network.microgrids.of_zone[network.loads.zone[loads]]
    priority = network.loads.priority[loads]
    for microgrid in np.unique(owner).tolist():
        name = network.microgrids.names[microgrid]
        levels = np.unique(priority[owner == microgrid])[::-1]
        groups.append(LoadGroup(microgrid, ALL, f"{name}.", np.flatnonzero(owner == microgrid)))
        if len(levels) == 1:
            continue
        for level in levels:
            own = np.flatnonzero((owner == microgrid) & (priority == level))
            groups.append(LoadGroup(microgrid, f"{level:g}", f"{name}.priority_{level:g}.", own))
    return groups
