"""Works out what a fault costs the loads that stay dark until switching or the repair brings the grid back."""

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.engine.counting.expectation import ExpectedOutage, SpansByAge
from pipeline.engine.failure_modes import FailureMode, Ledger
from pipeline.engine.model.build import System
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.sampling.starts import StartTimes

DURATION_NODES = 64  # the equally likely repair times over which the load during an outage is averaged


def add_passive(system: System, mode: FailureMode, ledger: Ledger) -> None:
    """Adds the outages of this mode's dark loads to the ledger."""
    if len(loads := mode.dark_loads(system)):
        back_h = return_times_h(system, mode, loads)
        ledger.add(system, mode, loads, until_return(system, mode.timeline, mode.starts, loads, back_h))


def return_times_h(system: System, mode: FailureMode, loads: Ints) -> Floats:
    """Returns the age at which switching gives each of these loads the grid back, or infinity if it never does.

    The loads must be in the fault's region.
    """
    region = mode.region(system)
    back_h = np.full(len(loads), np.inf)
    zones = region.load_zone[region.load_ids.searchsorted(loads)]
    for stage in reversed(mode.timeline.stages):
        back_h[system.responses.states[stage.state].supplied.flags[zones]] = stage.age_h
    return back_h


def until_return(system: System, timeline: FaultTimeline, starts: StartTimes, loads: Ints, back_h: Floats) -> Floats:
    """Returns what each load can expect from one fault, as load × Quantity.

    A load is off from the inception until its age in `back_h` or the repair, whichever comes first.
    """
    demand, costs = system.demand, system.costs
    # Loads that are back at the same age form a group, for which the repair time is integrated once.
    ends_h, group = np.unique(back_h, return_inverse=True)
    shapes, shape = np.unique(demand.shape[loads], return_inverse=True)
    size_mw = demand.power_mva.real[loads]

    def mean_mw(weighted: StartTimes) -> Floats:
        if weighted.is_even:
            return floats(size_mw * weighted.at_fault(shapes)[shape])
        random_part = system.law.quantile((np.arange(DURATION_NODES) + 0.5) / DURATION_NODES)
        repaired_h = timeline.fixed_h + timeline.mean_h * random_part / random_part.mean()
        by_end = floats([weighted.while_off(shapes, np.minimum(repaired_h, end_h)) for end_h in ends_h])
        return floats(size_mw * by_end[group, shape])

    priced_mw = while_off_mw = mean_mw(starts)
    if costs and costs.fixed_size is not None:
        priced_mw = costs.fixed_size[loads] * starts.priced.total
    elif starts.priced is not starts:
        priced_mw = mean_mw(starts.priced)
    expected = ExpectedOutage(
        system, SpansByAge(np.arange(len(ends_h)), np.zeros(len(ends_h)), ends_h, *timeline.law_for(ends_h))
    )
    return expected.quantities(group, loads, size_mw * starts.at_fault(shapes)[shape], while_off_mw, priced_mw)


def at_its_level(system: System, mode: FailureMode, loads: Ints, expected: Floats) -> Floats:
    """Scales what loads in areas can expect of a fault at any time of year to the load at this mode's start times.

    `expected` is load × Quantity. Each entry changes in the ratio in which it would for a load that waits for the
    repair.
    """
    if mode.starts.is_even:
        return expected
    even = StartTimes(system.demand, np.full(system.demand.steps, 1 / system.demand.steps), mode.starts.cost_factors)
    back_h = np.full(len(loads), np.inf)
    then, ever = (until_return(system, mode.timeline, starts, loads, back_h) for starts in (mode.starts, even))
    return floats(expected * np.divide(then, ever, out=np.ones_like(ever), where=ever > 0))
