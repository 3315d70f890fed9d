"""Reads an outage log as utilities export it, with a row for each group of customers that was off for a time."""

from dataclasses import dataclass
from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd

from pipeline.config.history import History
from pipeline.errors import InputError, first_few
from pipeline.files.clock import offset_in, zone_of
from pipeline.files.table import EMPTY, Table
from pipeline.files.times import read_times
from pipeline.history.records import MOST_NAMED_ROWS, CustomersServed

HOUR = pd.Timedelta(hours=1)
LONG_H = 30 * 24  # a longer outage is more likely a record that nobody closed
TEXT_COLUMNS = ("event", "load", "component", "cause")


@dataclass(frozen=True)
class OutageLog:
    """The usable rows of an outage log, with the days and the customers that it covers.

    `rows` has start (in local time), duration_h, customers, feeder, planned, upstream, the TEXT_COLUMNS and `fault`.
    Rows share a `fault` number if they have the same event and feeder. Rows with no event share one if they have the
    same start, feeder and component.
    """

    rows: pd.DataFrame
    days: pd.DatetimeIndex  # every day that the log covers, with or without an outage
    served: CustomersServed
    columns: frozenset[str]  # the columns that the file really has

    @property
    def years(self) -> float:
        """The length of the log in years, in which a day of a leap year counts as 1/366."""
        return float((1 / (365 + self.days.is_leap_year)).sum())


def read_log(
    table: Table, feeder: pd.Series, served: CustomersServed, history: History, time_zone: str | None
) -> OutageLog:
    """Turns a table into an outage log, leaving out the rows that cannot count. `feeder` is each row's feeder."""
    table.require("start_date" if "start_date" in table else "start", "customers")
    if not any(column in table for column in ("end", "end_date", "duration_h")):
        table.require("end")
    if not len(table):
        raise InputError(f"{table.source} has no rows.")
    start, duration_h = _times(table, history, time_zone)
    rows = pd.DataFrame({"start": start, "duration_h": duration_h, "customers": table.numbers("customers", least=0)})
    rows = rows.assign(feeder=feeder, **{column: table.text(column) for column in TEXT_COLUMNS})
    for column in ("planned", "upstream"):
        rows[column] = [flag is True for flag in table.flags(column)] if column in table else False
    for row in np.flatnonzero(duration_h < 0)[: 8 * MOST_NAMED_ROWS]:
        table.problem(int(row), "end", f"it ends {-duration_h[row]:.3g} h before its start.")
    table.findings.stop_on_problems()

    first = history.first_day or date(start.min().year, 1, 1)
    days = pd.date_range(first, max(history.last_day or date(start.max().year, 12, 31), first))
    rows = _usable(rows, days, history, table)
    _note_oddities(rows, days, history, table)
    has_event = rows["event"] != ""
    alike = [
        rows["event"],
        rows["feeder"],
        rows["start"].where(~has_event, days[0]),
        rows["component"].where(~has_event, ""),
    ]
    return OutageLog(
        rows.assign(fault=rows.groupby(alike, sort=False).ngroup()), days, served, frozenset(table.columns)
    )


def _times(table: Table, history: History, time_zone: str | None) -> tuple[pd.Series, pd.Series]:
    """Returns each row's start in local time, and the hours that really passed, or NaN if the record is still open."""
    starts, ends = (_entries(table, name) for name in ("start", "end"))
    # Starts and ends are parsed as one column, so that both get the same date format.
    entries = pd.Series(starts + ends, dtype=object)
    is_given = ~entries.isin({*EMPTY, *map(str.upper, EMPTY), "NaT"})
    for row in np.flatnonzero(~is_given[: len(table)])[:MOST_NAMED_ROWS]:
        table.problem(int(row), "start", "it is empty.")
    table.findings.stop_on_problems()
    places = np.flatnonzero(is_given)
    times, offset_h, _ = read_times(entries[is_given].to_list(), lambda place: table.where(places[place] % len(table)))
    headings = f"{history.columns.get('start', '')} {table.heading_of.get('start', '')}"
    # A heading such as "CET/CEST" means that the clock changes, so it gives no fixed offset.
    if offset_h is None and "/" not in headings:
        offset_h = offset_in(headings)
    if offset_h is not None:
        times = times.tz_localize(timezone(timedelta(hours=offset_h)))
        if time_zone is None and not offset_h:
            table.findings.note(f"{table.source} is in UTC, and so are its days here. Set time_zone for local days.")
        times = times.tz_convert(zone_of(time_zone)) if time_zone else times
    elif time_zone:  # of the hour that autumn repeats, a start is taken as the first and an end as the second
        times = times.tz_localize(zone_of(time_zone), ambiguous=places < len(table), nonexistent=HOUR)
    every = pd.Series(times, places).reindex(range(2 * len(table)))
    start = every[: len(table)]
    end = every[len(table) :].set_axis(range(len(table)))
    duration_h = (end - start) / HOUR
    if time_zone and offset_h is None:  # if both were in that hour, go by the clock alone
        on_the_clock_h = (end.dt.tz_localize(None) - start.dt.tz_localize(None)) / HOUR
        duration_h = duration_h.where(~(on_the_clock_h.between(0, 1) & (duration_h > on_the_clock_h)), on_the_clock_h)
    if "duration_h" in table:
        duration_h = duration_h.fillna(pd.Series(table.numbers("duration_h")))
    return start.dt.tz_localize(None), duration_h


def _entries(table: Table, name: str) -> list[str]:
    """Returns each row's `start` or `end` as text, joined to its date if that stands in a column of its own.

    An end with only a time of day is not given the start's date, which could not be trusted.
    """
    if f"{name}_date" not in table:
        return table.text(name)
    days = (entry.removesuffix(" 00:00:00") if name in table else entry for entry in table.text(f"{name}_date"))
    return [f"{day} {time}".strip() for day, time in zip(days, table.text(name), strict=True)]


def _usable(rows: pd.DataFrame, days: pd.DatetimeIndex, history: History, table: Table) -> pd.DataFrame:
    """Returns the rows that can be counted, and notes how many were left out for each reason."""
    has_event = rows["event"] != ""
    if history.repeated_events == "updates" and "event" not in table:
        raise InputError("history.repeated_events=updates needs a column `event`.")
    is_update = has_event & rows["event"].duplicated(keep="last") & (history.repeated_events == "updates")
    is_covered = rows["start"].dt.normalize().between(days[0], days[-1])
    reasons = {
        "are replaced by a later row of their event": is_update,
        # With no event or load to tell them apart, equal rows may well be different customers.
        "repeat an earlier row": ~is_update & (has_event | (rows["load"] != "")) & rows.where(~is_update).duplicated(),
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
