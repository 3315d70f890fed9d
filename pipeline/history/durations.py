"""Fits the factors on switching and repair times, so that the network has the customer hours that were measured.

`faults` are the expected ones at the fitted rates, and at the times that were fitted before. Each time is first set
against a factor that all share, and is drawn toward that as far as its own events are few.
"""

import numpy as np
import pandas as pd

from pipeline.config.network import Estimate
from pipeline.history.events import UNNAMED
from pipeline.history.expected import UNKNOWN
from pipeline.history.fitted import DURATION_CV, ONE, Fit, around, belief_in
from pipeline.history.rates import LINES, event_size

TURNS = 4
LEAST_STAGED_EVENTS = 5  # faults that show the switching time, which it takes to tell that from repair
LEAST_REPAIR_SHARE = 0.05  # of the customer hours; a repair time that accounts for no more is not fitted
LEAST_SHARE = 0.1  # of the measured hours that is put down to the time being fitted


def fit_durations(found: Fit, faults: pd.DataFrame, events: pd.DataFrame, wanted_h: float, is_log: bool) -> None:
    """Sets the factors on times in `found`, so that there are `wanted_h` customer hours in all."""
    now, has_factor = found.calibration, faults["kind"] != UNKNOWN
    so_far = faults["kind"].map({kind: one.value for kind, one in now.repair_factors.items()}).astype(float).fillna(1)
    so_far *= np.where(faults["is_lateral"], now.laterals.repair_factor.value, 1)
    # The hours that the starting data would give.
    faults = faults.assign(
        switched_h=faults["switched_h"] / now.switching_factor.value,
        repair_h=faults["repair_h"] / so_far * has_factor,
        fixed_h=faults["fixed_h"] + faults["repair_h"] * ~has_factor,
    )
    count = max(events["customers"].sum() / event_size(faults), 0.5)
    common = _factor(events, faults, faults["switched_h"] + faults["repair_h"], faults["fixed_h"])[0]
    variance = _log_variance(events["customers"], events["customer_h"]) if is_log else DURATION_CV**2 / count
    switching, switching_variance = (
        _switching(found, faults, events, common, variance) if is_log else (common, variance)
    )
    if not is_log:
        found.cannot_tell("Yearly indices cannot tell switching from repair, nor causes, storms or months.")
    others_h = faults["fixed_h"] + faults["switched_h"] * switching
    repair, repair_variance = _factor(events, faults, faults["repair_h"], others_h)
    if "switching_factor" not in found.remarks:
        repair_variance = variance
    by_kind = dict.fromkeys(faults["kind"][has_factor].unique(), (repair, repair_variance))
    lateral = (1.0, np.nan)
    for _ in range(TURNS if is_log else 0):
        repair_h = faults["repair_h"] * np.where(faults["is_lateral"], lateral[0], 1)
        for kind in set(by_kind) & set(events["kind"]):
            own = faults["kind"] == kind
            by_kind[kind] = _toward(
                repair, repair_variance, _factor(events[events["kind"] == kind], faults[own], repair_h, others_h)
            )
        if "laterals.rate_factor" in found.remarks:
            repair_h = faults["repair_h"] * _by_row(faults, by_kind)
            lateral = _lateral(events, faults, repair_h, others_h)
    repair_h = faults["repair_h"] * _by_row(faults, by_kind) * np.where(faults["is_lateral"], lateral[0], 1)
    scaled_h = faults["count"] @ (repair_h + faults["switched_h"] * switching)
    level = max(wanted_h - faults["count"] @ faults["fixed_h"], LEAST_SHARE * wanted_h) / scaled_h if scaled_h else 1.0

    def estimate(value: float, log_variance: float) -> Estimate:
        return around(level * value, belief_in(log_variance) * log_variance)

    found.set(
        switching_factor=estimate(switching, switching_variance) if faults["switched"].any() else ONE,
        repair_factors={kind: estimate(*fitted) for kind, fitted in by_kind.items()},
    )
    if not np.isnan(lateral[1]):
        found.set_laterals(repair_factor=around(*lateral))


def _by_row(faults: pd.DataFrame, by_kind: dict[str, tuple[float, float]]) -> pd.Series:
    return faults["kind"].map({kind: value for kind, (value, _) in by_kind.items()}).astype(float).fillna(1)


