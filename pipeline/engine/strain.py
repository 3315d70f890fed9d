"""Finds what a fault that is met alone does at the network's limits: the energy that they block, and the overloads."""

from collections import defaultdict

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.engine.cache import Engine
from pipeline.engine.failure_modes import FailureMode
from pipeline.results.limits import Limit, Overload, Strain

DURATION_NODES = 16  # the equally likely repair times over which the load during an outage is averaged


def strain_in(engine: Engine, mode: FailureMode) -> Strain:
    """Returns the strain of one fault of this mode."""
    system, overloads = engine.system, defaultdict[Limit, Overload](Overload)
    if system.may_overload and mode.outage.region.has_loops:
        for stage, lasts_h in zip(mode.timeline.stages, system.law.in_stages(mode.timeline)[1], strict=True):
            state = engine.responses.states[stage.state]
            for limit, each_hour in engine.responses.overloads.in_an_hour(state, mode.starts.weights).items():
                overloads[limit] = overloads[limit].plus(each_hour, lasts_h)
    has_transfers = system.checks_limits and mode.outage.region.has_ties
    return Strain(_blocked_mwh(engine, mode) if has_transfers else {}, dict(overloads))


def _blocked_mwh(engine: Engine, mode: FailureMode) -> dict[Limit, float]:
    """Returns, for each limit that a search for a transfer has run into, all the energy that the transfer leaves off.

    Lifting any other limit would leave the search as it is. So no limit saves more than this when it is lifted.
    """
    timeline, law = mode.timeline, engine.system.law
    blockages = [one for one in engine.responses.blockages(mode.inception) if one.age_h <= timeline.switching_until_h]
    if not any(one.limits and len(one.loads) for one in blockages):
        return {}
    if not law.after_isolation:  # a transfer that is made would come before the repair (rule 3)
        total_h = timeline.fixed_h + timeline.mean_h
        fixed_h = min(max(timeline.fixed_h, blockages[-1].age_h), total_h)
        timeline = timeline._replace(fixed_h=fixed_h, mean_h=total_h - fixed_h)
    ages_h = floats([*(one.age_h for one in blockages), np.inf])
    until_h = law.mean_up_to(*timeline.law_for(ages_h), ages_h)
    random_part = law.quantile((np.arange(DURATION_NODES) + 0.5) / DURATION_NODES)
    repaired_h = timeline.fixed_h + timeline.mean_h * random_part / random_part.mean()
    energy_mwh = defaultdict[Limit, float](float)
    for number, (_, limits, loads) in enumerate(blockages):
        if limits and len(loads):
            start_mwh, end_mwh = (
                until_h[edge] * _mean_mw(engine, mode, loads, np.minimum(repaired_h, ages_h[edge]))
                for edge in (number, number + 1)
            )
            for limit in limits:
                energy_mwh[limit] += end_mwh - start_mwh
    return dict(energy_mwh)


def _mean_mw(engine: Engine, mode: FailureMode, loads: Ints, durations_h: Floats) -> float:
    """Returns the mean power of these loads over equally likely times from the fault's start."""
    demand = engine.system.demand
    shapes, shape = np.unique(demand.shape[loads], return_inverse=True)
    return float(demand.power_mva.real[loads] @ mode.starts.while_off(shapes, durations_h)[shape])
