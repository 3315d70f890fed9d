"""Parses a column of dates and times, however they are spelt."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.errors import InputError
from pipeline.files.clock import offset_in

# Splits an entry into its date and, if it has them, its time of day, am or pm, and offset from UTC.
CLOCK = re.compile(
    r"(?P<date>.*?)(?:[ T_,]+(?P<hour>\d{1,2})"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]m))"
    r"\s*(?P<half>[ap]m)?\s*(?:(?P<utc>z|utc|gmt)?(?P<offset>[-+]\d\d:?(?:\d\d)?)?))?$",
    re.IGNORECASE,
)
ISO = re.compile(r"(\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?)(Z|[-+]\d\d:\d\d)?")
COMPACT = re.compile(r"^(\d{8})[:T ]?(\d\d)(\d\d)(\d\d)?(?=z?$)", re.IGNORECASE)  # 20230101:0000
# The second half of an entry that gives a range, such as "01.01.2023 00:00 - 01.01.2023 01:00".
END_OF_INTERVAL = re.compile(r"(?<=:\d\d)\s+[-–]\s+\d.*")
DATE_FORMATS = (
    *("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *(f"{order}-{year}" for order in ("%d-%b", "%d-%B", "%b-%d", "%B-%d") for year in ("%Y", "%y")),
)
SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")


class Times(NamedTuple):
    """A column of parsed times, with what its entries say about their clock."""

    times: pd.DatetimeIndex  # on the file's standard time, if its entries have offsets from UTC
    offset_h: float | None  # the hours that these times are east of UTC, if the entries state it
    are_starts: bool  # the entries were ranges, so the times are certainly the starts of their steps


def read_times(entries: list[str], where: Callable[[int], str]) -> Times:
    """Parses dates and times to the second. Raises InputError if one is unreadable or may have day and month swapped.

    `where` takes an entry's position in the list, and returns its place in the file for a message.
    """
    text = pd.Series(entries, dtype=object)
    if iso := _in_iso_format(text):
        return iso
    count = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if count.between(10_000, 80_000).all():  # a spreadsheet's count of days
        return Times(pd.DatetimeIndex(SPREADSHEET_EPOCH + pd.to_timedelta((count * 86400).round(), "s")), None, False)
    if count.between(5e8, 5e9).all():  # Unix time
        return Times(pd.DatetimeIndex(pd.to_datetime(count, unit="s")), 0, False)
    # Split each entry into its date and its minutes since midnight.
    starts = text.str.slice(0, 60).str.replace(END_OF_INTERVAL, "", regex=True)
    parts = starts.str.replace(
        COMPACT, lambda found: f"{found[1]} {found[2]}:{found[3]}:{found[4] or 0:0>2}", regex=True
    ).str.extract(CLOCK)
    hour = pd.to_numeric(parts["hour"]).fillna(0)
    half = parts["half"].fillna("").str.lower()
    minutes = 60 * hour.where(half == "", hour % 12 + 12 * (half == "pm")) + pd.to_numeric(parts["minute"]).fillna(0)
    minutes += pd.to_numeric(parts["second"]).fillna(0) / 60
    offset_h = None
    # The lowest offset from UTC is taken as standard time, and all times are moved to it.
    if parts["offset"].notna().any() or parts["utc"].notna().any():
        digits = parts["offset"].fillna("+00").str.replace(":", "").str.ljust(5, "0").astype(int)
        offset_min = np.sign(digits) * (digits.abs() // 100 * 60 + digits.abs() % 100)
        minutes -= offset_min - offset_min.min()
        offset_h = float(offset_min.min() / 60)
    # All dates must have one format. The one that reads the most of them wins, and then one that puts them in order.
    dates = parts["date"].fillna("").str.replace(r"[\s/.,-]+", "-", regex=True).str.strip("-")
    readings = [pd.to_datetime(dates, format=spelling, errors="coerce") for spelling in DATE_FORMATS]
    best = max(readings, key=lambda days: (days.notna().sum(), days.is_monotonic_increasing))
    for other in readings:
        if other.isna().any() or other.equals(best):
            continue
        # With no day above 12, only the order of the rows could tell the day from the month.
        if other.is_monotonic_increasing == best.is_monotonic_increasing:
            row = int((other != best).to_numpy().argmax())
            raise InputError(
                f"{where(row)}: '{entries[row][:40]}' may have its day or its month first. Write 2025-01-31."
            )
    if best.isna().any():
        row = int(best.isna().to_numpy().argmax())
        raise InputError(
            f"{where(row)}: '{entries[row][:40]}' is not a time like the others. Write all like 2025-01-31 14:00."
        )
    times = pd.DatetimeIndex(best + pd.to_timedelta((60 * minutes).round(), unit="s"))
    return Times(times, offset_h, bool(END_OF_INTERVAL.search(entries[0])))


def _in_iso_format(text: pd.Series) -> Times | None:
    """Parses times quickly if all are in one ISO 8601 form with the same offset from UTC. Otherwise returns None."""
    if not (len(text) and (found := ISO.fullmatch(text[0])) and text.str.len().nunique() == 1):
        return None
    local, zone = text.str.slice(0, len(found[1])), found[2] or ""
    times = pd.to_datetime(local, format="ISO8601", errors="coerce")
    if times.isna().any() or (zone and not text.str.endswith(zone).all()):
        return None
    return Times(pd.DatetimeIndex(times), offset_in(f"UTC{zone.strip('Z')}") if zone else None, False)
