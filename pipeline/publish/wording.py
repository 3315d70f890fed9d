"""Indices as people read them, for the terminal and the reports."""

from collections.abc import Mapping

import pandas as pd

from pipeline.results.estimate import show
from pipeline.results.result import Result

# name, unit
LABELS = {
    "saifi": ("SAIFI", "interruptions a year"),
    "saidi_h": ("SAIDI", "hours a year"),
    "caidi_h": ("CAIDI", "hours an interruption"),
    "ens_mwh": ("ENS", "MWh a year"),
    "asai": ("ASAI", "share of time supplied"),
    "maifi_e": ("MAIFI-E", "momentary events a year"),
    "disruptive_sags": ("Disruptive sags", "a year"),
    "saidi_h_without_med": ("SAIDI without major events", "hours a year"),
    "ecost": ("ECOST", "{currency} a year"),
    "damage_total": ("Damage with sags", "{currency} a year"),
    "payment": ("Regulator's payment", "to the operator, a year"),
    "market_revenue": ("Market revenue", "a year, in the prices' currency"),
    "islandings": ("Islandings", "a year"),
    "ev_demand_mwh": ("EV demand not served", "MWh a year"),
}
ALWAYS_SHOWN = ("saifi", "saidi_h", "caidi_h", "ens_mwh", "asai")


def estimate(metrics: Mapping[str, float], index: str) -> str:
    return show(metrics[index], metrics.get(f"{index}_se")) if index in metrics else ""


def basis(result: Result) -> str:
    count = 0 if result.years is None else len(result.years)
    return f"{count:,} simulated {result.period}s (± one standard error)" if count > 1 else ""


def headline(result: Result) -> pd.DataFrame:
    metrics = result.metrics
    shown = [index for index in LABELS if index in metrics and (index in ALWAYS_SHOWN or metrics[index])]
    rows = [
        (
            LABELS[index][0],
            estimate(metrics, index),
            LABELS[index][1].format(currency=result.currency).replace("year", result.period),
        )
        for index in shown
    ]
    for index in (index for index in shown if f"{index}_controlled" in metrics):
        saving = f"the same error in {metrics[f'{index}_years_ratio']:,.1f} times fewer years"
        rows.append((f"{LABELS[index][0]}, controlled", estimate(metrics, f"{index}_controlled"), saving))
    return pd.DataFrame(rows, columns=["Index", "Value", "Unit"])


def by_scope(metrics: Mapping[str, float], scopes: tuple[str, ...]) -> pd.DataFrame:
    columns = {
        LABELS[index][0]: [estimate(metrics, f"{scope}.{index}") for scope in scopes] for index in ALWAYS_SHOWN[:4]
    }
    return pd.DataFrame({"Scope": scopes, **columns})


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Numbers as text, each joined with the `_se` column that belongs to it."""
    shown = {}
    for column in table:
        if column.endswith("_se") and column.removesuffix("_se") in table:
            continue
        errors = table.get(f"{column}_se", [None] * len(table))
        shown[column] = [
            show(cell, error) if isinstance(cell, float) else "" if cell is None else str(cell)
            for cell, error in zip(table[column], errors, strict=True)
        ]
    return pd.DataFrame(shown)
