"""Reads measured years of weather, from a table or from an EPW or TMY3 file."""

import io
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pipeline.arrays import Floats, floats
from pipeline.errors import Findings, InputError
from pipeline.files.clock import Clock
from pipeline.files.grid import MOST_TITLE_ROWS, WORKBOOK_SUFFIXES, Grid, read_grid
from pipeline.files.headings import Headings, fold
from pipeline.files.series import read_series, rows_of_365_days
from pipeline.files.text import read_text

WIND = "wind_m_s"
SUN = "irradiance_w_m2"
DIFFUSE = "diffuse_w_m2"
TEMPERATURE = "temperature_c"
PVLIB_NAMES = {WIND: "wind_speed", SUN: "ghi", DIFFUSE: "dhi", TEMPERATURE: "temp_air"}
OTHER_WORDS = {
    WIND: "wind_speed windspeed ws wspd",
    SUN: "ghi g_h global_irradiance global_horizontal_irradiance shortwave_radiation",
    DIFFUSE: "dhi gd_h diffuse_irradiance diffuse_horizontal_irradiance diffuse_radiation",
    TEMPERATURE: "temp temp_air air_temperature temperature_2m t2m dry_bulb",
}
WIND_AT_HEIGHT = re.compile(r"(?:wind_?speed|ws)_?(?:at_)?([1-9]\d{0,2})_?m(?![a-z])")  # as in WS10m
USUAL_HEIGHT_M, NSRDB_HEIGHT_M = 10.0, 2.0
NSRDB_HEADINGS = {"Year", "Month", "Day", "Hour", "Minute", "GHI", "Wind Speed"}  # for a file that has lost its title
PVGIS_EPW = re.compile(r"LOCATION,([^,]*,){3}ECMWF/ERA")
MOST_SUN_IN_KW = 2  # no year is so dark that this could be its brightest hour in W/m²
# Beyond these a value is in another unit, or is a format's mark for a missing one.
POSSIBLE = {WIND: (0, 90), SUN: (-20, 2000), DIFFUSE: (-20, 2000), TEMPERATURE: (-90, 70)}
DATA = Path(__file__).parent / "data"
SHIPPED = "shipped:"  # a path that starts so names a file of DATA


class WeatherRecord(NamedTuple):
    """What was read from a weather file."""

    quantities: dict[str, Floats]  # each as year × step
    first_weekday: int = 0  # Monday is 0
    latitude_degree: float | None = None
    wind_height_m: float = USUAL_HEIGHT_M


def read_weather(
    path: Path, needed: Collection[str], clock: Clock, findings: Findings, height_m: float | None = None
) -> WeatherRecord:
    """Reads those of the `needed` quantities that a weather file has, on the run's clock, and checks their ranges.

    A shipped file gives all its quantities, on its own clock. `height_m` chooses among winds at several heights.
    """
    if str(path).startswith(SHIPPED):
        return WeatherRecord(shipped_weather(str(path).removeprefix(SHIPPED)))
    text = "" if path.suffix.lower() in WORKBOOK_SUFFIXES else read_text(path, findings)
    if text.startswith("LOCATION,") or "GHI (W/m^2)" in text[:2000]:
        whole, offset_h, latitude = _read_typical_year(path, text, findings)
        weekday, wind_height_m = 0, USUAL_HEIGHT_M
        if PVGIS_EPW.match(text):  # it states the site's zone, but holds UTC
            clock.propose(offset_h, str(path))
            offset_h = 0.0
        record = {column: floats(clock.align(whole[column], offset_h, str(path), findings)) for column in needed}
    else:
        grid = read_grid(path, findings)
        wind_words, wind_height_m = _wind_heading(grid, height_m)
        series = read_series(grid, Headings(PVLIB_NAMES, OTHER_WORDS | {WIND: wind_words}), clock, findings)
        findings.stop_on_problems()
        if not any(column in series.table for column in PVLIB_NAMES):
            raise InputError(f"{path} has none of the columns {WIND}, {SUN} and {TEMPERATURE}.")
        record = {column: series.values(column) for column in needed if column in series.table}
        weekday, latitude = series.first_weekday, None
    if WIND in record and wind_height_m not in (USUAL_HEIGHT_M, height_m):
        instead = f" weather.wind_height_m puts it at {height_m:g} m." if height_m else ""
        findings.note(f"{path} gives the wind at a height of {wind_height_m:g} m.{instead}")
    if SUN in record and 0 < record[SUN].max() < MOST_SUN_IN_KW:
        findings.note(f"{path}: {SUN} is at most {record[SUN].max():g}. Is it in kW/m², or a share of the peak?")
    for column, values in record.items():
        low, high = POSSIBLE[column]
        if not (possible := (values >= low) & (values <= high)).all():
            step = int(possible.argmin())
            raise InputError(
                f"{path}: {column} is {values.flat[step]:g} in step {step + 1}, outside {low} to {high}. "
                "Is it a mark for a missing value, or in another unit?"
            )
    return WeatherRecord(record, weekday, latitude, wind_height_m)


def _wind_heading(grid: Grid, wanted_m: float | None) -> tuple[str, float]:
    """Returns the words that head a table's wind speed, and its height.

    Of several heights it takes the wanted one, or else the usual one, or else the highest.
    """
    entries = {entry for _, row in grid.rows[:MOST_TITLE_ROWS] for entry in row[:200]}
    found = filter(None, (WIND_AT_HEIGHT.match(fold(entry)) for entry in sorted(entries)))
    if words := {float(one[1]): one[0] for one in found}:
        height_m = max(words, key=lambda height_m: (height_m == wanted_m, height_m == USUAL_HEIGHT_M, height_m))
        return f"{OTHER_WORDS[WIND]} {words[height_m]}", height_m
    is_nsrdb = "NSRDB" in entries or entries >= NSRDB_HEADINGS
    return OTHER_WORDS[WIND], NSRDB_HEIGHT_M if is_nsrdb else USUAL_HEIGHT_M


@cache
def shipped_weather(name: str) -> dict[str, Floats]:
    """Returns all quantities of a weather file that comes with gridrel, each as year × step."""
    return read_weather(DATA / name, PVLIB_NAMES, Clock(), Findings()).quantities


def _read_typical_year(path: Path, text: str, findings: Findings) -> tuple[dict[str, Floats], float, float | None]:
    """Reads an EPW or TMY3 file.

    It returns each quantity as 1 × hour, the clock's hours east of UTC, and the latitude.
    """
    from pvlib import iotools

    try:
        hours, site = (iotools.read_epw if text.startswith("LOCATION,") else iotools.read_tmy3)(io.StringIO(text))
        record = {column: floats([hours[name]]) for column, name in PVLIB_NAMES.items()}
    except Exception as error:  # whatever pvlib or pandas meets in a damaged file
        raise InputError(f"{path} is not a readable EPW or TMY3 file ({type(error).__name__}: {error}).") from None
    if len(hours) not in (8760, 8784):
        raise InputError(f"{path} has {len(hours):,} hours, but a year has 8,760. Gaps are not filled in.")
    kept = rows_of_365_days(len(hours), 1, path, findings)
    return {column: values[:, kept] for column, values in record.items()}, float(site["TZ"]), float(site["latitude"])
