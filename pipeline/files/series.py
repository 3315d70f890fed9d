"""Reads a time series from a file and cuts it into years of 365 days. Only short gaps are filled, with a note."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, Ints, flags, floats, ints
from pipeline.errors import Findings, InputError
from pipeline.files.clock import Clock, offset_in
from pipeline.files.grid import Grid, read_grid
from pipeline.files.headings import Headings, fold
from pipeline.files.table import EMPTY, Table, readings_of
from pipeline.files.time_columns import TIME_COLUMNS, SeriesHeadings, drop_footer, time_entries
from pipeline.files.times import read_times

STEPS_PER_HOUR = (1, 2, 3, 4, 6, 12)
MOST_YEARS = 100
MOST_GAPS_SHOWN = 5
NO_ROW = -1
LEAP_DAY = 59  # the day of the year of 29 February, counted from 0
YEAR_MIN = 8760 * 60  # the minutes of a year
TYPICAL_YEAR = pd.Timestamp("2001-01-01")  # it has 365 days, and starts on a Monday


@dataclass(frozen=True)
class TimeSeries:
    """A file's table, with the row that holds each step of each year."""

    table: Table
    rows: Ints  # year × step: the table's row, or NO_ROW
    first_weekday: int  # of the first year; Monday is 0
    fill_gaps_h: float

    def values(self, column: str, least: float = -np.inf) -> Floats:
        """Returns a column's numbers as year × step. A long gap, or a number below `least`, raises an InputError."""
        table = self.table
        series = np.append(table.numbers(column, least=least), np.nan)[self.rows.ravel()]
        table.findings.stop_on_problems()
        if (is_gap := np.isnan(series)).any():
            edges = np.flatnonzero(np.diff(is_gap, prepend=False, append=False))
            longest_h = np.diff(edges)[::2].max() * 8760 / self.rows.shape[1]
            if longest_h > self.fill_gaps_h or is_gap.all():
                table.numbers(column, filled=True)
                table.findings.problem(
                    f"{table.source}, column '{column}': it has a gap of {longest_h:g} h, over fill_gaps_h."
                )
                table.findings.stop_on_problems()
            steps = np.arange(len(series))
            series[is_gap] = np.interp(steps[is_gap], steps[~is_gap], series[~is_gap], period=len(series))
            table.findings.note(
                f"{table.source}, column '{column}': gaps of up to {longest_h:g} h are filled in by straight lines."
            )
        return floats(series.reshape(self.rows.shape))

    def one_year(self, column: str, least: float = -np.inf) -> Floats:
        """Returns a column's numbers by step, and raises an InputError if the file holds more than one year."""
        if len(self.rows) > 1:
            raise InputError(f"{self.table.source} holds {len(self.rows)} years, but one is needed here.")
        return floats(self.values(column, least)[0])


def read_series(source: Path | Grid, values: Headings, clock: Clock, findings: Findings) -> TimeSeries:
    """Reads a time series from a file or its rows, and puts them in the order of the year on the run's clock.

    `values` are the columns that are looked for, besides those of the time.
    """
    table = Table(source if isinstance(source, Grid) else read_grid(source, findings), SeriesHeadings(values), findings)
    findings.stop_on_problems()
    drop_footer(table)
    if len(table) < 2:
        raise InputError(f"{table.source} has {len(table)} rows below its headings, but a year has 8,760 hours.")
    found = time_entries(table)
    table.report_unknown_columns(but=found.columns if found else ())
    if not found:
        return TimeSeries(table, clock.align(_by_count(table), None, table.source, findings), 0, clock.fill_gaps_h)
    times, offset_h, are_starts = read_times(found.entries, lambda row: f"{table.where(row)}, column '{found.heading}'")
    times = _without_skipped_hour(table, times.round("min"), found.columns)
    rows, first_weekday = _by_time(table, _as_one_year(table, times), are_starts, clock.fill_gaps_h)
    if (local_h := _offset_above(table, "local_time_zone")) is not None:
        clock.propose(local_h, table.source)
    above_h = (_offset_above(table, "time_zone"), _offset_above(table, "utc_offset_seconds", 3600))
    stated_h = (offset_h, offset_in(found.heading), *above_h)
    offset_h = next((hours for hours in stated_h if hours is not None), None)
    rows = clock.align(rows, offset_h, table.source, findings, times[0].minute / 60)
    return TimeSeries(table, rows, first_weekday, clock.fill_gaps_h)


