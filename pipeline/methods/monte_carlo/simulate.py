"""The loop over batches of years."""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from pipeline.config.methods import MonteCarlo
from pipeline.methods.monte_carlo.batch import Batch, Simulator
from pipeline.methods.monte_carlo.control import Controls
from pipeline.methods.monte_carlo.estimates import Estimates
from pipeline.methods.monte_carlo.faults import BLOCK_YEARS
from pipeline.methods.monte_carlo.major_events import threshold_h
from pipeline.results.result import Result
from pipeline.system.assembly import System

FAULTS_PER_BATCH = 100_000
SCOPE_YEARS_PER_BATCH = 200_000
NUMBERS_PER_BATCH = 8_000_000
STEPPED_YEAR_AS_FAULTS = 1000
MAJOR_EVENT_YEARS = 1000  # from which the threshold is taken

Progress = Callable[[int, int], None]  # done, of how many


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int


def simulate(system: System, method: MonteCarlo, workers: Workers | None, progress: Progress) -> Result:
    simulator, target = Simulator(system, method.overlap), method.target_relative_error
    plan = _batches(system, method)
    if system.config.indices.major_event_days:
        first_years = _batches(system, method.model_copy(update={"years": min(method.years, MAJOR_EVENT_YEARS)}))
        simulator.major_event_h = threshold_h([days for years in first_years for days in simulator.days(years)])
    simulator.controls = Controls(system) if method.control_variate else None
    before, estimates = system.counts, None
    for batch in _shared_out(simulator, plan, workers) if workers else map(simulator.simulate, plan):
        estimates = estimates or Estimates(system, batch, before)
        estimates.add(batch)
        progress(estimates.years, method.years)
        if target and estimates.relative_error() <= target:
            break
    assert estimates is not None
    notes = []
    if target and estimates.relative_error() > target:
        notes.append(
            f"method.target_relative_error={target:g} was not reached in method.years={method.years:,}: "
            f"the error is {estimates.relative_error():.2g}. Allow more years."
        )
    result = estimates.result(notes)
    if system.config.indices.major_event_days:
        result.metrics["major_event_threshold_h"] = simulator.major_event_h
    return result


def _batches(system: System, method: MonteCarlo) -> Iterator[range]:
    """The same for any number of workers. With a target they start small, so that a run can stop early."""
    rate = system.network.components["failure_rate"].sum()
    rate += sum(device.data.failure_rate for device in system.devices.listed) / 4 if system.devices else 0
    faults = FAULTS_PER_BATCH
    if system.areas:
        plant, policy = system.areas.supply.plant, system.areas.supply.policy
        remembered = 4 * plant.first_cell[-1] + len(plant.owner) + policy.remembers * len(system.demand.shape)
        faults = min(faults // 2, NUMBERS_PER_BATCH // remembered)
        rate += STEPPED_YEAR_AS_FAULTS * system.network.microgrids.stand_alone
    most = int(min(faults / max(rate, 1), SCOPE_YEARS_PER_BATCH / len(system.scopes.prefixes)))
    most = most // BLOCK_YEARS * BLOCK_YEARS or max(most, 1)
    done = 0
    while done < method.years:
        size = min(most, max(1, done // 4 // BLOCK_YEARS) * BLOCK_YEARS) if method.target_relative_error else most
        yield range(done, min(done + size, method.years))
        done += size


def _shared_out(simulator: Simulator, plan: Iterator[range], workers: Workers) -> Iterator[Batch]:
    token, parcel = uuid.uuid4().hex, pickle.dumps(simulator)
    running: deque[Future[Batch]] = deque()
    try:
        for years in plan:
            running.append(workers.executor.submit(_simulate_there, token, parcel, years))
            if len(running) > 2 * workers.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


_at_hand = threading.local()


def _simulate_there(token: str, parcel: bytes, years: range) -> Batch:
    """A worker keeps its simulator between batches, with all the states that it has solved."""
    if getattr(_at_hand, "token", None) != token:
        _at_hand.token, _at_hand.simulator = token, pickle.loads(parcel)
    simulator: Simulator = _at_hand.simulator
    return simulator.simulate(years)
