"""First-order failure mode analysis (RELRAD; Kjølle and Sand 1992): every fault is met alone."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from pipeline.arrays import Floats, Ints, floats
from pipeline.methods.system import System
from pipeline.response.repair import Course
from pipeline.results.indices import SUMS, Quantity, metrics_of
from pipeline.results.result import Result, contribution_table, load_point_table

DURATION_NODES = 64


class Mode(NamedTuple):
    """Components that fail alike, and the steps of the year in which their fault meets one load level."""

    components: Ints
    steps: Ints
    course: Course


def failure_modes(system: System) -> list[Mode]:
    alike = defaultdict(list)
    for component, key in enumerate(
        zip(*(system.network.components[key] for key in ("site", "repair_h")), strict=True)
    ):
        alike[key].append(component)
    cases = [
        (members, level, steps)
        for (_, repair_h), members in alike.items()
        for level in range(len(system.levels))
        if len(steps := np.flatnonzero(system.levels.ahead(repair_h) == level))
    ]
    courses = system.courses([(members[0], level) for members, level, _ in cases])
    return [
        Mode(np.array(members), steps, course) for (members, _, steps), (_, course) in zip(cases, courses, strict=True)
    ]


def analyse(system: System) -> Result:
    network, scopes = system.network, system.scopes
    failure_rate = floats(network.components["failure_rate"])
    by_load = np.zeros((len(network.loads.zone), len(Quantity)))
    by_component = np.zeros((len(failure_rate), len(SUMS)))
    for mode in failure_modes(system):
        rates = failure_rate[mode.components] * len(mode.steps) / system.demand.steps
        for loads, back_h in _return_times(system, mode.course):
            per_fault = _one_interruption(system, mode, loads, back_h)
            by_load[loads] += rates.sum() * per_fault
            by_component[mode.components] += np.outer(rates, scopes.system_shares(loads, per_fault))

    # A customer's interruptions in a year are a Poisson count.
    frequency = by_load[:, Quantity.FREQUENCY]
    by_load[:, Quantity.ANY] = -np.expm1(-frequency)
    by_load[:, Quantity.MANY] = stats.poisson.sf(system.config.indices.cemi_n, frequency)
    by_load[:, Quantity.LONG] = -np.expm1(-by_load[:, Quantity.LONG])
    metrics = {
        prefix + name: value
        for prefix, means, customers in zip(scopes.prefixes, scopes.of_loads(by_load), scopes.customers, strict=True)
        for name, value in metrics_of(list(SUMS), means, None, customers).items()
    }
    tables = load_point_table(network, by_load), contribution_table(network, scopes, by_component)
    return Result(metrics, *tables, counts=system.counts)


def _return_times(system: System, course: Course) -> Iterator[tuple[Ints, float]]:
    """The interrupted loads, grouped by when switching brings them back."""
    dark = system.responses.dark_loads[course.stages[0].state]
    for stage in course.stages[1:]:
        stays = np.isin(dark, system.responses.dark_loads[stage.state])
        if not stays.all():
            yield dark[~stays], stage.age_h
        dark = dark[stays]
    if len(dark):
        yield dark, math.inf


def _one_interruption(system: System, mode: Mode, loads: Ints, back_h: float) -> Floats:
    """The expected quantities of loads that are off until back_h or the repair, whichever is first."""
    law, course, demand, counting = system.law, mode.course, system.demand, system.config.indices
    sustained = hours = long = 0.0
    if back_h > counting.sustained_h:
        sustained = law.chance_of_lasting(course, counting.sustained_h)
        momentary_h = law.mean_up_to(course, counting.sustained_h) - counting.sustained_h * sustained
        hours = law.mean_up_to(course, back_h) - momentary_h
        if back_h >= counting.celid_h:
            long = min(sustained, law.chance_of_lasting(course, counting.celid_h, or_equal=True))
    at_fault, while_off = _mean_shapes(system, mode, back_h)
    size_mw, shape = demand.power_mva.real[loads], demand.shape[loads]
    quantities = np.zeros((len(loads), len(Quantity)))
    quantities[:, Quantity.FREQUENCY] = sustained
    quantities[:, Quantity.HOURS] = hours
    quantities[:, Quantity.ENERGY] = hours * size_mw * while_off[shape]
    quantities[:, Quantity.POWER] = sustained * size_mw * at_fault[shape]
    quantities[:, Quantity.MOMENTARY] = 1 - sustained
    quantities[:, Quantity.LONG] = long
    return quantities


def _mean_shapes(system: System, mode: Mode, back_h: float) -> tuple[Floats, Floats]:
    """Each load shape's mean at the fault and over the outage, given the steps in which the fault starts."""
    demand, course = system.demand, mode.course
    by_lag = system.levels.shapes_after(mode.steps)
    if len(mode.steps) == demand.steps:
        return by_lag[:, 0], by_lag[:, 0]
    random_part = system.law.quantile((np.arange(DURATION_NODES) + 0.5) / DURATION_NODES)
    off_h = np.minimum(course.fixed_h + course.mean_h * random_part / random_part.mean(), back_h)
    # A fault starts anywhere in its step, so the time that it spends at each lag is a ramp.
    off = off_h[:, None] / demand.step_h
    lags = np.arange(math.ceil(off.max()) + 1)
    ramp = np.clip(off - lags, -1, 1)
    time_at_lag = np.where(ramp < 0, (1 + ramp) ** 2 / 2, 1 - (1 - ramp) ** 2 / 2).mean(axis=0) - (lags == 0) / 2
    if not time_at_lag.sum():
        return by_lag[:, 0], by_lag[:, 0]
    return by_lag[:, 0], by_lag[:, lags % demand.steps] @ time_at_lag / time_at_lag.sum()
