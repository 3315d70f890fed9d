"""The analytical result as a control variate.

A year's controls are what the analytical method gives for just its faults, and how much longer than their mean
its repairs took. Their means are known exactly, so regressing on them takes out the luck of the draw.
"""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.methods import Analytical
from pipeline.methods.analytical.modes import failing_components, failure_modes
from pipeline.methods.analytical.solve import analyse
from pipeline.methods.monte_carlo.faults import Draw, Faults
from pipeline.profiles.streams import uniforms
from pipeline.results.indices import MAIN
from pipeline.system.assembly import System

CONTROLLED = (*MAIN, "ecost")
ROUGHLY = Analytical(kind="analytical", day_scenarios=3, night_scenarios=2)  # a rough control adds no bias
MOST_RATIO = 1e6  # where nothing at all is left to chance


class Controls:
    def __init__(self, system: System) -> None:
        components, self._law = system.network.components, system.law
        rates = floats(components["failure_rate"])
        shares = analyse(replace(system, config=system.config.model_copy(update={"method": ROUGHLY}))).contributions
        yearly = components[["table", "name"]].merge(shares, how="left").filter(CONTROLLED).fillna(0).to_numpy()
        self._per_fault = yearly / np.where(rates > 0, rates, np.inf)[:, None]
        self._expected = rates @ self._per_fault
        self._per_repair = _waiting_for_repair(system) / np.where(rates > 0, rates, np.inf)[:, None]

    def of(self, faults: Faults, years: range) -> Floats:
        """Year × control, each with a mean of zero."""
        longer = self._law.quantile(uniforms(faults.key, Draw.REPAIR.value)) - 1
        columns = [*self._per_fault[faults.component].T, *(self._per_repair[faults.component].T * longer)]
        controls = floats([np.bincount(faults.year - years.start, column, len(years)) for column in columns]).T
        controls[:, : len(self._expected)] -= self._expected
        return controls


def _waiting_for_repair(system: System) -> Floats:
    """By component, the yearly customer hours and MWh that go with the random part of its repair: dark, in islands."""
    sizes = np.column_stack([system.network.loads.customers, system.demand.mean_mw])
    waiting, responses = np.zeros((len(system.network.components), 4)), system.responses
    for mode in failure_modes(system, failing_components(system)):
        last = mode.course.stages[-1].state
        off = np.concatenate([sizes[loads[last]].sum(axis=0) for loads in (responses.dark_loads, responses.area_loads)])
        waiting[mode.components] += np.outer(mode.rates * mode.course.mean_h, off)
    return waiting


class Regression:
    def __init__(self, names: list[str], controls: int) -> None:
        self._columns = {name: names.index(name) for name in CONTROLLED if name in names}
        self._products = np.zeros((1 + controls + len(self._columns),) * 2)

    def add(self, yearly: Floats, controls: Floats) -> None:
        rows = np.column_stack([np.ones(len(yearly)), controls, yearly[:, list(self._columns.values())]])
        self._products += rows.T @ rows

    def metrics(self) -> dict[str, float]:
        """Each index where its regression line meets controls of zero."""
        known, years = len(self._products) - len(self._columns), self._products[0, 0]
        scale = np.sqrt(np.diag(self._products)[:known])
        scale = np.outer(*[np.where(scale > 0, scale, 1.0)] * 2)
        if years <= 10 * known:  # too few to fit: the plain mean
            known, scale = 1, scale[:1, :1]
        inverse = np.linalg.pinv(self._products[:known, :known] / scale, 1e-11, hermitian=True) / scale
        metrics = {}
        for column, name in enumerate(self._columns, len(self._products) - len(self._columns)):
            crossed, squares = self._products[:known, column], self._products[column, column]
            plain = max(squares - crossed[0] ** 2 / years, 0) / (years - 1) / years
            left = max((squares - crossed @ inverse @ crossed) / (years - known) * inverse[0, 0], plain / MOST_RATIO)
            metrics[f"{name}_controlled"], metrics[f"{name}_controlled_se"] = (
                float(inverse[0] @ crossed),
                float(left**0.5),
            )
            metrics[f"{name}_years_ratio"] = float(plain / left) if left else 1.0
        return metrics
