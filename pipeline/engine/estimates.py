"""Gathers the batches of a simulation, in order, into estimates with their standard errors."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.engine.cache import Engine
from pipeline.engine.recorders.causes import CauseRecorder
from pipeline.engine.recorders.errors.known import KnownVariance
from pipeline.engine.recorders.indices import IndexRecorder
from pipeline.engine.recorders.islandings import IslandingRecorder
from pipeline.engine.recorders.recorder import Batch
from pipeline.engine.recorders.units import UnitRecorder
from pipeline.results.indices import MAIN
from pipeline.results.result import Result, contribution_table, load_point_table, spread_of, with_load_years
from pipeline.supply.islands.outcomes import outcome_tables

RECORDERS = IndexRecorder, CauseRecorder, IslandingRecorder, UnitRecorder  # those whose records make a result
SUMS = "years", "records", "_origin", "_sum", "_products", "_yearly"  # the attributes of Estimates that batches change


class Estimates:
    """The running sums over the batches so far, from which the means, the errors and the result follow."""

    def __init__(self, engine: Engine) -> None:
        self.system = engine.system
        self.years = 0
        self.records: dict[str, Any] = {"counts": engine.counts}
        scopes, indices = len(self.system.scopes.prefixes), len(self.system.scopes.names)
        self._origin, self._sum = np.zeros((2, scopes, indices))
        self._products = np.zeros((scopes, indices, indices))
        self._columns = self.system.scopes.yearly_columns()
        self._yearly: dict[str, list[Floats]] = {column: [] for column in self._columns}

    @property
    def sums(self) -> dict[str, Any]:
        """All that the batches so far have added up to."""
        return {name: vars(self)[name] for name in SUMS}

    def go_on_from(self, sums: dict[str, Any]) -> None:
        """Takes over the `sums` of an earlier run."""
        vars(self).update({name: sums[name] for name in SUMS})

    def add(self, batch: Batch) -> None:
        """Adds the next batch of years."""
        if not self.years:  # sums and products are taken about the first mean, so that the variance loses no digits
            self._origin = batch.yearly.mean(axis=0)
        centred = batch.yearly - self._origin
        self._sum += centred.sum(axis=0)
        self._products += centred.transpose(1, 2, 0) @ centred.transpose(1, 0, 2)
        for column, (scope, index) in self._columns.items():
            self._yearly[column].append(batch.yearly[:, scope, index].copy())
        for name, record in batch.records.items():
            self.records[name] = self.records[name] + record if name in self.records else record
        self.years += len(batch.yearly)

    def metrics(self, known: KnownVariance | None) -> dict[str, float]:
        """Returns every index with its standard error. With `known`, the errors allow for rare events (rule 11)."""
        years, shift = self.years, self._sum / self.years
        covariance = (self._products / years - shift[:, :, None] * shift[:, None]) * years / max(years - 1, 1)
        covariance = known.covariance(covariance, years) if known else covariance
        return self.system.scopes.metrics(self._origin + shift, covariance / years)

    def result(self, metrics: dict[str, float], known: KnownVariance | None = None) -> Result:
        """Returns the result of all the years. It works only once, since it frees the stored yearly values."""
        system, count, records = self.system, self.years, self.records
        years = pd.DataFrame({column: np.concatenate(self._yearly.pop(column)) for column in self._columns}, copy=False)
        for name in years.columns.intersection([*MAIN, "ecost"]):
            metrics = metrics | spread_of(name, years[name].to_numpy(), system.config.indices.tail_share)
        means = records["by_load"].T / count
        variances = np.maximum(records["squares"].T / count - means**2, 0) * count / max(count - 1, 1)
        errors = np.sqrt((known.by_load(variances, count) if known else variances) / count)
        result = Result(
            metrics | {"years": count},
            load_point_table(system.network, system.scopes, means, errors if count > 1 else None),
            contribution_table(system.network, system.scopes, records["by_component"] / count),
            years,
            dict(records["counts"]),
            tables=outcome_tables(system.network.microgrids.names, records["island_outcomes"], count),
            causes=records["causes"] / count,
        )
        return with_load_years(result, system.yearly_loads, np.concatenate(records["load_years"]))
