"""Works out how often, for how long and in which months each component is taken out for work."""

import re

import pandas as pd

from pipeline.config.network import PlannedWork
from pipeline.errors import Findings
from pipeline.network.tables.columns import COLUMNS, PLANNED, REGULATOR
from pipeline.network.tables.elements import Net, describe

MONTH_RANGE = re.compile(r"(1[0-2]|0?[1-9])(?:\s*(?:-|–|to)\s*(1[0-2]|0?[1-9]))?")


def has_planned_work(net: Net, defaults: PlannedWork) -> bool:
    """Returns whether the settings or any entry of the net speak of planned work."""
    tables = [net[table] for table in COLUMNS if "planned_h" in COLUMNS[table] and len(net[table])]
    return any(defaults.per_year.values()) or any(
        (rows["planned_per_year"].to_numpy() > 0).any()
        or (rows["planned_h"].to_numpy() > 0).any()
        or any(rows["planned_months"].to_numpy())
        for rows in tables
    )


def planned_outages(net: Net, elements: pd.DataFrame, defaults: PlannedWork, findings: Findings) -> pd.DataFrame:
    """Returns a row of the table of components for each of these `elements` that has planned work.

    In such a row `failure_rate` is the planned outages a year, and `repair_h` is their duration. An element's own
    entries come before the `defaults`.
    """
    entries = pd.concat({table: net[table][list(PLANNED)] for table in COLUMNS if "planned_h" in COLUMNS[table]})
    rows = elements[~elements["temporary"].astype(bool)].join(entries, on=["table", "index"], how="inner")
    rows["failure_rate"] = rows["planned_per_year"].astype(float).fillna(rows["kind"].map(defaults.per_year)).fillna(0)
    if (idle := rows[(rows["failure_rate"] == 0) & ((rows["planned_h"] > 0) | (rows["planned_months"] != ""))]).size:
        first = describe(net, *idle.iloc[0][["table", "index"]])
        findings.note(f"{first} has planned_h or planned_months, but no planned_per_year, so no work is planned on it.")
    if (rows := rows[rows["failure_rate"] > 0].copy()).empty:
        return rows[elements.columns]
    rows["repair_h"] = (
        rows["planned_h"].astype(float).fillna(rows["kind"].replace(REGULATOR, "trafo").map(defaults.duration_h))
    )
    rows["months"] = [
        _months(entry) if entry else tuple(sorted(set(defaults.months))) for entry in rows["planned_months"]
    ]
    for table, index, entry in rows.loc[rows["months"].map(len) == 0, ["table", "index", "planned_months"]].to_numpy():
        findings.problem(
            f"{describe(net, table, index)}: planned_months is {entry}, but must be months from 1 to 12, "
            "such as 5 to 9 or 4; 10."
        )
    rows = rows.assign(name=rows["name"] + " (planned)", kind="planned", planned=True)
    return rows.loc[rows["repair_h"] > 0, elements.columns]


def _months(entry: str) -> tuple[int, ...]:
    """Returns the months that a text such as '4; 6 to 8' or '11-2' lists, or none if it cannot be read."""
    months = set[int]()
    for part in filter(None, map(str.strip, re.split("[;,]", entry))):
        if not (found := MONTH_RANGE.fullmatch(part)):
            return ()
        first, last = int(found[1]), int(found[2] or found[1])
        months.update((first - 1 + later) % 12 + 1 for later in range((last - first) % 12 + 1))
    return tuple(sorted(months))
