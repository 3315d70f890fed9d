"""Reads when each row of an outage log began, and how long it lasted."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from pipeline.config.history import History
from pipeline.files.clock import offset_in, zone_of
from pipeline.files.table import EMPTY, Table
from pipeline.files.times import read_times
from pipeline.history.records import MOST_NAMED_ROWS

HOUR = pd.Timedelta(hours=1)
LONGEST_H = 3 * 8760  # an end that is so far from its start is a placeholder for none
NEVER = r"(?<!\d)(?:9999|0001)[-/.]\d\d?[-/.]|[-/.](?:9999|0001)(?!\d)"  # dates that databases keep for no date


def times_of_rows(table: Table, history: History, time_zone: str | None) -> pd.DataFrame:
    """Returns each row's `start` on the local clock, `start_h` on one that never changes, and `duration_h`.

    The duration is the hours that really passed, or NaN if the record is still open.
    """
    starts, ends = (_entries(table, name) for name in ("start", "end"))
    # Starts and ends are parsed as one column, so that both get the same date format.
    entries = pd.Series(starts + ends, dtype=object)
    is_given = ~entries.isin({*EMPTY, *map(str.upper, EMPTY), "NaT"})
    for row in np.flatnonzero(~is_given[: len(table)])[:MOST_NAMED_ROWS]:
        table.problem(int(row), "start", "it is empty.")
    table.findings.stop_on_problems()
    is_given &= ~entries.str.contains(NEVER)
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
    clock = pd.Series(times.tz_localize(None), places).reindex(entries.index)
    if time_zone and offset_h is None:
        early_h, late_h = (
            _hours(times.tz_localize(zone_of(time_zone), np.full(len(times), is_first), HOUR), places, len(entries))
            for is_first in (True, False)
        )
        start_h, end_h = _through_clock_changes(early_h.reshape(2, -1), late_h.reshape(2, -1), table.text("event"))
    else:
        start_h, end_h = _hours(times, places, len(entries)).reshape(2, -1)
    duration_h = pd.Series(np.round((end_h - start_h) * 3600) / 3600)
    duration_h = duration_h.where(duration_h.abs() < LONGEST_H)
    if "duration_h" in table:
        duration_h = duration_h.fillna(pd.Series(table.numbers("duration_h")))
    return pd.DataFrame({"start": clock[: len(table)], "start_h": start_h, "duration_h": duration_h})


def _hours(times: pd.DatetimeIndex, places: np.ndarray, size: int) -> np.ndarray:
    """Returns `size` hours since 1970, which are NaN except for these times at these places."""
    hours = np.full(size, np.nan)
    hours[places] = times.as_unit("s").asi8 / 3600
    return hours


def _through_clock_changes(early_h: np.ndarray, late_h: np.ndarray, events: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the starts and the ends, given the two readings of each, as (start, end) × row.

    The readings differ in the hour that autumn repeats. A start is then the first and an end the second, but a row
    within that hour goes by the clock alone, and a step starts when the one before it ended.
    """
    start_h, end_h = early_h[0].copy(), late_h[1].copy()
    is_repeated = late_h > early_h
    rows = np.flatnonzero(is_repeated.any(axis=0))
    ended: dict[tuple[str, float], float] = {}
    for row in rows[np.argsort(start_h[rows], kind="stable")].tolist():
        if events[row]:
            start_h[row] = ended.get((events[row], early_h[0, row]), start_h[row])
        if is_repeated[0, row] and early_h[1, row] >= start_h[row]:
            end_h[row] = early_h[1, row]
        start_h[row] = early_h[0, row] if end_h[row] < start_h[row] else start_h[row]
        ended[events[row], early_h[1, row]] = end_h[row]
    return start_h, end_h


def _entries(table: Table, name: str) -> list[str]:
    """Returns each row's `start` or `end` as text, joined to its date if that stands in a column of its own.

    An end with only a time of day is not given the start's date, which could not be trusted.
    """
    if f"{name}_date" not in table:
        return table.text(name)
    days = (entry.removesuffix(" 00:00:00") if name in table else entry for entry in table.text(f"{name}_date"))
    return [f"{day} {time}".strip() for day, time in zip(days, table.text(name), strict=True)]