def _factor(events: pd.DataFrame, faults: pd.DataFrame, scaled_h: pd.Series, fixed_h: pd.Series) -> tuple[float, float]:
    """Returns the factor on `scaled_h` at which these faults have the events' CAIDI, and its logarithm's variance.

    If the hours that are scaled hardly count, it is 1, and next to unknown.
    """
    scaled, fixed, customers = (faults["count"] @ own[faults.index] for own in (scaled_h, fixed_h, faults["customers"]))
    if not events["customer_h"].sum() or scaled <= LEAST_REPAIR_SHARE * (scaled + fixed):
        return 1.0, 1e6
    measured = events["customer_h"].sum() / events["customers"].sum() * customers
    wanted = max(measured - fixed, LEAST_SHARE * measured)
    return wanted / scaled, _log_variance(events["customers"], events["customer_h"]) * (measured / wanted) ** 2


def _toward(centre: float, centre_variance: float, own: tuple[float, float]) -> tuple[float, float]:
    """Returns a factor that is drawn toward `centre` as far as it is unsure, with the variance of its logarithm."""
    belief = belief_in(own[1])
    return centre * (own[0] / centre) ** belief, belief * own[1] + (1 - belief) * min(centre_variance, 9)


def _log_variance(customers: pd.Series, customer_h: pd.Series) -> float:
    """Returns the variance of the logarithm of the CAIDI of some events.

    A few events understate their spread, so three more with the usual spread are added.
    """
    if not customer_h.sum():
        return 1e6
    count = customers.sum() ** 2 / (customers**2).sum()
    squares = ((customer_h / customer_h.sum() - customers / customers.sum()) ** 2).sum() * count**2
    return float((squares + 3 * DURATION_CV**2) / (count + 2) / count)


def _lateral(
    events: pd.DataFrame, faults: pd.DataFrame, repair_h: pd.Series, others_h: pd.Series
) -> tuple[float, float]:
    """Returns the laterals' factor on repair times against that of the other lines, and its logarithm's variance."""
    is_line = events["kind"].isin([UNKNOWN, *LINES])
    lines = faults if (events["kind"] == UNKNOWN).all() else faults[faults["kind"].isin(LINES)]
    (own, variance), (main, main_variance) = (
        _factor(events[["customers", "customer_h"]].mul(share * is_line, axis=0), rows, repair_h, others_h)
        for share, rows in (
            (events["is_lateral"], lines[lines["is_lateral"]]),
            (1 - events["is_lateral"], lines[~lines["is_lateral"]]),
        )
    )
    # Where nobody waits for a main line's repair, the kind's factor is the laterals' own.
    return _toward(1, 0, (own / main, variance + main_variance))


def _switching(
    found: Fit, faults: pd.DataFrame, events: pd.DataFrame, common: float, variance: float
) -> tuple[float, float]:
    """Returns the factor on switching by hand and its logarithm's variance, which are the common ones if none is seen.

    Switching has restored those who were back before a fault's last step. If the fault is on a named component whose
    repair nobody waits for, it has restored all.
    """
    sums = faults[["switched", "switched_h", "repair_h"]].mul(faults["count"], axis=0)
    of_component = sums.groupby(faults["whole"]).sum().reindex(events["component"]).set_axis(events.index)
    staged = sums[(faults["repair_h"] > 0) | (faults["repair_h"] == 0).all()].sum()
    usual_h = staged["switched_h"] / staged["switched"] if staged["switched"] else np.nan
    expected_h = (of_component["switched_h"] / of_component["switched"]).where(events["component"] != UNNAMED, usual_h)
    is_all = (of_component["repair_h"] == 0) & (events["early"] == 0)
    is_all |= (of_component["repair_h"] == 0) & (events["longest_h"] < 3 * events["early_h"] / events["early"])
    customers, hours = (events[f"by_hand{unit}"].where(is_all, events[f"early{unit}"]) for unit in ("", "_h"))
    shown = (customers > 0) & expected_h.notna()
    found.remarks.pop("switching_factor", None)
    if shown.sum() < LEAST_STAGED_EVENTS:
        if faults["switched"].any():
            found.cannot_tell("Without steps of restoration, switching and repair cannot be told apart.")
        return common, variance
    customers, hours = customers[shown], hours[shown]
    found.remarks["switching_factor"] = f"{shown.sum():,} events show it, after {hours.sum() / customers.sum():.3g} h"
    return _toward(common, variance, (hours.sum() / (customers @ expected_h[shown]), _log_variance(customers, hours)))
