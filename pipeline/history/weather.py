"""Fits storms and the months' factors on the failure rate, from an outage log that is long enough to show them."""

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.arrays import HOURS_PER_YEAR, Floats, floats
from pipeline.config.network import OTHER_CAUSE, Estimate
from pipeline.history.expected import UNKNOWN
from pipeline.history.fitted import Fit, around
from pipeline.history.log_times import HOUR

LEAST_DAYS, LEAST_EVENTS, LEAST_STORMS = 3 * 365, 120, 5
STORM_DAY_PROBABILITY = 1e-4  # a day is stormy if calm weather has at most this probability of bringing as many faults
SIGNIFICANCE = 0.001  # low, since a season that is invented is worse than a weak one that is missed


def _daily_counts(events: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    return events["start"].dt.normalize().value_counts().reindex(days, fill_value=0)


def daily_dispersion(events: pd.DataFrame, days: pd.DatetimeIndex) -> float:
    """Returns the variance of a day's count of faults over its mean. It is at least 1, as for independent faults."""
    counts = _daily_counts(events, days)
    return max(float(counts.var() / counts.mean()), 1.0) if len(events) and len(days) > 1 else 1.0


def fit_seasons(found: Fit, events: pd.DataFrame, days: pd.DatetimeIndex, faults: pd.DataFrame) -> None:
    """Sets the storms and the monthly factors in `found`. `faults` are the expected ones at the fitted rates."""
    if len(days) < LEAST_DAYS or len(events) < LEAST_EVENTS:
        found.cannot_tell(f"Storms and months are not fitted: that takes three years and {LEAST_EVENTS} events.")
        return
    counts = faults.groupby("component").agg(count=("count", "max"), kind=("kind", "first"))
    line_share = counts["count"][counts["kind"] == "line"].sum() / counts["count"].sum()
    is_storm = _storm_days(_daily_counts(events, days))
    found.storms = _storms(events, is_storm, line_share) if line_share else {}
    found.months = _months(events, days)
    if found.storms and "line" in found.causes:
        _add_storm_multipliers(found, events[events["kind"].isin(["line", UNKNOWN])], is_storm)
    if not found.storms:
        found.cannot_tell("The log shows too few storms to fit them.")
    if not found.months:
        found.cannot_tell("The months differ by no more than chance would make them.")


def _storm_days(counts: pd.Series) -> pd.Series:
    """Returns, by day, whether it has more faults than calm weather could bring. If chance explains them, none has."""
    month, is_storm = counts.index.month, pd.Series(False, counts.index)
    # The calm rate is that of the days without a storm, and it decides which days those are, so both are iterated.
    for _ in range(5):
        calm = np.fmax(counts[~is_storm].groupby(month[~is_storm]).mean().reindex(month), counts[~is_storm].mean())
        rates, of_day = np.unique(calm, return_inverse=True)
        most = stats.poisson.isf(STORM_DAY_PROBABILITY, rates)
        is_storm = counts > most[of_day]
    by_chance = stats.poisson.sf(most, rates)[of_day].sum()
    return is_storm & (stats.poisson.sf(is_storm.sum() - 1, by_chance) < SIGNIFICANCE)


def _add_storm_multipliers(found: Fit, events: pd.DataFrame, is_storm: pd.Series) -> None:
    """Gives each cause of the lines' faults its own multiplier, from its shares of them in storms and in calm."""
    causes = found.causes["line"]
    cause = events["cause"].where(events["cause"].isin(causes), OTHER_CAUSE)
    in_storm = events["start"].dt.normalize().isin(is_storm.index[is_storm])
    calm, stormy = (cause[chosen].value_counts().reindex(causes, fill_value=0) for chosen in (~in_storm, in_storm))
    added = (stormy - calm * is_storm.sum() / (~is_storm).sum()).clip(0)
    relative = added / (added.sum() or 1) / ((calm + 0.5) / (calm + 0.5).sum())
    for name, one in causes.items():
        multiplier = min(1 + (found.storms["line"].value - 1) * relative[name], 1e6)
        causes[name] = one.model_copy(update={"storm_multiplier": float(f"{multiplier:.3g}")})


def _storms(events: pd.DataFrame, is_storm: pd.Series, line_share: float) -> dict[str, Estimate]:
    """Estimates the storms' rate, mean length and multiplier on lines, or nothing if the log has too few storms.

    A storm is a series of stormy days. All the faults that it adds are taken to be on lines, which have `line_share`
    of the expected faults.
    """
    days = is_storm.index
    counts = _daily_counts(events, days)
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
        "per_year": around(starts.ngroups * HOURS_PER_YEAR / 24 / len(days), 1 / starts.ngroups),
        "mean_h": around(max(lasted_h.mean(), 1.0), 1 / starts.ngroups),
        "line": around(1 + added / max(lasted_h.sum(), starts.ngroups) / (calm_per_h * line_share), 1 / starts.ngroups),
    }


def _months(events: pd.DataFrame, days: pd.DatetimeIndex) -> tuple[Estimate, ...]:
    """Estimates each month's fault rate relative to the year's, or nothing if chance explains their differences.

    The ratios are drawn toward 1 by the share of their spread that chance explains.
    """
    # Each month of each year is one observation, since a storm makes the days within it alike.
    monthly = _daily_counts(events, days).groupby([days.month, days.year]).mean() / (len(events) / len(days))
    by_month = monthly.groupby(level=0)
    ratio: Floats = floats(by_month.mean())
    noise = floats(by_month.var().mean() / by_month.size())  # the variance of each ratio
    if stats.f.sf(((ratio - 1) ** 2 / noise).sum() / 11, 11, len(monthly) - 12) > SIGNIFICANCE:
        return ()
    belief = np.maximum(1 - noise / ratio.var(ddof=1), 0.1)
    values = 1 + belief * (ratio - 1)
    return tuple(around(value, variance / value) for value, variance in zip(values, belief * noise, strict=True))
