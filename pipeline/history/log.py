"""Reads an outage log as utilities export it, with a row for each group of customers that was off for a time."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.config.history import History
from pipeline.errors import InputError, first_few
from pipeline.files.table import Table
from pipeline.history.log_times import times_of_rows
from pipeline.history.records import MOST_NAMED_ROWS, CustomersServed, feeders_and_customers, rows_as_written
from pipeline.history.spells import spells_of
from pipeline.network.model import Network

LONG_H = 30 * 24  # a longer outage is more likely a record that nobody closed
LEAST_GAP_DAYS = 3 * 365  # between a placeholder for a date and the real ones
GAP_OVER_USUAL = 20
ROUNDED_H = 20 / 3600  # how far off a duration is that was written in hours with two decimals
TEXT_COLUMNS = ("event", "load", "component", "cause")


@dataclass(frozen=True)
class OutageLog:
    """The interruptions in an outage log, with the days and the customers that it covers."""

    spells: pd.DataFrame  # see spells_of
    days: pd.DatetimeIndex  # every day that the log covers, with or without an outage
    served: CustomersServed
    columns: frozenset[str]  # the columns that the file really has

    @property
    def years(self) -> float:
        """The length of the log in years, in which a day of a leap year counts as 1/366."""
        return float((1 / (365 + self.days.is_leap_year)).sum())

    @property
    def served_by_year(self) -> pd.DataFrame:
        """The customers served in each year of the log, with a column for the system and one for each feeder."""
        return self.served.in_years(range(self.days[0].year, self.days[-1].year + 1))


def read_log(
    table: Table, network: Network | None, history: History, time_zone: str | None, sustained_h: float
) -> OutageLog:
    """Turns a table into an outage log, leaving out the rows that cannot count."""
    table.require("start_date" if "start_date" in table else "start", "customers")
    if not any(column in table for column in ("end", "end_date", "duration_h")):
        table.require("end")
    if not len(table):
        raise InputError(f"{table.source} has no rows.")
    rows = times_of_rows(table, history, time_zone).assign(customers=table.numbers("customers", least=0))
    duration_h = rows["duration_h"]
    feeder, served = feeders_and_customers(table, rows["start"].dt.year, history, network)
    rows = rows.assign(feeder=feeder, **{column: table.text(column) for column in TEXT_COLUMNS})
    for column in ("planned", "upstream"):
        rows[column] = [flag is True for flag in table.flags(column)] if column in table else False
    for row in np.flatnonzero(duration_h < 0)[: 8 * MOST_NAMED_ROWS]:
        table.problem(int(row), "end", f"it ends {-duration_h[row]:.3g} h before its start.")
    table.findings.stop_on_problems()

    first_year, last_year = _years_covered(rows["start"], table)
    first = history.first_day or date(first_year, 1, 1)
    days = pd.date_range(first, max(history.last_day or date(last_year, 12, 31), first))
    rows = _usable(rows, days, history, table)
    _note_oddities(rows, days, history, table)
    has_ends = "end" in table or "end_date" in table
    spells = spells_of(rows, sustained_h, 0.0 if has_ends else ROUNDED_H)
    return OutageLog(spells, days, served, frozenset(table.columns))


def _years_covered(start: pd.Series, table: Table) -> tuple[int, int]:
    """Returns the first and the last year of a log, passing over a date or two that lie years from all the others."""
    days = pd.Series(start.dropna().dt.normalize().unique()).sort_values(ignore_index=True)
    if days.empty:
        raise InputError(f"{table.source} has no row that can be counted.")
    gaps = days.diff().dt.days
    cluster = (
        gaps > max(LEAST_GAP_DAYS, GAP_OVER_USUAL * gaps.quantile(0.5, "lower") if len(days) > 2 else np.inf)
    ).cumsum()
    sizes = cluster.map(cluster.value_counts())
    real = days[(sizes > 2) | (sizes == sizes.max())]
    return real.min().year, real.max().year


def _usable(rows: pd.DataFrame, days: pd.DatetimeIndex, history: History, table: Table) -> pd.DataFrame:
    """Returns the rows that can be counted, and notes how many were left out for each reason."""
    has_event = rows["event"] != ""
    if history.repeated_events == "updates" and "event" not in table:
        raise InputError("history.repeated_events=updates needs a column `event`.")
    is_update = (
        has_event & rows.duplicated(["event", "feeder", "load"], keep="last") & (history.repeated_events == "updates")
    )
    is_covered = rows["start"].dt.normalize().between(days[0], days[-1])
    # With no event or load to tell them apart, equal rows may well be different customers.
    alike = rows[~is_update & (has_event | (rows["load"] != ""))]
    alike = alike[alike.duplicated(keep=False)]
    written = rows_as_written(history, [table.row_numbers[row] for row in alike.index])
    reasons = {
        "are replaced by a later row of their event": is_update,
        "repeat an earlier row": alike.assign(written=written).duplicated().reindex(rows.index, fill_value=False),
        f"begin outside {days[0].date()} to {days[-1].date()}": ~is_covered,
        "have no end yet": rows["duration_h"].isna(),
        "have no customers": ~(rows["customers"] > 0),
    }
    is_kept, told = pd.Series(True, rows.index), []
    for reason, applies in reasons.items():
        if len(found := np.flatnonzero(applies & is_kept)):
            told.append(f"{len(found):,} {reason} (as row {table.row_numbers[found[0]]})")
            is_kept &= ~applies
    if told:
        table.findings.note(f"{table.source}: of {len(rows):,} rows, these are left out: {'; '.join(told)}.")
    if not is_kept.any():
        raise InputError(f"{table.source} has no row that can be counted.")
    return rows[is_kept]


def _note_oddities(rows: pd.DataFrame, days: pd.DatetimeIndex, history: History, table: Table) -> None:
    """Notes outages that are suspiciously long, and a log that fills too little of the time it is taken to cover."""
    if len(long := rows[rows["duration_h"] > LONG_H]):
        table.findings.note(
            f"{table.source}: outages of up to {long['duration_h'].max():,.0f} h are counted as they stand, in row "
            f"{first_few(str(table.row_numbers[row]) for row in long.index)}. Were they left open by mistake?"
        )
    early, late = rows["start"].quantile([0.01, 0.99])
    if not (history.first_day and history.last_day) and (late - early).days < 0.8 * len(days) and len(rows) > 20:
        table.findings.note(
            f"{table.source} is taken to cover {days[0].date()} to {days[-1].date()}, but nearly all of it is from "
            f"{early.date()} to {late.date()}. If that is all it covers, set history.first_day and history.last_day."
        )