def _offset_above(table: Table, heading: str, per_hour: int = 1) -> float | None:
    """Returns the hours east of UTC that NSRDB or Open-Meteo states under this heading above the header, or None."""
    about = {fold(key): entry for rows in pairwise(table.title_rows) for key, entry in zip(*rows, strict=False)}
    if (entry := about.get(heading)) is None:
        return None
    readings_h = (number / per_hour for number in readings_of(entry).values())
    offset_h = next((hours for hours in readings_h if abs(hours) <= 14 and not hours % 0.25), offset_in(entry))
    if offset_h is None:
        table.findings.note(f"{table.source}: its {heading}, '{entry[:40]}', is not understood, and so is not used.")
    return offset_h


def _when_clocks_change(times: pd.DatetimeIndex) -> Flags:
    """Returns which times could be at a clock change: early on a Friday, Saturday or Sunday in spring or autumn."""
    return flags((times.hour <= 4) & times.month.isin((3, 4, 9, 10, 11)) & (times.weekday >= 4))


def _without_skipped_hour(table: Table, times: pd.DatetimeIndex, time_columns: Collection[str]) -> pd.DatetimeIndex:
    """Drops the empty rows that some exports keep for the hour that spring skips, and returns the other times.

    They are dropped only if some time is repeated, as an hour is in autumn. Otherwise they are a gap.
    """
    is_skipped = _when_clocks_change(times) & times.has_duplicates
    for column in set(table.columns) - {*TIME_COLUMNS, *time_columns}:
        is_skipped &= [entry.casefold() in EMPTY for entry in table.text(column)]
    table.keep_rows(~is_skipped)
    return times[~is_skipped]


