"""Sequential Monte Carlo: simulate batches of years until there are enough, or the error is small enough."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import takewhile, tee

import numpy as np

from pipeline.arrays import floats
from pipeline.config.methods import MonteCarlo
from pipeline.engine.cache import Engine
from pipeline.engine.estimates import RECORDERS, Estimates
from pipeline.engine.recorders.errors.known import KnownVariance
from pipeline.engine.recorders.errors.times_met import TimesMetRecorder
from pipeline.engine.recorders.major_events import DayRecorder, MajorEventRecorder, threshold_h
from pipeline.engine.recorders.recorder import MakeRecorder
from pipeline.engine.response.regions import Region
from pipeline.engine.sampling.faults import BLOCK_YEARS
from pipeline.engine.simulate import Simulator
from pipeline.methods.monte_carlo.control import ControlRecorder, Controls, controlled_metrics
from pipeline.methods.workers import Progress, Workers, shared_out
from pipeline.results.indices import MAIN
from pipeline.results.result import Result

FAULTS_PER_BATCH = 100_000
FAULTS_PER_ZONE = 20
SCOPE_YEARS_PER_BATCH = 200_000
NUMBERS_PER_BATCH = 8_000_000  # that units and loads remember, which bounds the memory
STEPPED_YEAR_AS_FAULTS = 1000  # a year of a microgrid with no grid is as much work as so many faults
FIRST_SAVE_S = 5.0
MAJOR_EVENT_YEARS = 1000  # from which the threshold is taken


def solve_monte_carlo(engine: Engine, method: MonteCarlo, workers: Workers | None, progress: Progress) -> Result:
    """The mean indices over the simulated years, each with its standard error."""
    recorders: list[MakeRecorder] = [*RECORDERS, TimesMetRecorder]
    of_days = {}
    if engine.system.config.indices.major_event_days:
        of_days["major_event_threshold_h"] = most_h = _major_event_threshold_h(engine, method)
        recorders.append(partial(MajorEventRecorder, most_h))
    if controls := Controls(engine, method.overlap) if method.control_variate else None:
        recorders.append(partial(ControlRecorder, controls))
    simulator, estimates = Simulator(engine, method.overlap, recorders), Estimates(engine)

    @cache
    def known() -> KnownVariance:
        """The variance that the failure rates imply. It is left until needed, when most of its states are solved."""
        so_far = engine.counts
        variance = KnownVariance(
            simulator, method.years, bool(controls), bool(controls and controls.knows_missed_faults)
        )
        estimates.records["counts"] += engine.counts - so_far
        return variance

    def metrics() -> dict[str, float]:
        plain = estimates.metrics(known())
        if not controls:
            return plain
        return plain | controlled_metrics(
            controls, estimates.records["products"], plain, known().beyond_controls(estimates.years)
        )

    target, notes = method.target_relative_error, []
    saver = _Saver(engine, estimates, f"{of_days.get('major_event_threshold_h', 0):.12g}", method.years)
    if estimates.years:
        notes.append(f"The first {estimates.years:,} years are those of an earlier run with the same input.")

    def is_precise() -> bool:
        return bool(target and estimates.years and _relative_error(metrics()) <= target)

    whole, waiting = tee(takewhile(lambda years: years.start < method.years, _batches(engine, method, estimates.years)))
    batches = () if is_precise() else (range(years.start, min(years.stop, method.years)) for years in waiting)
    for batch, years in zip(shared_out(simulator.run, batches, workers), whole, strict=False):
        if years.stop > method.years:  # more years would have a longer batch here, so they go on from before it
            saver.save(is_last=True)
        estimates.add(batch)
        progress(estimates.years, method.years)
        is_done = is_precise()
        if years.stop <= method.years:
            saver.save(is_last=is_done or years.stop == method.years)
        if is_done:
            break
    if target and (error := _relative_error(metrics())) > target:
        notes.append(
            f"method.target_relative_error={target:g} was not reached in method.years={method.years:,}: "
            f"the error is {error:.2g}. Allow more years."
        )
    result = estimates.result(metrics(), known())
    notes += known().notes(estimates.records["times_met"], estimates.years)
    return replace(
        result, metrics=result.metrics | of_days, notes=notes, tables=result.tables | known().limits.tables()
    )


class _Saver:
    """Starts the estimates from a checkpoint if there is one, and saves them as they grow."""

    def __init__(self, engine: Engine, estimates: Estimates, kind: str, most_years: int) -> None:
        self._checkpoint, self._estimates, self._kind = engine.checkpoint, estimates, kind
        if sums := engine.checkpoint and engine.checkpoint.load(kind, most_years):
            estimates.go_on_from(sums)
        self._started_s, self._due_s = time.monotonic(), 0.0 if sums else FIRST_SAVE_S

    def save(self, is_last: bool) -> None:
        """Saves if that is due. A short run is not worth a checkpoint, and a long one saves less and less often."""
        spent_s, years = time.monotonic() - self._started_s, self._estimates.years
        if self._checkpoint and years and spent_s >= (min(self._due_s, FIRST_SAVE_S) if is_last else self._due_s):
            self._checkpoint.save(self._kind, years, self._estimates.sums)
            self._due_s = spent_s + max(FIRST_SAVE_S, spent_s / 10)


def _relative_error(metrics: dict[str, float]) -> float:
    """The largest relative error among the main indices, which is infinite until something has happened."""
    names = [f"{name}_controlled" if f"{name}_controlled" in metrics else name for name in MAIN]
    errors = [(metrics[f"{name}_se"], abs(metrics[name])) for name in names]
    return max((error / value if value else np.inf for error, value in errors if error or value), default=np.inf)


def _major_event_threshold_h(engine: Engine, method: MonteCarlo) -> float:
    """The daily SAIDI above which a day is a major event, from the first years of the run."""
    simulator = Simulator(engine, method.overlap, [DayRecorder])
    most = min(method.years, MAJOR_EVENT_YEARS)
    whole = takewhile(lambda years: years.start < most, _batches(engine, method, 0))
    first_years = (range(years.start, min(years.stop, most)) for years in whole)
    return threshold_h([days for years in first_years for days in simulator.run(years).records["days"]])


def _batches(engine: Engine, method: MonteCarlo, done: int) -> Iterator[range]:
    """The years of each batch after those that are `done`, without end and whatever the workers.

    With a target they start small, so that a run can stop early.
    """
    system = engine.system
    rate = system.network.components["failure_rate"].sum()
    rate += sum(device.data.failure_rate for device in system.devices.listed) / 4 if system.devices else 0
    # A batch has some work for each kind of fault, which many faults of each kind must repay.
    faults = max(FAULTS_PER_BATCH, FAULTS_PER_ZONE * system.network.zones.size)
    if system.has_areas:
        faults = min(faults // 2, NUMBERS_PER_BATCH // _remembered(engine))
        rate += STEPPED_YEAR_AS_FAULTS * len(system.network.without_grid)
    most = int(min(faults / max(rate, 1), SCOPE_YEARS_PER_BATCH / len(system.scopes.prefixes)))
    most = most // BLOCK_YEARS * BLOCK_YEARS or max(most, 1)
    while True:
        size = min(most, max(1, done // 4 // BLOCK_YEARS) * BLOCK_YEARS) if method.target_relative_error else most
        yield range(done, done + size)
        done += size


def _remembered(engine: Engine) -> int:
    """How many numbers the units and loads in the region of an average fault hold in their memory."""
    supply, rates = engine.system.supply, floats(engine.system.network.components["failure_rate"])
    sizes = dict[Region, int]()
    regions = [engine.variants.region_of(component) for component in np.flatnonzero(rates).tolist()]
    for region in set(regions):
        sizes[region] = (4 * supply.plant.packs[region.unit_ids] + 1).sum() + supply.policy.remembers * len(
            region.load_ids
        )
    return 1 + int(rates[rates > 0] @ [sizes[region] for region in regions] / (rates.sum() or 1))
