"""The loads that are off from a fault until switching or the repair brings the grid back."""

import math

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.methods.analytical.expectation import Expectation, Spells
from pipeline.methods.analytical.modes import Ledger, Mode
from pipeline.system.assembly import System

DURATION_NODES = 64


def add_passive(system: System, mode: Mode, ledger: Ledger) -> None:
    responses, course, demand, costs = system.responses, mode.course, system.demand, system.costs
    loads = np.setdiff1d(responses.dark_loads[course.stages[0].state], mode.stepped_loads(system), assume_unique=True)
    if not len(loads):
        return
    ends_h, group = np.unique(return_times_h(system, mode, loads), return_inverse=True)
    spells = Spells(np.arange(len(ends_h)), np.zeros(len(ends_h)), ends_h, *course.law_for(ends_h))

    at_fault, while_off = _mean_shapes(system, mode, ends_h, mode.starts)
    size_mw, shape = demand.power_mva.real[loads], demand.shape[loads]
    priced_mw = size_mw * while_off[group, shape]
    if costs:
        starts = mode.starts * costs.step_factors(demand.steps)
        if costs.peak_mw is not None:
            priced_mw = costs.peak_mw[loads] * starts.sum()
        elif not np.array_equal(starts, mode.starts):
            priced_mw = size_mw * _mean_shapes(system, mode, ends_h, starts)[1][group, shape]
    expected = Expectation(system, spells)
    ledger.add(
        mode,
        loads,
        expected.quantities(group, loads, size_mw * at_fault[shape], size_mw * while_off[group, shape], priced_mw),
    )


def return_times_h(system: System, mode: Mode, loads: Ints) -> Floats:
    """When switching gives each load the grid back; infinite if it does not."""
    responses, back_h = system.responses, np.full(len(loads), np.inf)
    for stage in reversed(mode.course.stages):
        back_h[responses.states[stage.state].supplied.flags[system.network.loads.zone[loads]]] = stage.age_h
    return back_h


def _mean_shapes(system: System, mode: Mode, ends_h: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """Each load shape at the fault, and over outages with these ends, given each step's weight as a start."""
    demand, course = system.demand, mode.course
    by_lag = system.levels.shapes_after(starts)
    while_off = np.tile(by_lag[:, 0], (len(ends_h), 1))
    if not np.ptp(starts):
        return by_lag[:, 0], while_off
    random_part = system.law.quantile((np.arange(DURATION_NODES) + 0.5) / DURATION_NODES)
    for row, end_h in enumerate(ends_h):
        off = np.minimum(course.fixed_h + course.mean_h * random_part / random_part.mean(), end_h) / demand.step_h
        # A fault starts anywhere in its step, so the time that it spends at each lag is a smoothed ramp.
        lags = np.arange(math.ceil(off.max()) + 1)
        ramp = np.clip(off[:, None] - lags, -1, 1)
        at_lag = np.where(ramp < 0, (1 + ramp) ** 2 / 2, 1 - (1 - ramp) ** 2 / 2).mean(axis=0) - (lags == 0) / 2
        if at_lag.sum():
            while_off[row] = by_lag[:, lags % demand.steps] @ at_lag / at_lag.sum()
    return floats(by_lag[:, 0]), while_off
