"""The result that every method returns, and the tables that all methods share."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats
from pipeline.network.model import Network
from pipeline.results.causes import Causes
from pipeline.results.indices import ADDITIVE, Quantity, Scopes

PERCENTILES = (5, 50, 95, 99)
LOAD_PREFIX = "load."  # of a load point's own index, as in load.LP1.ens_mwh
YEARLY_QUANTITIES = (Quantity.FREQUENCY, Quantity.HOURS, Quantity.ENERGY)
LOAD_COLUMNS = {
    Quantity.FREQUENCY: "frequency_per_year",
    Quantity.HOURS: "unavailability_h",
    Quantity.ENERGY: "ens_mwh",
    Quantity.POWER: "interrupted_mw",
    Quantity.MOMENTARY: "momentary_per_year",
    Quantity.COST: "ecost",
    Quantity.MOMENTARY_COST: "ecost_momentary",
    Quantity.PLANNED_FREQUENCY: "planned_frequency_per_year",
    Quantity.PLANNED_HOURS: "planned_unavailability_h",
    Quantity.PLANNED_ENERGY: "planned_ens_mwh",
}


@dataclass(frozen=True)
class Result:
    """All that a run found: its indices, and its tables by load point, by component and by simulated year."""

    metrics: dict[str, float]  # by index, such as saidi_h or North.saidi_h; <index>_se is a standard error
    load_points: pd.DataFrame
    contributions: pd.DataFrame
    years: pd.DataFrame | None = None  # a row for each simulated year, if the method simulates any
    counts: dict[str, int] = field(default_factory=dict)  # of work done; they vary with the workers
    notes: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # further CSV files of the method or market, by name
    unused: dict[str, str] = field(default_factory=dict)  # the given settings that had no effect, with the reason
    period: str = "year"  # what the indices are counted per: a year, a scenario's run, or a grid outage
    currency: str | None = None
    seconds: float = 0.0  # how long solving took
    causes: Causes | None = None  # in full, for the report; tables["causes"] has each load's largest


def load_point_table(network: Network, scopes: Scopes, means: Floats, errors: Floats | None = None) -> pd.DataFrame:
    """The table of load_points.csv, with a row for each load.

    `means` and their standard `errors` are load × Quantity.
    """
    net = network.net
    columns = {
        "name": net.load["name"].to_numpy(),
        "bus": net.bus["name"].to_numpy()[net.load["bus"].to_numpy()],
        "scope": np.array(network.scopes, dtype=object)[network.loads.scope],
        "sector": net.load["sector"].to_numpy(),
        "customers": network.loads.customers,
    }
    for quantity, column in LOAD_COLUMNS.items():
        if quantity == Quantity.HOURS:
            columns["duration_h"] = _ratio(means[:, Quantity.HOURS], means[:, Quantity.FREQUENCY])
        if quantity in scopes.weights.quantity:
            columns[column] = means[:, quantity]
            columns |= {} if errors is None else {f"{column}_se": errors[:, quantity]}
    return _with_cost_per_kwh(columns)


def with_load_years(result: Result, loads: Ints, values: Floats) -> Result:
    """The result with the single years of these loads added, and the percentiles of those years.

    `values` is year × load × YEARLY_QUANTITIES.
    """
    if not len(loads):
        return result
    points = result.load_points.copy()
    columns = [LOAD_COLUMNS[quantity] for quantity in YEARLY_QUANTITIES]
    for rank, levels in zip(PERCENTILES, np.percentile(values, PERCENTILES, axis=0), strict=True):
        points.loc[loads, [f"{column}_p{rank:02}" for column in columns]] = levels
    names = [f"{LOAD_PREFIX}{name}.{column}" for name in points["name"][loads] for column in columns]
    years = pd.concat([result.years, pd.DataFrame(values.reshape(len(values), -1), columns=names)], axis=1)
    return replace(result, load_points=points, years=years)


def contribution_table(network: Network, scopes: Scopes, totals: Floats) -> pd.DataFrame:
    """The table of contributions.csv: what each component adds to the system's indices, the largest ENS first.

    `totals` is component × sum, per year. The column of each sum adds up to the system's index.
    """
    columns = {name: network.components[name].to_numpy() for name in ("table", "name", "failure_rate", "repair_h")}
    if network.has_causes:
        columns["cause"] = network.components["cause"].to_numpy()
    for column, (name, term) in enumerate(scopes.sums.items()):
        if term.quantity < ADDITIVE:
            columns[name] = totals[:, column] / scopes.divisor[0, column]
    rows = np.flatnonzero((columns["failure_rate"] > 0) | totals.any(axis=1))
    rows = rows[np.argsort(-columns["ens_mwh"][rows], kind="stable")]
    return _with_cost_per_kwh({name: values[rows] for name, values in columns.items()})


def by_cause_table(contributions: pd.DataFrame) -> pd.DataFrame:
    """The table of by_cause.csv: the contributions summed by named cause, the largest SAIDI first."""
    of_faults = contributions[contributions["cause"] != ""]
    sums = of_faults.drop(columns=["table", "name", "repair_h", "cost_per_kwh"], errors="ignore").groupby("cause").sum()
    return sums.filter(regex="^(?!planned_)").sort_values("saidi_h", ascending=False).reset_index()


def sector_table(load_points: pd.DataFrame) -> pd.DataFrame:
    """The table of sectors.csv: the load points' customers, energy not supplied and costs, summed by sector."""
    columns = ["customers", "ens_mwh", "ecost", "ecost_momentary", "ecost_sags", "damage_total"]
    table = load_points.groupby("sector")[load_points.columns.intersection(columns)].sum().reset_index()
    return _with_cost_per_kwh({name: table[name].to_numpy() for name in table})


def _with_cost_per_kwh(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """The table of these columns, with one more for the cost per kWh not supplied if they have `ecost`."""
    if "ecost" in columns:
        columns = columns | {"cost_per_kwh": _ratio(columns["ecost"], np.maximum(columns["ens_mwh"], 0)) / 1000}
    return pd.DataFrame(columns)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """The ratio, which is given as zero where the denominator is."""
    return floats(np.divide(numerator, denominator, out=np.zeros(len(numerator)), where=denominator != 0))


def spread_of(name: str, yearly: Floats, tail_share: float) -> dict[str, float]:
    """The percentiles of an index over the years, and the mean of the highest `tail_share` of them, as metrics."""
    levels = np.percentile(yearly, PERCENTILES)
    worst = math.ceil(tail_share * len(yearly))
    spread = {f"{name}_p{rank:02}": float(level) for rank, level in zip(PERCENTILES, levels, strict=True)}
    return spread | {f"{name}_tail_mean": float(np.sort(np.partition(yearly, -worst)[-worst:]).mean())}
