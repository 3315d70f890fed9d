"""Fits storms and the months' factors on the failure rate, from an outage log that is long enough to show them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.arrays import HOURS_PER_YEAR, Z_95, Floats, floats
from pipeline.config.network import Estimate
from pipeline.history.log import HOUR

LEAST_DAYS, LEAST_EVENTS, LEAST_STORMS = 3 * 365, 120, 5
STORM_DAY_PROBABILITY = 1e-4  # a day is stormy if calm weather has at most this probability of bringing as many faults
SIGNIFICANCE = 0.05


class Seasons(NamedTuple):
    """The fitted storms and monthly factors. Either is empty if the log does not show it."""

    storms: dict[str, Estimate] = {}  # per_year, mean_h, and line, the multiplier on the lines' failure rate
    months: tuple[Estimate, ...] = ()  # from January


def _daily_counts(events: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    return events["start"].dt.normalize().value_counts().reindex(days, fill_value=0)


def daily_dispersion(events: pd.DataFrame, days: pd.DatetimeIndex) -> float:
    """Returns the variance of a day's count of faults over its mean. It is at least 1, as for independent faults."""
    counts = _daily_counts(events, days)
    return max(float(counts.var() / counts.mean()), 1.0) if len(events) and len(days) > 1 else 1.0


def _estimate(value: float, count: float) -> Estimate:
    """Returns a value with the log-normal 95 % interval of an estimate that rests on `count` observations."""
    spread = float(np.exp(Z_95 / count**0.5))
    return Estimate(value=value, low=value / spread, high=value * spread)


def fit_seasons(events: pd.DataFrame, days: pd.DatetimeIndex, expected: pd.DataFrame, limits: list[str]) -> Seasons:
    """Fits storms and monthly factors to the log's faults, and adds to `limits` a sentence on what it cannot fit.

    `expected` are the network's expected faults at the fitted rates.
    """
    if len(days) < LEAST_DAYS or len(events) < LEAST_EVENTS:
        limits.append(f"Storms and months are not fitted: that takes three years and {LEAST_EVENTS} events.")
        return Seasons()
    line_share = expected["per_year"][expected["kind"] == "line"].sum() / expected["per_year"].sum()
    found = Seasons(_storms(events, days, line_share) if line_share else {}, _months(events, days))
    if not found.storms:
        limits.append("The log shows too few storms to fit them.")
    if not found.months:
        limits.append("The months differ by no more than chance would make them.")
    return found


def _storms(events: pd.DataFrame, days: pd.DatetimeIndex, line_share: float) -> dict[str, Estimate]:
    """Estimates the storms' rate, mean length and multiplier on lines, or nothing if the log has too few storms.

    A storm is a series of days with more faults than calm weather could bring. All the faults that it adds are taken to
    be on lines, which have `line_share` of the expected faults.
    """
    counts = _daily_counts(events, days)
    is_storm = pd.Series(False, days)
    # The calm rate is that of the days without a storm, and it decides which days those are, so both are iterated.
    for _ in range(5):
        calm = counts[~is_storm].groupby(days.month[~is_storm]).mean().reindex(days.month).to_numpy()
        is_storm = counts > stats.poisson.isf(STORM_DAY_PROBABILITY, np.fmax(calm, counts[~is_storm].mean()))
    storm = (is_storm & ~is_storm.shift(fill_value=False)).cumsum().where(is_storm)
    starts = events["start"].groupby(storm.reindex(events["start"].dt.normalize()).to_numpy())
    if starts.ngroups < LEAST_STORMS:
        return {}
    calm_per_h = counts[~is_storm].mean() / 24
    count = starts.size()
    # Between the quartiles lies half of a storm, whatever calm faults its days have besides.
    lasted_h = 2 * (starts.quantile(0.75) - starts.quantile(0.25)) / HOUR * (count + 1) / (count - 1)
    added = counts[is_storm].sum() - 24 * calm_per_h * is_storm.sum()
    return {
        "per_year": _estimate(starts.ngroups * HOURS_PER_YEAR / 24 / len(days), starts.ngroups),
        "mean_h": _estimate(max(lasted_h.mean(), 1.0), starts.ngroups),
        "line": _estimate(1 + added / max(lasted_h.sum(), starts.ngroups) / (calm_per_h * line_share), starts.ngroups),
    }


def _months(events: pd.DataFrame, days: pd.DatetimeIndex) -> tuple[Estimate, ...]:
    """Estimates each month's fault rate relative to the year's, or nothing if chance explains their differences.

    The ratios are drawn toward 1 by the share of their spread that chance explains.
    """
    by_month = _daily_counts(events, days).groupby(days.month)
    mean = len(events) / len(days)
    ratio: Floats = floats(by_month.mean() / mean)
    noise = floats(by_month.var().mean() / by_month.size() / mean**2)  # the variance of each ratio
    if stats.chi2.sf(((ratio - 1) ** 2 / noise).sum(), 11) > SIGNIFICANCE:
        return ()
    belief = np.maximum(1 - noise / ratio.var(ddof=1), 0.1)
    values = 1 + belief * (ratio - 1)
    return tuple(_estimate(value, value / variance) for value, variance in zip(values, belief * noise, strict=True))
