"""The law of a fault's duration (rule 3).

A fault lasts fixed_h + mean_h × X, where X has the chosen distribution and a mean of one.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize, special, stats

from pipeline.arrays import ROUNDING_H, Floats, floats
from pipeline.config.network import Reliability
from pipeline.engine.response.responses import RestorationStage
from pipeline.profiles.distributions import weibull

SWITCHING_BANDS = 12  # so that the fastest band of an hour's switching ends at five minutes


class FaultTimeline(NamedTuple):
    """The restoration stages of a fault that is met alone, and the law of its duration."""

    stages: list[RestorationStage]
    fixed_h: float  # the part of the duration that is not random
    mean_h: float  # the mean of the random part
    switching_until_h: float  # switching that would come later does not happen, unless the repair has to wait
    later: tuple[RestorationStage, ...] = ()  # the stages that would begin after switching_until_h

    def law_for(self, ages_h: Floats) -> tuple[Floats, Floats]:
        """Returns `fixed_h` and `mean_h` as arrays as long as `ages_h`, which is the form that `RepairLaw` takes."""
        return np.full(len(ages_h), self.fixed_h), np.full(len(ages_h), self.mean_h)


class RepairLaw:
    """The distribution of repair times, and the factors by which switching by hand is faster or slower."""

    def __init__(self, reliability: Reliability, sustained_h: float, is_fixed: bool = False) -> None:
        """With `is_fixed`, every repair and every switching takes exactly its mean time."""
        self.after_isolation = reliability.repair_starts == "after_isolation"
        self.name = "fixed" if is_fixed else reliability.repair_distribution
        self.cv = reliability.repair_cv or 1.0
        self.sustained_h = sustained_h
        is_random = not is_fixed and reliability.switching_distribution == "exponential"
        self.switching_factors = _exponential_bands(SWITCHING_BANDS) if is_random else [1.0]  # equally likely

    def timeline(
        self, stages: list[RestorationStage], isolated_h: float, repair_h: float, inspection_h: float = 0.0
    ) -> FaultTimeline:
        """Returns the timeline of a fault with these stages, according to `reliability.repair_starts`.

        `isolated_h` is the age from which the dead zones shrink no further.
        """
        if self.after_isolation:
            return FaultTimeline(stages, max(isolated_h, inspection_h), repair_h, math.inf)
        return self.timeline_from_fault(stages, inspection_h + repair_h, inspection_h)

    def timeline_from_fault(self, stages: list[RestorationStage], mean_h: float, least_h: float = 0.0) -> FaultTimeline:
        """Returns the timeline of a fault that lasts `mean_h` on average, counted from its inception.

        The fixed part runs to the last switching, the sustained threshold or `least_h`, whichever is latest, but not
        beyond `mean_h`.
        """
        later = tuple(stage for stage in stages if stage.age_h > mean_h)
        stages = stages[: len(stages) - len(later)]
        # Stages in which only areas change are left out, so that adding a unit does not change the repair time.
        switched_h = max(stage.age_h for stage in stages if stage.is_switching)
        fixed_h = min(max(switched_h, self.sustained_h, least_h), mean_h)
        return FaultTimeline(stages, fixed_h, mean_h - fixed_h, mean_h, later)

    def quantile(self, probability: Floats) -> Floats:
        """Returns the value of X, the random factor of a repair time, at each cumulative probability."""
        if self.name == "fixed":
            return np.ones(len(probability))
        return floats(-np.log1p(-probability) if self.name == "exponential" else self._unit.ppf(probability))

    def survival(self, fixed_h: Floats, mean_h: Floats, age_h: Floats) -> Floats:
        """Returns the probability that a fault outlasts each age: P(duration > age_h)."""
        if_fixed = age_h + ROUNDING_H < fixed_h + mean_h
        if self.name == "fixed":
            return floats(if_fixed)
        x = self._scaled(fixed_h, mean_h, age_h)
        return floats(np.where(mean_h > 0, np.exp(-x) if self.name == "exponential" else self._unit.sf(x), if_fixed))

    def mean_up_to(self, fixed_h: Floats, mean_h: Floats, age_h: Floats) -> Floats:
        """Returns the mean time for which a fault lasts up to each age: E[min(duration, age_h)]."""
        x = self._scaled(fixed_h, mean_h, age_h)
        if self.name in ("fixed", "exponential"):
            random_part = np.minimum(x, 1) if self.name == "fixed" else -np.expm1(-x)
        else:
            random_part = np.interp(x, *self._limited_means)
        return floats(np.minimum(fixed_h, age_h) + mean_h * random_part)

    def in_stages(self, timeline: FaultTimeline) -> tuple[Floats, Floats]:
        """Returns, by stage of a timeline, the probability that the fault reaches it, and its mean time there."""
        ages_h = floats([*(stage.age_h for stage in timeline.stages), np.inf])
        law = *timeline.law_for(ages_h), ages_h
        return self.survival(*law)[:-1], np.diff(self.mean_up_to(*law))

    @staticmethod
    def _scaled(fixed_h: Floats, mean_h: Floats, age_h: Floats) -> Floats:
        """Returns the value of X at which a fault ends at each age, or 0 for an age within the fixed part."""
        beyond = np.divide(age_h - fixed_h, mean_h, out=np.full(len(age_h), np.inf), where=mean_h > 0)
        return floats(np.where(age_h < fixed_h, 0, beyond))

    @cached_property
    def _limited_means(self) -> tuple[Floats, Floats]:
        """A table of x and E[min(X, x)], for interpolation.

        That mean is the integral of the survival function, taken here on points that crowd into both tails.
        """
        x = np.unique(np.append(0, self._unit.isf(special.expit(np.linspace(-30, 30, 40_001)))))
        integral = integrate.cumulative_trapezoid(self._unit.sf(x), x, initial=0)
        return x, integral / integral[-1]

    @cached_property
    def _unit(self) -> Any:
        """The scipy distribution of X, with a mean of one and the chosen coefficient of variation."""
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


def _exponential_bands(count: int) -> list[float]:
    """Returns the means of `count` equally likely bands of an exponential time with a mean of one.

    A few values, in place of a continuous range, let the states of a fault be worked out once and used by every method.
    """
    left = np.linspace(1, 0, count + 1)  # the probability of exceeding each edge
    return list((-count * np.diff(left - special.xlogy(left, left))).round(9).tolist())


def _cut_normal(cut: float, scale: float) -> Any:
    """Returns a normal distribution that is cut `cut` standard deviations from its mean, and shifted to start at 0."""
    return stats.truncnorm(cut, np.inf, loc=-cut * scale, scale=scale)
