"""The analytical result as a control variate.

A year's controls are what the analytical method gives for just its faults, and how much longer than their mean
its repairs took. Their means are known exactly, so taking them off takes out the luck of the draw. On a passive
network their coefficients are known too. Regression only corrects those, as far as the years give it grounds to.
"""

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, floats
from pipeline.engine.cache import Engine
from pipeline.engine.failure_modes import failing_components, failure_modes
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.sampling.events import REPAIR
from pipeline.engine.sampling.faults import DrawPurpose
from pipeline.engine.simulated import SimulatedYears
from pipeline.methods.analytical.solve import ROUGHLY, solve_analytically
from pipeline.methods.workers import no_progress
from pipeline.profiles.streams import uniforms
from pipeline.results.indices import MAIN

CONTROLLED = (*MAIN, "ecost")
PRIOR_YEARS = 5  # the weight of the known coefficients, so that faults which were never met keep theirs
MOST_RATIO = 1e6  # where nothing at all is left to chance


class Controls:
    """Gives each simulated year its controls, from the analytical effect of each component's fault."""

    def __init__(self, engine: Engine, overlap: bool) -> None:
        system = engine.system
        components = system.network.components
        self._law = system.law
        reliability = system.config.reliability
        # Where the rates are steady, it is known how many faults a component misses while it is down.
        shares_equipment = components["equipment"].duplicated().any()  # as planned work and causes do
        is_unsteady = reliability.storms.per_year or reliability.monthly_factors or shares_equipment
        self.knows_missed_faults = overlap and not is_unsteady
        self._rates = rates = floats(components["failure_rate"])
        shares = solve_analytically(engine, ROUGHLY, None, no_progress).contributions  # a rough control adds no bias
        yearly = components[["table", "name"]].merge(shares, how="left").filter(CONTROLLED).fillna(0).to_numpy()
        self._per_fault = yearly / np.where(rates > 0, rates, np.inf)[:, None]
        self._expected = rates @ self._per_fault
        self._per_repair = _with_the_repair(engine) / np.where(rates > 0, rates, np.inf)[:, None]
        self.names = [name for name in CONTROLLED if name in shares]
        self.variances = floats(rates @ np.hstack([self._per_fault, self._per_repair]) ** 2)  # by control, roughly
        # Control × index. Of the repairs' controls, the first three are for the loads that are dark.
        self.coefficients = np.eye(len(self.variances), len(self.names))
        self.coefficients[len(self.names) :][: len(self.names) - 1, 1:] = np.eye(len(self.names) - 1)

    def of(self, simulated: SimulatedYears) -> Floats:
        """The controls of these years, as year × control. Each control has a mean of zero."""
        faults, events, years, is_own = simulated.faults, simulated.events, simulated.years, simulated.is_own
        counted = floats(is_own)
        if self.knows_missed_faults:  # a fault that happens stands for those that are expected until its repair
            repairs = events.code & 3 == REPAIR
            faults, is_own = faults.where(events.fault[repairs]), is_own[events.fault[repairs]]
            start_h, end_h = np.clip([faults.start_h, events.time_h[repairs]], 0, HOURS_PER_YEAR)
            counted = is_own + self._rates[faults.component] * (end_h - start_h) / HOURS_PER_YEAR
        longer = (self._law.quantile(uniforms(faults.key, DrawPurpose.REPAIR.value)) - 1) * is_own
        columns = [*(self._per_fault[faults.component].T * counted), *(self._per_repair[faults.component].T * longer)]
        controls = floats([np.bincount(faults.year - years.start, column, len(years)) for column in columns]).T
        controls[:, : len(self._expected)] -= self._expected
        return controls


def _with_the_repair(engine: Engine) -> Floats:
    """The yearly SAIDI, ENS and cost that go with the random part of each component's repair, as component × control.

    The three for the dark loads come first, and then the three for the loads in areas.
    """
    system, responses = engine.system, engine.responses
    customers, mean_mw = system.network.loads.customers, system.demand.mean_mw
    per_h = system.costs.at(1.0) * system.costs.size_of(slice(None), mean_mw) if system.costs else 0 * mean_mw
    per_hour_off = np.column_stack([customers / customers.sum(), mean_mw, per_h])  # load × those three
    by_component = np.zeros((len(system.network.components), 6))
    for mode in failure_modes(engine, failing_components(system)):
        last = mode.timeline.stages[-1].state
        per_hour = [per_hour_off[loads[last]].sum(axis=0) for loads in (responses.dark_loads, responses.area_loads)]
        by_component[mode.components] += np.outer(mode.rates * mode.timeline.mean_h, np.concatenate(per_hour))
    return by_component


class ControlRecorder(Recorder):
    """Records the sums of products of the years' indices and controls, as `products`, so that no year has to be kept.

    It must come after the recorders that write the indices.
    """

    def __init__(self, controls: Controls, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self._controls = controls

    def write(self, batch: Batch) -> None:
        controls = self._controls.of(self.simulated)
        yearly = batch.yearly[:, 0, list(map(self.system.scopes.names.index, self._controls.names))]
        rows = np.column_stack([np.ones(len(yearly)), controls, yearly - controls @ self._controls.coefficients])
        batch.records["products"] = rows.T @ rows


def controlled_metrics(
    controls: Controls, products: Floats, plain: dict[str, float], least_variance: dict[str, float]
) -> dict[str, float]:
    """The controlled estimates: where each regression line meets controls of zero. `plain` has the plain errors."""
    known = len(products) - len(controls.names)
    years = products[0, 0]
    scale = np.append(1.0, np.where(controls.variances > 0, controls.variances, 1.0)) ** -0.5
    if years <= 10 * known:  # too few to fit anything
        known, scale = 1, scale[:1]
    seen = products[:known, :known] * np.outer(scale, scale)
    inverse = np.linalg.inv(seen + PRIOR_YEARS * np.diag(np.arange(known) > 0))
    metrics = {}
    for column, name in enumerate(controls.names, len(products) - len(controls.names)):
        crossed = products[:known, column] * scale
        plain_variance = plain[f"{name}_se"] ** 2
        fit = inverse @ crossed
        unexplained = (products[column, column] - 2 * fit @ crossed + fit @ seen @ fit) / (years - known)
        left = max(unexplained * inverse[0, 0], least_variance[name] / years, plain_variance / MOST_RATIO)
        metrics[f"{name}_controlled"], metrics[f"{name}_controlled_se"] = float(fit[0]), float(left**0.5)
        metrics[f"{name}_years_ratio"] = float(plain_variance / left) if left else 1.0
    return metrics
