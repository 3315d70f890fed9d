"""Works out what a fault costs the loads that stay dark until switching or the repair brings the grid back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.engine.counting.expectation import ExpectedOutage, SpansByAge
from pipeline.engine.failure_modes import FailureMode
from pipeline.engine.model.system import System
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.sampling.starts import StartTimes
from pipeline.methods.analytical.ledger import Entry

DURATION_NODES = 64  # the equally likely repair times over which the load during an outage is averaged


class Wait(NamedTuple):
    """Some loads that are off from a fault's inception until their age in `back_h`, or an earlier repair."""

    timeline: FaultTimeline
    starts: StartTimes
    loads: Ints
    back_h: Floats


def passive_entries(system: System, modes: Sequence[FailureMode]) -> list[Entry]:
    """Returns what the dark loads of each of these modes can expect from one fault."""
    waits = [
        Wait(mode.timeline, mode.starts, mode.outage.dark_loads, mode.outage.back_h_of(mode.outage.dark_loads))
        for mode in modes
    ]
    return list(map(Entry.of, modes, (wait.loads for wait in waits), expected_in(system, waits)))


def expected_in(system: System, waits: Sequence[Wait]) -> list[Floats]:
    """Returns what each load can expect in each of these waits, as load × Quantity. All are worked out at once."""
    if not waits:
        return []
    costs, sizes = system.costs, [len(wait.loads) for wait in waits]
    loads, wait_of_row = np.concatenate([wait.loads for wait in waits]), np.repeat(np.arange(len(waits)), sizes)

    # The loads of one wait that are back at the same age form a group, for which the repair time is integrated once.
    age, ages_h = pd.factorize(np.concatenate([wait.back_h for wait in waits]))
    group, packed = pd.factorize(wait_of_row * len(ages_h) + age)
    wait_of_group, age_of_group = np.divmod(packed, max(len(ages_h), 1))
    fixed_h, mean_h = floats([(wait.timeline.fixed_h, wait.timeline.mean_h) for wait in waits])[wait_of_group].T
    spans = SpansByAge(np.arange(len(packed)), np.zeros(len(packed)), ages_h[age_of_group], fixed_h, mean_h)

    # Each load's power at the inception, while it is off, and as its cost goes by it.
    at_start_mw, while_off_mw, priced_mw = np.zeros((3, len(loads)))
    first, distinct = offsets(sizes), {starts: number for number, starts in enumerate({wait.starts for wait in waits})}
    starts_of_row = ints([distinct[wait.starts] for wait in waits])[wait_of_row]
    for starts, number in distinct.items():
        rows = starts_of_row == number
        at_start_mw[rows] = while_off_mw[rows] = priced_mw[rows] = _at_fault_mw(system, starts, loads[rows])
    for wait, start, end in zip(waits, first, first[1:], strict=False):
        if not wait.starts.is_even:
            while_off_mw[start:end] = priced_mw[start:end] = _while_off_mw(system, wait, wait.starts)
        if costs and costs.fixed_size is not None:
            priced_mw[start:end] = costs.fixed_size[wait.loads] * wait.starts.priced.total
        elif wait.starts.priced is not wait.starts:
            priced_mw[start:end] = _while_off_mw(system, wait, wait.starts.priced)
    expected = ExpectedOutage(system, spans).quantities(group, loads, at_start_mw, while_off_mw, priced_mw)
    return [expected[start:end] for start, end in zip(first.tolist(), first[1:].tolist(), strict=False)]


def _at_fault_mw(system: System, starts: StartTimes, loads: Ints) -> Floats:
    """Returns each load's mean power at the inception of a fault with these start times."""
    shapes, shape = np.unique(system.demand.shape[loads], return_inverse=True)
    return floats(system.demand.power_mva.real[loads] * starts.at_fault(shapes)[shape])


def _while_off_mw(system: System, wait: Wait, starts: StartTimes) -> Floats:
    """Returns each load's mean power for as long as it is off."""
    if starts.is_even or not len(wait.loads):
        return _at_fault_mw(system, starts, wait.loads)
    ends_h, group = np.unique(wait.back_h, return_inverse=True)
    shapes, shape = np.unique(system.demand.shape[wait.loads], return_inverse=True)
    random_part = system.law.quantile((np.arange(DURATION_NODES) + 0.5) / DURATION_NODES)
    repaired_h = wait.timeline.fixed_h + wait.timeline.mean_h * random_part / random_part.mean()
    by_end = floats([starts.while_off(shapes, np.minimum(repaired_h, end_h)) for end_h in ends_h])
    return floats(system.demand.power_mva.real[wait.loads] * by_end[group, shape])


def at_its_level(system: System, mode: FailureMode, loads: Ints, expected: Floats) -> Floats:
    """Scales what loads in areas can expect of a fault at any time of year to the load at this mode's start times.

    `expected` is load × Quantity. Each entry changes in the ratio in which it would for a load that waits for the
    repair.
    """
    if mode.starts.is_even:
        return expected
    even = StartTimes(system.demand, np.full(system.demand.steps, 1 / system.demand.steps), mode.starts.cost_factors)
    back_h = np.full(len(loads), np.inf)
    then, ever = expected_in(system, [Wait(mode.timeline, starts, loads, back_h) for starts in (mode.starts, even)])
    return floats(expected * np.divide(then, ever, out=np.ones_like(ever), where=ever > 0))
