"""Fits factors on failure rates, repair times and switching times, so that the network matches what was measured.

Here `events` are the log's faults, from observed_events, and `expected` are the network's, from expected_faults.
"""

from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
import pandas as pd

from pipeline.arrays import Z_95, floats
from pipeline.config.network import Calibration, Estimate, Kind
from pipeline.engine.cache import Cache
from pipeline.engine.model.system import System
from pipeline.errors import InputError, first_few
from pipeline.history.credibility import credibility
from pipeline.history.events import UNKNOWN, observed_events, upstream_estimates
from pipeline.history.expected import expected_faults
from pipeline.history.measured import SYSTEM, MeasuredIndices
from pipeline.history.records import NO_FEEDER
from pipeline.history.weather import Seasons, daily_dispersion, fit_seasons

ROUNDS = 4  # a fitted time changes which loads are restored by switching, so the fit is repeated
TIME_SPREAD = 0.7  # the prior deviation of the logarithm of a time's factor: within four times either way
DURATION_CV = 1.3  # the coefficient of variation of outage durations, where the data do not show it
LEAST_STAGED_EVENTS = 5  # faults restored in stages that it takes to tell switching from repair
LEAST_REPAIR_SHARE = 0.05  # of the longest time off; a repair time that accounts for no more is not fitted
NOT_CALIBRATED = Calibration(
    rate_factors={},
    feeder_factors={},
    repair_factors={},
    switching_factor=Estimate(value=1),
    upstream_rate=None,
    upstream_repair_h=None,
    draw=0,
)


@dataclass
class Fit:
    """The outcome of a calibration: the fitted factors and seasons, what they rest on, and what could not be fitted."""

    calibration: Calibration = NOT_CALIBRATED
    seasons: Seasons = field(default_factory=Seasons)
    a: float | None = None  # how alike the feeders are, if there are several; see credibility.py
    remarks: dict[str, str] = field(default_factory=dict)  # by key, such as rate_factors.line: what it rests on
    limits: list[str] = field(default_factory=list)  # what the data cannot tell

    def set(self, **changes: Any) -> None:
        """Replaces these fields of the calibration."""
        self.calibration = self.calibration.model_copy(update=changes)


def around(value: float, log_variance: float) -> Estimate:
    """Returns a value as an estimate with a log-normal 95 % interval, given the variance of its logarithm."""
    spread = float(np.exp(Z_95 * min(log_variance, 9) ** 0.5))
    return Estimate(value=value, low=value / spread, high=value * spread)


def fit(system: System, measured: MeasuredIndices) -> Fit:
    """Fits the system's failure data to an outage log, or to measured yearly indices.

    `system` must have the data to start from, and no calibration.
    """
    found = Fit()
    cache = Cache()  # the transfers stay the same in every round
    log = measured.log
    if log is None:
        for _ in range(ROUNDS):
            _fit_to_indices(found, _start_round(found, system, measured, cache), measured)
        return found
    events = observed_events(log, system)
    if upstream := upstream_estimates(log, events):
        found.set(upstream_rate=around(*upstream[0]), upstream_repair_h=around(*upstream[1]))
    events = events[~events["upstream"]]
    dispersion = daily_dispersion(events, log.days)
    for _ in range(ROUNDS):
        expected = _start_round(found, system, measured, cache)
        rated = _fit_rates_to_events(found, expected, events, log.years, dispersion)
        _fit_times_to_events(found, rated, events)
    found.seasons = fit_seasons(events, log.days, rated, found.limits)
    return found


def _start_round(found: Fit, system: System, measured: MeasuredIndices, cache: Cache) -> pd.DataFrame:
    """Clears the limits of the round before, and returns the faults that are expected with the times that it found.

    They have no factors on their rates, since each round fits those afresh.
    """
    found.limits.clear()
    rate_free = found.calibration.model_copy(update={"rate_factors": {}, "feeder_factors": {}})
    expected = expected_faults(system, rate_free, cache)
    if measured.log and "upstream" in measured.log.columns:
        expected = expected[expected["kind"] != "ext_grid"]
    expected = expected[expected["kind"].isin(get_args(Kind))]
    if not measured.served.by_feeder:
        expected = expected.assign(feeder=NO_FEEDER)
    if expected.empty:
        raise InputError("No fault of this network interrupts anyone, so there is nothing to calibrate.")
    return expected


