"""Rule 3: a fault lasts fixed_h + mean_h × X, where X has the chosen distribution and a mean of one."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize, stats

from pipeline.arrays import Floats, floats
from pipeline.config.network import Reliability
from pipeline.profiles.distributions import weibull
from pipeline.response.responses import Responses, Stage


class Course(NamedTuple):
    """A fault met alone."""

    stages: list[Stage]
    fixed_h: float
    mean_h: float
    last_unlock_h: float  # switching that would come later does not happen


class RepairLaw:
    def __init__(self, reliability: Reliability, sustained_h: float) -> None:
        self.after_isolation = reliability.repair_starts == "after_isolation"
        self.name, self.cv = reliability.repair_distribution, reliability.repair_cv or 1.0
        self.sustained_h = sustained_h

    def course(self, responses: Responses, stages: list[Stage], repair_h: float) -> Course:
        if self.after_isolation:
            dead = [responses.states[stage.state].dead for stage in stages]
            return Course(stages, stages[dead.index(dead[-1])].age_h, repair_h, math.inf)
        stages = [stage for stage in stages if stage.age_h <= repair_h]
        fixed_h = min(max(stages[-1].age_h, self.sustained_h), repair_h)
        return Course(stages, fixed_h, repair_h - fixed_h, repair_h)

    def quantile(self, chance: Floats) -> Floats:
        if self.name == "fixed":
            return np.ones(len(chance))
        return floats(-np.log1p(-chance) if self.name == "exponential" else self._unit.ppf(chance))

    def chance_of_lasting(self, course: Course, age_h: float, *, or_equal: bool = False) -> float:
        """P(duration > age_h)."""
        if self.name == "fixed" or not course.mean_h:
            duration_h = course.fixed_h + course.mean_h
            return float(or_equal if math.isclose(duration_h, age_h) else duration_h > age_h)
        x = (age_h - course.fixed_h) / course.mean_h
        return 1.0 if x <= 0 else _survival(self._unit, x)

    def mean_up_to(self, course: Course, age_h: float) -> float:
        """E[min(duration, age_h)]."""
        if self.name == "fixed" or not course.mean_h or age_h <= course.fixed_h or age_h == math.inf:
            return min(course.fixed_h + course.mean_h, age_h)
        return course.fixed_h + course.mean_h * _limited_mean(self._unit, (age_h - course.fixed_h) / course.mean_h)

    @cached_property
    def _unit(self) -> Any:
        cv = self.cv
        if self.name == "gamma":
            return stats.gamma(cv**-2, scale=cv**2)
        if self.name == "lognormal":
            return stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=(1 + cv**2) ** -0.5)
        if self.name == "weibull":
            return weibull(1.0, cv)
        if self.name == "uniform":
            return stats.uniform(1 - 3**0.5 * cv, 2 * 3**0.5 * cv)
        if self.name == "truncated_normal":
            # Cut at zero, with the mean and the deviation that are asked for after the cut.
            cut = optimize.brentq(lambda cut: _cut_normal(cut, 1).std() / _cut_normal(cut, 1).mean() - cv, -101, 8)
            return _cut_normal(cut, 1 / _cut_normal(cut, 1).mean())
        return stats.expon()


def _cut_normal(cut: float, scale: float) -> Any:
    return stats.truncnorm(cut, np.inf, loc=-cut * scale, scale=scale)


@lru_cache(4096)
def _survival(distribution: Any, x: float) -> float:
    return float(distribution.sf(x))


@lru_cache(4096)
def _limited_mean(distribution: Any, x: float) -> float:
    return float(integrate.quad(distribution.sf, 0, min(x, distribution.isf(1e-14)), limit=200)[0])
