"""Sequential Monte Carlo: simulate batches of years until there are enough, or the error is small enough."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from pipeline.arrays import floats
from pipeline.config.methods import MonteCarlo
from pipeline.engine.estimates import Estimates
from pipeline.engine.model.build import System
from pipeline.engine.recorders.errors.known import KnownVariance
from pipeline.engine.recorders.major_events import threshold_h
from pipeline.engine.response.regions import Region
from pipeline.engine.sampling.faults import BLOCK_YEARS
from pipeline.engine.simulate import Simulator
from pipeline.methods.monte_carlo.control import Controls
from pipeline.methods.workers import Progress, Workers, shared_out
from pipeline.results.result import Result
from pipeline.supply.islands.stepped_area import Supply

FAULTS_PER_BATCH = 100_000
SMALL_ZONES = 100  # a network with more zones gets fewer faults in a batch
SCOPE_YEARS_PER_BATCH = 200_000
NUMBERS_PER_BATCH = 8_000_000  # that units and loads remember, which bounds the memory
STEPPED_YEAR_AS_FAULTS = 1000  # a year of a microgrid with no grid is as much work as so many faults
MAJOR_EVENT_YEARS = 1000  # from which the threshold is taken


def solve_monte_carlo(system: System, method: MonteCarlo, workers: Workers | None, progress: Progress) -> Result:
    """The mean indices over the simulated years, each with its standard error."""
    simulator = Simulator(system, method.overlap)
    target = method.target_relative_error
    batches = _batches(system, method)
    if system.config.indices.major_event_days:
        first_years = _batches(system, method.model_copy(update={"years": min(method.years, MAJOR_EVENT_YEARS)}))
        simulator.major_event_h = threshold_h([days for years in first_years for days in simulator.days(years)])
    simulator.controls = Controls(system, method.overlap) if method.control_variate else None
    before, estimates = system.counts, None

    @cache
    def known() -> KnownVariance:
        """The variance that the failure rates imply. It is left until needed, when most of its states are solved."""
        assert estimates is not None
        so_far = Counter(system.counts)
        variance = KnownVariance(simulator, method.years)
        estimates.counts += Counter(system.counts) - so_far
        return variance

    for batch in shared_out(simulator.run_batch, batches, workers):
        estimates = estimates or Estimates(system, batch, before, simulator.controls)
        estimates.add(batch)
        progress(estimates.years, method.years)
        if target and estimates.relative_error(known()) <= target:
            break
    assert estimates is not None
    notes = []
    if target and estimates.relative_error(known()) > target:
        notes.append(
            f"method.target_relative_error={target:g} was not reached in method.years={method.years:,}: "
            f"the error is {estimates.relative_error(known()):.2g}. Allow more years."
        )
    result = estimates.result(notes, known())
    if system.config.indices.major_event_days:
        result.metrics["major_event_threshold_h"] = simulator.major_event_h
    return result


def _batches(system: System, method: MonteCarlo) -> Iterator[range]:
    """The years of each batch, whatever the workers. With a target they start small, so that a run can stop early."""
    rate = system.network.components["failure_rate"].sum()
    rate += sum(device.data.failure_rate for device in system.devices.listed) / 4 if system.devices else 0
    # On a large network a fault costs more, and a batch should still be short enough to show progress.
    faults = max(FAULTS_PER_BATCH * SMALL_ZONES // max(system.network.zones.size, SMALL_ZONES), FAULTS_PER_BATCH // 8)
    if system.areas:
        faults = min(faults // 2, NUMBERS_PER_BATCH // _remembered(system, system.areas.supply))
        rate += STEPPED_YEAR_AS_FAULTS * len(system.network.without_grid)
    most = int(min(faults / max(rate, 1), SCOPE_YEARS_PER_BATCH / len(system.scopes.prefixes)))
    most = most // BLOCK_YEARS * BLOCK_YEARS or max(most, 1)
    done = 0
    while done < method.years:
        size = min(most, max(1, done // 4 // BLOCK_YEARS) * BLOCK_YEARS) if method.target_relative_error else most
        yield range(done, min(done + size, method.years))
        done += size


def _remembered(system: System, supply: Supply) -> int:
    """How many numbers the units and loads in the region of an average fault hold in their memory."""
    rates = floats(system.network.components["failure_rate"])
    sizes = dict[Region, int]()
    regions = [system.variants.region_of(component) for component in np.flatnonzero(rates).tolist()]
    for region in set(regions):
        sizes[region] = (4 * supply.plant.packs[region.unit_ids] + 1).sum() + supply.policy.remembers * len(
            region.load_ids
        )
    return 1 + int(rates[rates > 0] @ [sizes[region] for region in regions] / (rates.sum() or 1))