def _rated(expected: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """Returns the expected faults with their rates multiplied by the factors of their kind and their feeder."""
    factors = ((expected["kind"], calibration.rate_factors), (expected["feeder"], calibration.feeder_factors))
    by_row = [
        column.map({name: estimate.value for name, estimate in values.items()}).astype(float).fillna(1)
        for column, values in factors
    ]
    return expected.assign(per_year=expected["per_year"] * by_row[0] * by_row[1])


def _fit_feeders(found: Fit, events: pd.Series, expected: pd.Series) -> tuple[float, float]:
    """Sets each feeder's factor in `found`, and returns the fleet's factor and the variance of its logarithm.

    `events` and `expected` are the observed and the expected counts of faults, by feeder.
    """
    events = events.reindex(expected.index, fill_value=0)
    if len(expected) == 1:
        count = max(events.sum(), 0.5)
        return count / expected.sum(), 1 / count
    believed = credibility(floats(events), floats(expected))
    rows = zip(expected.index, believed.multipliers, believed.intervals, strict=True)
    found.set(
        feeder_factors={
            name: Estimate(value=value, low=min(low, value), high=max(high, value)) for name, value, (low, high) in rows
        }
    )
    for name in expected.index:
        found.remarks[f"feeder_factors.{name}"] = (
            f"{events[name]:.3g} events, where the fleet's rate expects {believed.fleet * expected[name]:.3g}"
        )
    found.a = believed.a
    if len(expected) < 5:
        found.limits.append(f"{len(expected)} feeders say little of how much feeders differ, so `a` is mostly assumed.")
    return believed.fleet, believed.fleet_variance


def _fit_rates_to_events(
    found: Fit, expected: pd.DataFrame, events: pd.DataFrame, years: float, dispersion: float
) -> pd.DataFrame:
    """Sets the rate factors of kinds and feeders in `found`, and returns the expected faults at those rates.

    `dispersion` is the variance of a day's count of faults over its mean. Above 1 it widens the intervals.
    """
    of_kind = expected.groupby("kind")["per_year"].sum()
    named = events["kind"].value_counts().drop(UNKNOWN, errors="ignore")
    if strange := named.index.difference(of_kind.index).to_list():
        found.limits.append(
            f"The log has faults of {first_few(strange)}, which interrupt nobody in the network's data. "
            "They count for the other kinds."
        )
    named = named.reindex(of_kind.index, fill_value=0)
    # Each kind's share of the events, against its expected share. One event more is shared out as expected.
    relative = (named + of_kind / of_kind.sum()) / (named.sum() + 1) / (of_kind / of_kind.sum())
    if len(of_kind) > 1 and not named.any():
        found.limits.append(
            f"The log names no components, so the rates of {first_few(of_kind.index)} cannot be told apart."
        )
    by_feeder = (expected["per_year"] * expected["kind"].map(relative)).groupby(expected["feeder"]).sum() * years
    counts = events["feeder"].value_counts().astype(float)
    on_feeders = counts.reindex(by_feeder.index).sum()
    fleet, variance = _fit_feeders(found, counts, by_feeder)
    if on_feeders:
        fleet *= len(events) / on_feeders  # allows for the events that name no feeder
    variance += (dispersion - 1) / max(len(events), 1)  # storms bring faults to all feeders at once
    spread = 1 / (named + 0.5) - 1 / (named.sum() + 0.5)  # zero if the log names no components
    found.set(rate_factors={kind: around(fleet * relative[kind], variance + spread[kind]) for kind in of_kind.index})
    if named.any():
        found.remarks |= {f"rate_factors.{kind}": f"{named[kind]:,} events name it" for kind in of_kind.index}
    rated = _rated(expected, found.calibration)
    in_log = events["customers"].mean()
    in_network = np.average(rated["customers"], weights=rated["per_year"])
    if len(events) and not 2 / 3 < in_log / in_network < 1.5:
        found.limits.append(
            f"An event interrupts {in_log:,.0f} customers in the log, but {in_network:,.0f} in the network, "
            "so SAIFI will not match. "
            "Does the network lack fuses, or the log have low-voltage events that history.where should leave out?"
        )
    return rated


def _time_factor(now: float, measured_h: float, fixed_h: float, scaled_h: float, variance: float) -> Estimate:
    """Estimates the factor on a time at which the expected duration matches the measured one.

    `now` is the factor so far, so the duration is fixed_h + scaled_h × factor / now. `variance` is that of the
    logarithm of `measured_h`. The weaker the data are, the further the factor is drawn toward 1.
    """
    wanted_h = max(measured_h - fixed_h, 0.1 * measured_h)
    variance *= (measured_h / wanted_h) ** 2
    belief = TIME_SPREAD**2 / (TIME_SPREAD**2 + variance)
    return around(float((now * wanted_h / scaled_h) ** belief), belief * variance)


def _log_variance(durations_h: pd.Series) -> float:
    """Returns the variance of the logarithm of the mean of these durations.

    A few durations understate their spread, so three more with the usual spread are added.
    """
    count = len(durations_h)
    return float(((durations_h / durations_h.mean() - 1) ** 2).sum() + 3 * DURATION_CV**2) / (count + 2) / count


def _mean(expected: pd.DataFrame, column: str) -> float:
    """Returns the mean of a column over the expected faults, weighted by their rates."""
    return float(np.average(expected[column], weights=expected["per_year"]))


def _set_all_times(found: Fit, expected: pd.DataFrame, measured_h: float, expected_h: float, variance: float) -> None:
    """Gives switching and all repairs one common factor, for data that cannot tell them apart."""
    factor = _time_factor(found.calibration.switching_factor.value, measured_h, 0, expected_h, variance)
    found.set(switching_factor=factor, repair_factors=dict.fromkeys(expected["kind"].unique(), factor))
    found.limits.append(
        "Without steps of restoration, switching and repair cannot be told apart. They share one factor."
    )


def _fit_times_to_events(found: Fit, expected: pd.DataFrame, events: pd.DataFrame) -> None:
    """Sets the factors on switching and repair times in `found`.

    A fault's first restoration shows the switching time, and its last shows the repair time. If too few faults were
    restored in stages, all times share one factor.
    """
    staged, expected_staged = (table[table["shortest_h"] < 0.999 * table["longest_h"]] for table in (events, expected))
    if len(staged) < LEAST_STAGED_EVENTS or expected_staged.empty:
        if len(events):
            last_h = events["longest_h"]
            _set_all_times(found, expected, last_h.mean(), _mean(expected, "longest_h"), _log_variance(last_h))
        return
    now, first_h = found.calibration, staged["shortest_h"]
    switching = _time_factor(
        now.switching_factor.value, first_h.mean(), 0, _mean(expected_staged, "shortest_h"), _log_variance(first_h)
    )
    found.remarks["switching_factor"] = f"{len(staged):,} events in steps, the first after {first_h.mean():.3g} h"
    repairs = {}
    faster = switching.value / now.switching_factor.value
    for kind, of_kind in expected.groupby("kind"):
        if events["kind"].ne(UNKNOWN).any():
            last_h, model = events["longest_h"][events["kind"] == kind], of_kind
        else:
            last_h, model = events["longest_h"], expected
        repair_h = _mean(model, "repair_longest_h")
        whole_h = _mean(model, "longest_h")
        if len(last_h) and repair_h > LEAST_REPAIR_SHARE * whole_h:
            earlier = now.repair_factors.get(kind, Estimate(value=1)).value
            repairs[kind] = _time_factor(
                earlier, last_h.mean(), (whole_h - repair_h) * faster, repair_h, _log_variance(last_h)
            )
            found.remarks[f"repair_factors.{kind}"] = f"{len(last_h):,} events, ended after {last_h.mean():.3g} h"
        else:
            found.limits.append(
                f"The repair time of {kind} is not fitted, since no customer in the log is known to have waited for it."
            )
    found.set(switching_factor=switching, repair_factors=repairs)


def _fit_to_indices(found: Fit, expected: pd.DataFrame, measured: MeasuredIndices) -> None:
    """Sets the factors in `found` from yearly SAIFI and SAIDI, where there is no log of single faults.

    A feeder's SAIFI is turned into a count of events: the number of faults of equal size that would give it the same
    relative variance. SAIDI then gives one factor for all times.
    """
    is_system = measured.yearly["feeder"] == SYSTEM
    yearly = measured.yearly[~is_system if measured.served.by_feeder else is_system]
    sums = (
        yearly.replace({"feeder": {SYSTEM: NO_FEEDER}}).groupby("feeder")[["share_of_year", "saifi", "saidi_h"]].sum()
    )
    served = pd.Series(measured.served.by_feeder or {NO_FEEDER: measured.served.total})
    share = expected["customers"] / expected["feeder"].map(served)
    saifi, variance = ((expected["per_year"] * share**power).groupby(expected["feeder"]).sum() for power in (1, 2))
    events = (sums["saifi"] * saifi / variance).dropna()
    if events.empty:
        raise InputError("No fault of this network interrupts any of the feeders that were measured.")
    fleet, fleet_variance = _fit_feeders(found, events, (sums["share_of_year"] * saifi**2 / variance).dropna())
    found.set(rate_factors=dict.fromkeys(expected["kind"].unique(), around(fleet, fleet_variance)))
    found.limits.append("Yearly indices cannot tell kinds of component, storms or months apart.")
    if events.any():
        rated = _rated(expected[expected["feeder"].isin(events.index)], found.calibration)
        hours, interruptions = ((sums[index] * served).sum() for index in ("saidi_h", "saifi"))
        caidi_h = _mean(rated, "customer_h") / _mean(rated, "customers")
        _set_all_times(found, expected, hours / interruptions, caidi_h, DURATION_CV**2 / events.sum())
