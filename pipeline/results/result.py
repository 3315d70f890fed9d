"""What every method returns."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.network.model import Network
from pipeline.results.indices import ADDITIVE, LOAD_COLUMNS, SUMS, Scopes

PERCENTILES = (5, 50, 95, 99)


@dataclass(frozen=True)
class Result:
    metrics: dict[str, float]
    load_points: pd.DataFrame
    contributions: pd.DataFrame
    years: pd.DataFrame | None = None
    counts: dict[str, int] = field(default_factory=dict)  # of work done; they vary with the workers
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0


def load_point_table(network: Network, means: Floats, errors: Floats | None = None) -> pd.DataFrame:
    net = network.net
    table = pd.DataFrame(
        {
            "name": net.load["name"],
            "bus": net.bus["name"].to_numpy()[net.load["bus"]],
            "scope": np.array(network.scopes, dtype=object)[network.loads.scope],
            "sector": net.load["sector"],
            "customers": net.load["customers"],
        }
    )
    for quantity, column in enumerate(LOAD_COLUMNS):
        table[column] = means[:, quantity]
        if errors is not None:
            table[f"{column}_se"] = errors[:, quantity]
    duration_h = (table["unavailability_h"] / table["frequency_per_year"]).fillna(0.0)
    table.insert(table.columns.get_loc("unavailability_h"), "duration_h", duration_h)
    return table


def contribution_table(network: Network, scopes: Scopes, totals: Floats) -> pd.DataFrame:
    """`totals` is component × SUMS. Each column adds up to the system's index."""
    table = network.components[["table", "name", "failure_rate", "repair_h"]].copy()
    for column, (name, term) in enumerate(SUMS.items()):
        if term.quantity < ADDITIVE:
            table[name] = totals[:, column] / scopes.divisor[0, column]
    return table.sort_values("ens_mwh", ascending=False, kind="stable", ignore_index=True)


def spread_of(name: str, yearly: Floats, tail_share: float) -> dict[str, float]:
    ordered = np.sort(yearly)
    levels = np.percentile(ordered, PERCENTILES)
    spread = {f"{name}_p{rank:02}": float(level) for rank, level in zip(PERCENTILES, levels, strict=True)}
    return spread | {f"{name}_tail_mean": float(ordered[-math.ceil(tail_share * len(ordered)) :].mean())}
