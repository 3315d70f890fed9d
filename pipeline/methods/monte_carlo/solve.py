"""Sequential Monte Carlo: simulate batches of years until there are enough, or the error is small enough."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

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
    for batch in shared_out(simulator.run, _batches(engine, method), workers):
        estimates.add(batch)
        progress(estimates.years, method.years)
        if target and _relative_error(metrics()) <= target:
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


def _relative_error(metrics: dict[str, float]) -> float:
    """The largest relative error among the main indices, which is infinite until something has happened."""
    names = [f"{name}_controlled" if f"{name}_controlled" in metrics else name for name in MAIN]
    errors = [(metrics[f"{name}_se"], abs(metrics[name])) for name in names]
    return max((error / value if value else np.inf for error, value in errors if error or value), default=np.inf)


def _major_event_threshold_h(engine: Engine, method: MonteCarlo) -> float:
    """The daily SAIDI above which a day is a major event, from the first years of the run."""
    simulator = Simulator(engine, method.overlap, [DayRecorder])
    first_years = _batches(engine, method.model_copy(update={"years": min(method.years, MAJOR_EVENT_YEARS)}))
    return threshold_h([days for years in first_years for days in simulator.run(years).records["days"]])


def _batches(engine: Engine, method: MonteCarlo) -> Iterator[range]:
    """The years of each batch, whatever the workers. With a target they start small, so that a run can stop early."""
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
    done = 0
    while done < method.years:
        size = min(most, max(1, done // 4 // BLOCK_YEARS) * BLOCK_YEARS) if method.target_relative_error else most
        yield range(done, min(done + size, method.years))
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
