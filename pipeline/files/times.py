"""A column of dates and times, however they are spelt."""

import re

import numpy as np
import pandas as pd

from pipeline.errors import InputError
from pipeline.files.table import Table

CLOCK = re.compile(
    r"(?P<date>.*?)(?:[ T_,]+(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.]\d\d(?:[.,]\d+)?)?|(?=\s*[ap]m))"
    r"\s*(?P<half>[ap]m)?\s*(?:(?:z|utc|gmt)?(?P<offset>[-+]\d\d:?(?:\d\d)?)?))?$",
    re.IGNORECASE,
)
DATE_FORMATS = (
    *("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *(f"{order}-{year}" for order in ("%d-%b", "%d-%B", "%b-%d", "%B-%d") for year in ("%Y", "%y")),
)
SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")


def read_times(table: Table, column: str, cells: list[str]) -> pd.DatetimeIndex:
    """Times with an offset from UTC are put on the file's standard time."""
    text = pd.Series(cells, dtype=object)
    serial = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if serial.between(10_000, 80_000).all():  # a spreadsheet's count of days
        return pd.DatetimeIndex(SPREADSHEET_EPOCH + pd.to_timedelta((serial * 1440).round(), unit="min"))
    parts = text.str.slice(0, 60).str.extract(CLOCK)
    hour = pd.to_numeric(parts["hour"]).fillna(0)
    half = parts["half"].fillna("").str.lower()
    minutes = 60 * hour.where(half == "", hour % 12 + 12 * (half == "pm")) + pd.to_numeric(parts["minute"]).fillna(0)
    if parts["offset"].notna().any():
        digits = parts["offset"].fillna("+00").str.replace(":", "").str.ljust(5, "0").astype(int)
        offset = np.sign(digits) * (digits.abs() // 100 * 60 + digits.abs() % 100)
        minutes -= offset - offset.min()
    dates = parts["date"].fillna("").str.replace(r"[\s/.,-]+", "-", regex=True).str.strip("-")
    readings = [pd.to_datetime(dates, format=spelling, errors="coerce") for spelling in DATE_FORMATS]
    # A year of dates has days above 12, so only one order of day and month reads them all.
    best = max(readings, key=lambda days: (days.notna().sum(), days.is_monotonic_increasing))
    if best.isna().any():
        row = int(best.isna().to_numpy().argmax())
        raise InputError(
            f"{table.where(row)}, column '{column}': '{cells[row][:40]}' is not a time like the others. "
            "Write all like 2025-01-31 14:00."
        )
    return pd.DatetimeIndex(best + pd.to_timedelta(minutes, unit="min"))