def _as_one_year(table: Table, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Returns the times of a typical year, whose months come from different years, as those of one year.

    Any other times are returned as they are.
    """
    minutes = _minutes_into_year(times)
    steps_min = np.unique(np.diff(minutes) % YEAR_MIN)
    jumps = (np.abs(np.diff(times.to_numpy())) > np.timedelta64(300, "D")).any()
    if not (jumps and len(steps_min) == 1 and len(times) * steps_min[0] == YEAR_MIN):
        return times
    table.findings.note(f"{table.source} has months from different years, and is read as one typical year.")
    return TYPICAL_YEAR + pd.to_timedelta(minutes[0] + steps_min[0] * np.arange(len(times)), unit="min")


def _minutes_into_year(times: pd.DatetimeIndex) -> Ints:
    """Returns the minutes from the start of each time's year, as if that had no 29 February."""
    day = times.dayofyear - 1 - (times.is_leap_year & (times.month > 2))
    return ints(day * 1440 + times.hour * 60 + times.minute)


def _by_count(table: Table) -> Ints:
    """Returns the rows of a table with no times as 1 × step. Their number must be that of a day, a week or a year."""
    rows = np.arange(len(table))
    if "hour" in table:
        for row in np.flatnonzero(~np.isin(np.diff(table.numbers("hour", filled=True)), (1, -23)))[:MOST_GAPS_SHOWN]:
            table.problem(int(row) + 1, "hour", "it does not follow the row before. Gaps are not filled in.")
    if len(table) in (24, 168):
        table.findings.note(f"{table.source} has {len(table)} hours, which repeat through the year from a Monday.")
        return np.resize(rows, 8760)[None]
    for per_hour in STEPS_PER_HOUR:
        if len(table) in (8760 * per_hour, 8784 * per_hour):
            if per_hour > 1:
                table.findings.note(
                    f"{table.source} has no times, and is read as one year in steps of {60 // per_hour} minutes."
                )
            return rows_of_365_days(len(table), per_hour, table.source, table.findings)[None]
    raise InputError(
        f"{table.source} has {len(table):,} rows, but a year has 8,760 hours. "
        "Add a column 'time' to have the gaps found."
    )


def rows_of_365_days(count: int, per_hour: int, source: object, findings: Findings) -> Ints:
    """Returns which of the `count` rows of a year from 1 January to keep: all but those of 29 February, if it has one.

    `source` names the file in the note.
    """
    rows = np.arange(count)
    is_leap_day = (rows // (24 * per_hour) == LEAP_DAY) & (count == 366 * 24 * per_hour)
    return _without_leap_days(rows, is_leap_day, source, findings)


def _without_leap_days(rows: Ints, is_leap_day: np.ndarray, source: object, findings: Findings) -> Ints:
    if (rows[is_leap_day] != NO_ROW).any():
        findings.note(f"{source}: 29 February is left out, since a year here has 365 days.")
    return ints(rows[~is_leap_day])


def _by_time(table: Table, times: pd.DatetimeIndex, are_starts: bool, fill_gaps_h: float) -> tuple[Ints, int]:
    """Returns the rows as year × step from 1 January, and the weekday of that day in the first year.

    `are_starts` says that each time is known to be the start of its step. Otherwise the times are taken as ends if the
    first is one step into the year.
    """
    rows = np.arange(len(times))
    if (times[1:] < times[:-1]).mean() > 0.5:
        rows, times = rows[::-1], times[::-1]
    rows, times = _in_order(table, rows, times)
    gaps_min = np.diff(times.to_numpy()) / np.timedelta64(1, "m")
    step_min = float(np.median(gaps_min))
    if not step_min or 60 / step_min not in STEPS_PER_HOUR:
        raise InputError(f"{table.source} has steps of {step_min:g} minutes. Use 60, 30, 20, 15, 10 or 5.")
    are_ends = not are_starts and _minutes_into_year(times[:1])[0] == step_min
    times = _on_standard_time(table, times, rows, gaps_min - step_min, fill_gaps_h)
    if (extra_min := np.diff(times.to_numpy()) / np.timedelta64(1, "m") - step_min).any():
        if (extra_min % step_min).any():
            raise InputError(f"{table.source}: its times are not all whole steps of {step_min:g} minutes apart.")
        every = pd.date_range(times[0], times[-1], freq=pd.Timedelta(minutes=step_min))
        rows, times = ints(pd.Series(rows, times).reindex(every, fill_value=NO_ROW)), every
    if are_ends:
        table.findings.note(f"{table.source}: each time is taken as the end of its step.")
        times -= pd.Timedelta(minutes=step_min)
    rows = _without_leap_days(rows, (times.month == 2) & (times.day == 29), table.source, table.findings)
    steps = round(YEAR_MIN / step_min)
    if len(rows) % steps or not 0 < len(rows) <= MOST_YEARS * steps:
        part = ", which is only part of a year" * (len(rows) < steps)
        raise InputError(
            f"{table.source} runs from {times[0]} to {times[-1]}{part}. Give whole years, at most {MOST_YEARS}."
        )
    start = round(_minutes_into_year(times[:1])[0] // step_min)
    new_year = (times[0] + pd.Timedelta(hours=14)).replace(month=1, day=1)  # an export in UTC may start the day before
    return np.roll(rows.reshape(-1, steps), start, axis=1), new_year.weekday()


def _in_order(table: Table, rows: Ints, times: pd.DatetimeIndex) -> tuple[Ints, pd.DatetimeIndex]:
    """Sorts rows that are out of order. The two passes through the hour that autumn repeats stay apart."""
    back_min = -np.diff(times.to_numpy()) / np.timedelta64(1, "m")
    if not ((back_min > 0) & ~((back_min < 60) & _when_clocks_change(times[1:]))).any():
        return rows, times
    table.findings.note(f"{table.source} has rows out of order, which are sorted by their times.")
    order = np.lexsort((times, pd.Series(rows).groupby(times).cumcount(), times.floor("h")))
    return rows[order], times[order]


def _on_standard_time(
    table: Table, times: pd.DatetimeIndex, rows: Ints, extra_min: Floats, fill_gaps_h: float
) -> pd.DatetimeIndex:
    """Returns the times with summer time undone, and stops at a long gap or a repeated time.

    `extra_min` is by how much each time's distance to the next exceeds the step. An hour that is skipped in one season
    and repeated in the other is a clock change, and a missing 29 February is no gap.
    """
    before, after = times[:-1], times[1:]
    over_leap_day = (extra_min == 1440) & before.is_leap_year & (before.month == 2) & (after.month == 3)
    changes = (np.abs(extra_min) == 60) & _when_clocks_change(after)
    signs = np.sign(extra_min[changes])
    if signs.sum() or (signs[1:] == signs[:-1]).any():
        changes[:] = False
    is_wrong = (extra_min < 0) | (extra_min > 60 * fill_gaps_h)
    for gap in np.flatnonzero(is_wrong & ~changes & ~over_leap_day)[:MOST_GAPS_SHOWN]:
        kind = "there is a gap, longer than fill_gaps_h" if extra_min[gap] > 0 else "a time is repeated or out of order"
        table.findings.problem(f"{table.where(rows[gap + 1])}: {after[gap]} follows {before[gap]}, so {kind}.")
    table.findings.stop_on_problems()
    if changes.any():
        table.findings.note(f"{table.source} has clock changes; its summer hours are put on standard time.")
    ahead_min = np.concatenate([[0], np.cumsum(extra_min * changes)])
    return times - pd.to_timedelta(ahead_min - ahead_min.min(), unit="min")  # the file may start in summer
