"""The outcome of a calibration, and how far a measurement is believed over the data that it started from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.arrays import Z_95
from pipeline.config.network import Calibration, Cause, CommonCause, Estimate, Laterals, Reliability

ONE = Estimate(value=1)
PRIOR_SPREAD = 0.7  # the deviation of the logarithm of a factor before any data: within four times either way
PRIOR_EVENTS = PRIOR_SPREAD**-2  # so many events are worth as much
DURATION_CV = 1.3  # the coefficient of variation of outage durations, where the data do not show it
NOT_CALIBRATED = Calibration(
    rate_factors={},
    feeder_factors={},
    repair_factors={},
    laterals=Laterals(first_lines=(), rate_factor=ONE, repair_factor=ONE),
    switching_factor=ONE,
    upstream_rate=None,
    upstream_repair_h=None,
    draw=0,
)


@dataclass
class Fit:
    """The fitted factors, causes and seasons, what they rest on, and what could not be fitted."""

    start: Reliability  # the data that the factors apply to
    calibration: Calibration = NOT_CALIBRATED
    causes: dict[str, dict[str, Cause]] = field(default_factory=dict)  # by kind of component
    upstream: dict[str, CommonCause] = field(default_factory=dict)  # the sources that are lost together
    storms: dict[str, Estimate] = field(default_factory=dict)  # per_year, mean_h, and line, the lines' multiplier
    months: tuple[Estimate, ...] = ()  # from January
    dispersion: float = 1.0  # the variance of a day's count of faults over its mean
    a: float | None = None  # how alike the feeders are, if there are several; see credibility.py
    remarks: dict[str, str] = field(default_factory=dict)  # by key, such as rate_factors.line: what it rests on
    limits: list[str] = field(default_factory=list)  # what the data cannot tell

    def set(self, **changes: Any) -> None:
        """Replaces these fields of the calibration."""
        self.calibration = self.calibration.model_copy(update=changes)

    def set_laterals(self, **changes: Any) -> None:
        self.set(laterals=self.calibration.laterals.model_copy(update=changes))

    def cannot_tell(self, sentence: str) -> None:
        self.limits += [sentence] * (sentence not in self.limits)

    def reliability(self, **calibration: Any) -> Reliability:
        """Returns the data as fitted so far, with these changes to the calibration. Seasons move no mean."""
        fitted = {"calibration": self.calibration.model_copy(update=calibration)}
        return self.start.model_copy(
            update=fitted
            | {"causes": self.start.causes | self.causes, "common_causes": self.start.common_causes | self.upstream}
        )


def around(value: float, log_variance: float) -> Estimate:
    """Returns a value as an estimate with a log-normal 95 % interval, given the variance of its logarithm."""
    spread = float(np.exp(Z_95 * min(log_variance, 9) ** 0.5))
    return Estimate(value=value, low=value / spread, high=value * spread)


def belief_in(log_variance: float) -> float:
    """Returns the weight of a measured factor against the one that was assumed, given its logarithm's variance."""
    return PRIOR_SPREAD**2 / (PRIOR_SPREAD**2 + log_variance)
