"""Finds the times in the table of a time series. They may have any heading, and be spread over several columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.files.clock import ZONE
from pipeline.files.headings import Headings, Meaning, fold
from pipeline.files.table import Table

STAMP_COLUMNS = ("time", "timestamp", "datetime", "date")
TIME_COLUMNS = (*STAMP_COLUMNS, "year", "month", "day", "hour", "minute")
TIME_WORDS = ("mtu", "date_time", "local_time", "time_stamp")
DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8}[:T ]\d|\d\d?[- ][a-z]{3,9}[- ]\d|[a-z]{3,9} \d\d?,? \d", re.I)
CLOCK_TIME = re.compile(r"\d\d?:\d\d")
WORD = re.compile(r"[^\W\d_]{4}")
YEAR_FROM_MONDAY = 2024  # for dates with no year; it starts on a Monday and has a 29 February


class SeriesHeadings(Headings):
    """The headings of a time series: those of its `values`, and those of time, which may name a time zone."""

    def __init__(self, values: Headings) -> None:
        super().__init__(values.columns.values())
        self.columns |= {column: column for column in TIME_COLUMNS}
        self._values = values

    def meaning(self, heading: str) -> Meaning | None:
        words = fold(re.sub(r"[(\[].*", "", ZONE.sub("", heading)))
        if words in TIME_COLUMNS or words in TIME_WORDS:
            return Meaning(words if words in TIME_COLUMNS else "time")
        return self._values.meaning(heading)

    def likeness(self, row: list[str]) -> float:
        """Scores how much a row looks like the header.

        A title may well speak of months and years, so a heading of time counts for much less than one of values.
        """
        return self._values.likeness(row) + super().likeness(row) / len(TIME_COLUMNS)

    def has_unit(self, column: str) -> bool:
        return column not in TIME_COLUMNS and self._values.has_unit(column)


class TimeEntries(NamedTuple):
    """The date and time of each row of a table, as text that has yet to be parsed."""

    heading: str  # as in the file; it may name the time zone
    entries: list[str]  # by row
    columns: tuple[str, ...]  # the table's columns of date and time that they were taken from


def drop_footer(table: Table) -> None:
    """Drops the legend or the row of totals that exports put below their data.

    Such a row has a word in its first entry, where the first row of data has none.
    """
    first_entries = table.row_labels or table.text(table.columns[0])
    end = len(first_entries)
    while end and WORD.search(first_entries[end - 1]) and not WORD.search(first_entries[0]):
        end -= 1
    table.keep_rows([row < end for row in range(len(table))])


def time_entries(table: Table) -> TimeEntries | None:
    """Returns each row's date and time as one text, or None if the table has no dates."""
    if len(table) < 2:
        return None
    if all(part in table for part in ("month", "day", "hour")) and not any(name in table for name in STAMP_COLUMNS):
        return _from_parts(table)
    # Find the column of dates by its heading, or else by its entries.
    dated = "date" if "date" in table else next((name for name in STAMP_COLUMNS if name in table), None)
    if dated is None or CLOCK_TIME.match(table.text(dated)[0]):
        dated = _first_that(_are_dates, table, table.columns) or dated
    if dated is None:
        return TimeEntries("", table.row_labels, ()) if table.row_labels and _are_dates(table.row_labels) else None
    entries, heading = table.text(dated), table.heading_of[dated]
    days = [entry.removesuffix(" 00:00:00") for entry in entries]
    # The time of day may stand in a second column.
    clock = next((name for name in ("time", "hour") if name in table and name != dated), None)
    clock = clock or _first_that(lambda entries: CLOCK_TIME.match(entries[0]), table, table.unknown_columns)
    if clock is None or clock == dated or any(CLOCK_TIME.search(day) for day in days[:2]):
        return TimeEntries(heading, entries, (dated,))
    hours = [entry if ":" in entry else f"{entry}:00" for entry in table.text(clock)]
    entries = [f"{day} {hour}" for day, hour in zip(days, hours, strict=True)]
    return TimeEntries(f"{heading} {table.heading_of[clock]}", entries, (dated, clock))


def _first_that(looks_right: Callable[[list[str]], object], table: Table, columns: list[str]) -> str | None:
    return next((column for column in columns if looks_right(table.text(column))), None)


def _are_dates(entries: list[str]) -> bool:
    """Tells whether a column holds dates, either written out or as a spreadsheet's days or Unix seconds.

    A count of days or seconds must rise by at most about an hour from row to row.
    """
    if DATE.match(entries[0]):
        return True
    counts = pd.to_numeric(pd.Series(entries[:50]).str.replace(",", "."), errors="coerce").to_numpy()
    return any(
        least < counts[0] < most and bool(np.all((np.diff(counts) > 0) & (np.diff(counts) < 1.01 * per_hour)))
        for least, most, per_hour in ((1e4, 8e4, 1 / 24), (5e8, 5e9, 3600))
    )


def _from_parts(table: Table) -> TimeEntries:
    """Joins the columns of month, day and hour, with those of year and minute if there are any, into one text."""
    absent = {"year": YEAR_FROM_MONDAY, "minute": 0}
    parts = [
        table.numbers(part, filled=True) if part in table else np.full(len(table), absent[part])
        for part in ("year", "month", "day", "hour", "minute")
    ]
    table.findings.stop_on_problems()
    entries = ["{:g}-{:g}-{:g} {:g}:{:02g}".format(*row) for row in zip(*parts, strict=True)]
    return TimeEntries(table.heading_of["hour"], entries, ())
