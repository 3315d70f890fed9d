"""Condenses an outage log to one row for each fault, which is the form that the fit needs."""

import numpy as np
import pandas as pd

from pipeline.engine.counting.sustained import is_sustained
from pipeline.engine.model.system import System
from pipeline.files.headings import fold
from pipeline.history.log import HOUR, OutageLog
from pipeline.network.tables.words import LINE_TYPES, SWITCH_TYPES

UNKNOWN = ""
# The kind of component that each word in a log's column `component` stands for.
KIND_WORDS = {word: "cable" if kind else "line" for word, kind in LINE_TYPES.items()}
KIND_WORDS |= dict.fromkeys(SWITCH_TYPES, "switch")
KIND_WORDS |= {"trafo": "trafo", "transformer": "trafo", "bus": "bus", "busbar": "bus", "ext_grid": "ext_grid"}

LogNormal = tuple[float, float]  # a value, and the variance of its logarithm


def observed_events(log: OutageLog, system: System) -> pd.DataFrame:
    """Returns a row for each unplanned fault of the log that caused a sustained interruption.

    Its columns are `start`, `feeder`, `component`, `upstream`, `kind`, the `customers` that went off at the start, and
    `shortest_h` and `longest_h`, the times from the start to the first and the last restoration. The `kind` comes from
    `component`, which may be the name of one of the network's components or a word for a kind.
    """
    rows = log.rows[~log.rows["planned"]]
    components = system.network.components
    since_h = (rows["start"] - rows["start"].groupby(rows["fault"]).transform("min")) / HOUR
    rows = rows.assign(off_h=since_h + rows["duration_h"], customers=rows["customers"] * (since_h == 0))
    rows = rows[is_sustained(rows["off_h"], system.config.indices.sustained_h)]
    how = {name: (name, "first") for name in ("feeder", "component", "upstream")}
    events = rows.groupby("fault").agg(
        start=("start", "min"),
        customers=("customers", "sum"),
        longest_h=("off_h", "max"),
        shortest_h=("off_h", "min"),
        **how,
    )
    by_rate = components.sort_values("failure_rate", kind="stable")  # of two with one name, the likelier to fail wins
    kinds = KIND_WORDS | dict(zip(by_rate["name"].map(fold), by_rate["kind"], strict=True))
    return events.assign(
        kind=events["component"].map({name: kinds.get(fold(name), UNKNOWN) for name in events["component"].unique()})
    )


def upstream_estimates(log: OutageLog, events: pd.DataFrame) -> tuple[LogNormal, LogNormal] | None:
    """Estimates how often a year the mean customer loses the upstream grid, and for how many hours each time.

    Returns None if the log has no such outage.
    """
    upstream = events[events["upstream"] & (events["customers"] > 0)]
    if upstream.empty:
        return None
    outages = upstream["start"].dt.round("10min").nunique()  # one outage has a row for each feeder
    mean_h = float(np.average(upstream["longest_h"], weights=upstream["customers"]))
    return (upstream["customers"].sum() / log.served.total / log.years, 1 / outages), (mean_h, 1 / outages)
