"""Fits the factors on the failure rates, so that the network interrupts as many customers as were measured.

`faults` are the expected ones, with no such factors and with their `count` in the time that was watched. Customers are
turned into events: so many faults of one size as would scatter as much. Kinds, laterals and feeders are each set
against the whole in turn (iterative proportional fitting), and one common factor then meets the total.
"""

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, floats
from pipeline.config.network import Estimate
from pipeline.errors import first_few
from pipeline.history.credibility import credibility
from pipeline.history.events import UNNAMED, Observed
from pipeline.history.expected import UNKNOWN
from pipeline.history.fitted import PRIOR_EVENTS, Fit, around
from pipeline.history.records import NO_FEEDER

TURNS = 6
SIZE_SPREAD = 0.25  # of the logarithm of the customers that a fault interrupts, about those of the network's data
LINES = ("line", "cable")


def event_size(faults: pd.DataFrame, whole: str = "fault_customers") -> float:
    """Returns the customers of the fault that the average interrupted customer meets."""
    return float(np.average(faults[whole], weights=faults["count"] * faults["customers"]))


def fit_rates(found: Fit, faults: pd.DataFrame, observed: Observed, wanted: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Sets the rate factors in `found`, so that `wanted` customers are interrupted in all.

    It returns the faults at those rates, and the events with `is_lateral` as the probability of that.
    """
    events, has_factor = observed.events, faults["kind"] != UNKNOWN
    factor = pd.DataFrame(1.0, faults.index, ["kind", "is_lateral", "home"])

    def rated(but: str = "") -> pd.DataFrame:
        return faults.assign(count=faults["count"] * factor.drop(columns=but, errors="ignore").prod(axis=1))

    named = events[events["kind"].isin(faults["kind"][has_factor])]
    lines = faults[faults["kind"].isin(LINES)]
    has_laterals = observed.is_log and lines["is_lateral"].nunique() == 2
    lateral, spread = 1.0, 0.0
    for _ in range(TURNS):
        kinds = _relative(named["customers"].groupby(named["kind"]).sum(), rated("kind")[has_factor], "kind")
        factor["kind"] = faults["kind"].map(kinds["factor"]).fillna(1)
        if has_laterals:
            events = events.assign(is_lateral=_lateral_probability(observed.events, rated()))
            lateral, spread = _lateral_factor(events, rated("is_lateral"))
            factor["is_lateral"] = np.where(faults["is_lateral"], lateral, 1)
        variance = _fit_feeders(found, rated("home"), observed)
        by_feeder = {name: estimate.value for name, estimate in found.calibration.feeder_factors.items()}
        factor["home"] = faults["home"].map(by_feeder).astype(float).fillna(1)
    faults = rated()
    interrupted = faults["count"] * faults["customers"]
    level = max(wanted - interrupted[~has_factor].sum(), 0.01 * wanted) / interrupted[has_factor].sum()
    found.set(rate_factors={kind: around(level * own, variance + more) for kind, own, more in kinds.itertuples()})
    if has_laterals:
        found.set_laterals(rate_factor=around(lateral, spread))
        found.remarks["laterals.rate_factor"] = f"{events['is_lateral'].sum():,.0f} events, by their names or sizes"
    _explain(found, events, named, list(kinds.index))
    return faults.assign(count=faults["count"] * np.where(has_factor, level, 1)), events


def _relative(customers: pd.Series, faults: pd.DataFrame, key: str) -> pd.DataFrame:
    """Returns, for each group of faults by `key`, its `factor` against all groups and that one's `log_variance`.

    `customers` are those that were interrupted, by group. A group with few events stays near 1.
    """
    size = pd.Series({group: event_size(rows) for group, rows in faults.groupby(key)})
    expected = (faults["count"] * faults["customers"]).groupby(faults[key]).sum()
    customers = customers.reindex(size.index, fill_value=0)
    seen, due = customers / size + 1, expected / size * customers.sum() / expected.sum() + 1
    share = expected / expected.sum()
    # The total is known apart, so a group's own scatter counts only as far as the others make up the total.
    variance = (1 - share) ** 2 / seen + (share**2 / seen).sum() - share**2 / seen
    return pd.DataFrame({"factor": seen / due, "log_variance": variance * bool(customers.any())})


def _lateral_probability(events: pd.DataFrame, faults: pd.DataFrame) -> Floats:
    """Returns how likely each event was on a fused lateral: by the component that it names, or else by its size."""
    probability = floats(events["is_lateral"])
    places = np.flatnonzero((events["component"] == UNNAMED) & events["kind"].isin([UNKNOWN, *LINES]))
    for (home, kind), own in events.iloc[places].assign(place=places).groupby(["home", "kind"]):
        rows = faults[((faults["home"] == home) | (home == NO_FEEDER)) & ((faults["kind"] == kind) | (kind == UNKNOWN))]
        if rows["is_lateral"].any():
            counts = rows["count"].groupby([np.log(rows["fault_customers"]).round(1), rows["is_lateral"]]).sum()
            sizes, is_lateral = (counts.index.get_level_values(level).to_numpy() for level in (0, 1))
            distance = (np.log(floats(own["customers"]))[:, None] - sizes) / SIZE_SPREAD
            likelihood = floats(counts) * (1 + distance**2 / 4) ** -2.5  # Student's, since sizes can be far off
            probability[own["place"]] = likelihood @ is_lateral / likelihood.sum(axis=1)
    return probability


def _lateral_factor(events: pd.DataFrame, faults: pd.DataFrame) -> tuple[float, float]:
    """Returns the laterals' factor against that of all else, and the variance of its logarithm."""
    seen, due = [], []
    level = events["customers"].sum() / (faults["count"] @ faults["customers"])
    for share, rows in (
        (events["is_lateral"], faults[faults["is_lateral"]]),
        (1 - events["is_lateral"], faults[~faults["is_lateral"]]),
    ):
        seen.append(share @ events["customers"] / event_size(rows) + PRIOR_EVENTS)
        due.append(level * (rows["count"] @ rows["customers"]) / event_size(rows) + PRIOR_EVENTS)
    return float(seen[0] / due[0] * due[1] / seen[1]), float(1 / seen[0] + 1 / seen[1])


def _fit_feeders(found: Fit, faults: pd.DataFrame, observed: Observed) -> float:
    """Sets each feeder's factor in `found`, and returns the variance of the logarithm of the fleet's own."""
    events, key = observed.events, "home" if observed.is_log else "feeder"
    count = max(events["customers"].sum() / event_size(faults), 0.5)
    of_storms = (found.dispersion - 1) / max(len(events), 1)  # they bring faults to all feeders at once
    own = faults[faults[key] != NO_FEEDER]
    if own[key].nunique() < 2 or (events["home"] == NO_FEEDER).all():
        return float(1 / count + of_storms)
    size = pd.Series({name: event_size(rows, "customers") for name, rows in own.groupby(key)})
    due = (own["count"] * own["customers"]).groupby(own[key]).sum() / size
    seen = events["customers"].groupby(events["home"]).sum().reindex(size.index, fill_value=0) / size
    believed = credibility(floats(seen), floats(due))
    rows = zip(size.index, believed.multipliers, believed.intervals, strict=True)
    found.set(
        feeder_factors={
            name: Estimate(value=value, low=min(low, value), high=max(high, value)) for name, value, (low, high) in rows
        }
    )
    for name in size.index:
        found.remarks[f"feeder_factors.{name}"] = (
            f"worth {seen[name]:.3g} events, where the fleet's rate expects {believed.fleet * due[name]:.3g}"
        )
    found.a = believed.a
    if len(size) < 5:
        found.cannot_tell(f"{len(size)} feeders say little of how much feeders differ, so `a` is mostly assumed.")
    return believed.fleet_variance + of_storms


def _explain(found: Fit, events: pd.DataFrame, named: pd.DataFrame, kinds: list[str]) -> None:
    if strange := sorted(set(events["kind"]) - {UNKNOWN, *kinds}):
        found.cannot_tell(
            f"The log has faults of {first_few(strange)}, which interrupt nobody in the network's data. "
            "They count for the other kinds. Give those components a failure_rate, and they are fitted too."
        )
    if len(named):
        found.remarks |= {f"rate_factors.{kind}": f"{(named['kind'] == kind).sum():,} events name it" for kind in kinds}
    elif len(kinds) > 1:
        found.cannot_tell(f"No components are named, so the rates of {first_few(kinds)} cannot be told apart.")
