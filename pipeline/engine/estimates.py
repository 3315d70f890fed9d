"""Gathers the batches of a simulation, in order, into estimates with their standard errors."""

from collections import Counter

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.engine.counting.tally import Totals
from pipeline.engine.model.build import System
from pipeline.engine.recorders.errors.known import KnownVariance
from pipeline.engine.simulate import Batch
from pipeline.methods.monte_carlo.control import Controls, Regression
from pipeline.results.causes import Causes
from pipeline.results.indices import MAIN
from pipeline.results.result import Result, contribution_table, load_point_table, spread_of, with_load_years
from pipeline.supply.islands.outcomes import outcome_tables


class Estimates:
    """The running sums over the batches so far, from which the means, the errors and the result follow."""

    def __init__(self, system: System, first: Batch, counts: dict[str, int], controls: Controls | None = None) -> None:
        """Starts with no years. `first` only gives the shapes and the origin, and must still be passed to `add`."""
        self.system = system
        self.years = 0
        self.times_met = np.zeros(len(system.network.components), dtype=np.int64)  # by component: the faults drawn
        self.counts: Counter[str] = Counter(counts)
        self._names = system.scopes.names
        # Sums and products are taken about the first batch's mean, so that the variance loses no digits.
        self._origin = first.yearly.mean(axis=0)  # scope × index
        self._sum = np.zeros_like(self._origin)
        self._products = np.zeros((*self._origin.shape, len(self._names)))  # scope × index × index
        self._regression = controls and Regression(controls, self._names)
        self._totals = Totals(*map(np.zeros_like, first.totals))
        self._columns = system.scopes.yearly_columns()
        self._yearly: dict[str, list[Floats]] = {column: [] for column in self._columns}
        self._load_years: list[Floats] = []
        self._causes = Causes(0 * first.causes.matrix)
        self._island_outcomes = 0 * first.island_outcomes

    def add(self, batch: Batch) -> None:
        """Adds the next batch of years."""
        centred = batch.yearly - self._origin
        self._sum += centred.sum(axis=0)
        self._products += centred.transpose(1, 2, 0) @ centred.transpose(1, 0, 2)
        for total, part in zip(self._totals, batch.totals, strict=True):
            total += part
        for column, (scope, index) in self._columns.items():
            self._yearly[column].append(batch.yearly[:, scope, index].copy())
        self._causes = self._causes.plus(batch.causes)
        self._island_outcomes += batch.island_outcomes
        self._load_years.append(batch.load_years)
        if self._regression and batch.controls is not None:
            self._regression.add(batch.yearly[:, 0], batch.controls)
        self.years += len(batch.yearly)
        self.counts += batch.counts
        self.times_met += 0 if batch.times_met is None else batch.times_met

    def metrics(self, known: KnownVariance | None) -> dict[str, float]:
        """Returns every index with its standard error. With `known`, the errors allow for rare events (rule 11)."""
        years, shift = self.years, self._sum / self.years
        covariance = (self._products / years - shift[:, :, None] * shift[:, None]) * years / max(years - 1, 1)
        covariance = known.covariance(covariance, years) if known else covariance
        metrics = self.system.scopes.metrics(self._origin + shift, covariance / years)
        return metrics | (
            self._regression.metrics(metrics, known.beyond_controls(years)) if self._regression and known else {}
        )

    def relative_error(self, known: KnownVariance) -> float:
        """Returns the largest relative error among the main indices, which is infinite until something has happened."""
        metrics = self.metrics(known)
        names = [f"{name}_controlled" if self._regression else name for name in MAIN]
        errors = [(metrics[f"{name}_se"], abs(metrics[name])) for name in names]
        return max((error / value if value else np.inf for error, value in errors if error or value), default=np.inf)

    def result(self, notes: list[str], known: KnownVariance | None = None) -> Result:
        """Returns the result of all the years. It works only once, since it frees the stored yearly values."""
        system, count = self.system, self.years
        years = pd.DataFrame({column: np.concatenate(self._yearly.pop(column)) for column in self._columns}, copy=False)
        metrics = self.metrics(known)
        for name in years.columns.intersection([*MAIN, "ecost"]):
            metrics |= spread_of(name, years[name].to_numpy(), system.config.indices.tail_share)
        means = self._totals.by_load.T / count
        variances = np.maximum(self._totals.squares.T / count - means**2, 0) * count / max(count - 1, 1)
        errors = np.sqrt((known.by_load(variances, count) if known else variances) / count)
        result = Result(
            metrics | {"years": count},
            load_point_table(system.network, system.scopes, means, errors if count > 1 else None),
            contribution_table(system.network, system.scopes, self._totals.by_component / count),
            years,
            dict(self.counts),
            notes + (known.notes(self.times_met, count) if known else []),
            outcome_tables(system.network.microgrids.names, self._island_outcomes, count)
            | (known.blocked.tables() if known else {}),
            causes=self._causes.per_year(count),
        )
        return with_load_years(result, system.yearly_loads, np.concatenate(self._load_years))
