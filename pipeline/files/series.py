"""Time series, cut into years of 365 days. Gaps are reported and never filled."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats
from pipeline.errors import Findings, InputError
from pipeline.files.table import Table, read_table
from pipeline.files.times import read_times

TIME_COLUMNS = ("time", "timestamp", "datetime", "date", "hour")
STEPS_PER_HOUR = (1, 2, 3, 4, 6, 12)
MOST_YEARS = 100
MOST_GAPS_SHOWN = 5
LEAP_DAY = 59  # of the year, from 0


@dataclass(frozen=True)
class Series:
    table: Table
    rows: Ints  # year × step: the table's row
    first_weekday: int  # of the first year; Monday is 0

    def values(self, column: str, least: float = -np.inf) -> Floats:
        numbers = self.table.numbers(column, filled=True, least=least)
        self.table.findings.stop_on_problems()
        return floats(numbers[self.rows])

    def one_year(self, column: str, least: float = -np.inf) -> Floats:
        if len(self.rows) > 1:
            raise InputError(f"{self.table.source} holds {len(self.rows)} years, but one is needed here.")
        return floats(self.values(column, least)[0])

    @property
    def columns(self) -> list[str]:
        return [column for column in self.table.columns if column not in TIME_COLUMNS]


def read_series(path: Path, known: Collection[str], findings: Findings) -> Series:
    table = read_table(path, [*TIME_COLUMNS, *known], findings)
    findings.stop_on_problems()
    if "date" in table and (clock := next((name for name in ("time", "hour") if name in table), None)):
        hours = [cell if ":" in cell else f"{cell}:00" for cell in table.text(clock)]
        days = [cell.removesuffix(" 00:00:00") for cell in table.text("date")]
        column, cells = "date", [f"{day} {hour}" for day, hour in zip(days, hours, strict=True)]
    elif (column := next((name for name in TIME_COLUMNS[:4] if name in table), "")) and len(table) > 1:
        cells = table.text(column)
    else:
        return Series(table, _by_count(table), 0)
    return _by_time(table, read_times(table, column, cells))


def _by_count(table: Table) -> Ints:
    """Without times, the number of rows must say what they are."""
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
            days = rows.reshape(-1, 24 * per_hour)
            return _without_leap_days(
                table, rows, np.repeat((np.arange(len(days)) == LEAP_DAY) & (len(days) == 366), 24 * per_hour)
            )[None]
    raise InputError(
        f"{table.source} has {len(table):,} rows, but a year has 8,760 hours. "
        "Add a column 'time' to have the gaps found."
    )


def _without_leap_days(table: Table, rows: Ints, is_leap_day: np.ndarray) -> Ints:
    if is_leap_day.any():
        table.findings.note(f"{table.source}: 29 February is left out, since a year here has 365 days.")
    kept: Ints = rows[~is_leap_day]
    return kept


def _by_time(table: Table, times: pd.DatetimeIndex) -> Series:
    rows = np.arange(len(times))
    if times[0] > times[-1]:
        rows, times = rows[::-1], times[::-1]
    gaps_min = np.diff(times.to_numpy()) / np.timedelta64(1, "m")
    step_min = float(np.median(gaps_min))
    if not step_min or 60 / step_min not in STEPS_PER_HOUR:
        raise InputError(f"{table.source} has steps of {step_min:g} minutes. Use 60, 30, 20, 15, 10 or 5.")
    times = _on_standard_time(table, times, rows, gaps_min - step_min)
    if times[0] == times[0].replace(month=1, day=1, hour=0, minute=0) + pd.Timedelta(minutes=step_min):
        table.findings.note(f"{table.source}: each time is taken as the end of its step.")
        times -= pd.Timedelta(minutes=step_min)
    rows = _without_leap_days(table, rows, (times.month == 2) & (times.day == 29))
    steps = round(8760 * 60 / step_min)
    if len(rows) % steps or not 0 < len(rows) <= MOST_YEARS * steps:
        raise InputError(f"{table.source} runs from {times[0]} to {times[-1]}. Give whole years, at most {MOST_YEARS}.")
    first = times[0]
    day = first.dayofyear - 1 - (first.is_leap_year and first.month > 2)
    start = round((day * 1440 + first.hour * 60 + first.minute) // step_min)
    return Series(table, np.roll(rows.reshape(-1, steps), start, axis=1), first.replace(month=1, day=1).weekday())


def _on_standard_time(table: Table, times: pd.DatetimeIndex, rows: Ints, extra_min: Floats) -> pd.DatetimeIndex:
    """An hour that is skipped in one season and repeated in the other is a clock change. Any other is a gap."""
    before, after = times[:-1], times[1:]
    over_leap_day = (extra_min == 1440) & before.is_leap_year & (before.month == 2) & (after.month == 3)
    at_night = (after.hour <= 4) & after.month.isin((3, 4, 9, 10, 11)) & (after.weekday >= 4)
    changes = (np.abs(extra_min) == 60) & at_night
    signs = np.sign(extra_min[changes])
    if signs.sum() or (signs[1:] == signs[:-1]).any():
        changes[:] = False
    for gap in np.flatnonzero((extra_min != 0) & ~changes & ~over_leap_day)[:MOST_GAPS_SHOWN]:
        kind = (
            "there is a gap, and gaps are not filled in" if extra_min[gap] > 0 else "a time is repeated or out of order"
        )
        table.findings.problem(f"{table.where(rows[gap + 1])}: {after[gap]} follows {before[gap]}, so {kind}.")
    table.findings.stop_on_problems()
    if changes.any():
        table.findings.note(f"{table.source} has clock changes; its summer hours are put on standard time.")
    return times - pd.to_timedelta(np.concatenate([[0], np.cumsum(extra_min * changes)]), unit="min")
