"""Reads which customer sectors each load consists of, for its interruption cost."""

import re

import pandas as pd

from pipeline.errors import Findings
from pipeline.files.headings import fold
from pipeline.network.tables.elements import describe

SECTOR_AND_WEIGHT = re.compile(r"\s*([^\d:=;,\s][^:=;,]*?)\s*[:= ]\s*(\d+(?:[.,]\d+)?)\s*%?\s*(?:[;,]|$)")


def sector_shares(loads: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Returns a table of load × sector, with each sector's share of the load, so that each row adds up to one.

    A load belongs wholly to its `sector`, unless it has a `sector_mix`.
    """
    rows = []
    for index, sector, entry in loads[["sector", "sector_mix"]].itertuples():
        weights = _weights(entry) if entry else {fold(sector): 1.0}
        if not any(weights.values()):
            load = describe({"load": loads}, "load", index)
            findings.problem(
                f"{load}: sector_mix is '{entry}', but must be sectors with their weights, "
                "such as 'residential 70; commercial 30'."
            )
        rows.append(weights)
    findings.stop_on_problems()
    table = pd.DataFrame(rows).fillna(0.0)
    return table.div(table.sum(axis=1), axis=0)


def _weights(entry: str) -> dict[str, float]:
    """Parses a text such as 'residential 70; commercial 30' into weights, or into none if any of it is unreadable."""
    if SECTOR_AND_WEIGHT.sub("", entry).strip():
        return {}
    weights: dict[str, float] = {}
    for sector, weight in SECTOR_AND_WEIGHT.findall(entry):
        weights[fold(sector)] = weights.get(fold(sector), 0.0) + float(weight.replace(",", "."))
    return weights
