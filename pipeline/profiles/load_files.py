"""Reads load profiles from a user's files: a time series, or the coefficients of a model that follows temperature."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, floats
from pipeline.config.profiles import FileLoad, TemperatureLoad
from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.files.clock import Clock
from pipeline.files.grid import MOST_TITLE_ROWS, Grid, read_grid
from pipeline.files.headings import Headings, Meaning, fold
from pipeline.files.series import read_series
from pipeline.files.table import read_table, readings_of
from pipeline.profiles.calendar import HOUR_OF_DAY, MONTH_OF_HOUR, weekday_of_hour
from pipeline.profiles.weather import Climate

EVERY_LOAD = "all"
WORDS_FOR_EVERY_LOAD = ("load", "demand", "total", "total_load", "actual_load", "actual_total_load", "consumption")
MW_PER_UNIT = {"mw": 1.0, "kw": 1e-3}
POWER_UNIT = re.compile(r"[\s_]*[(\[]([km]w)[)\]].*|[\s_]([km]w)$", re.IGNORECASE)  # at the end of a heading
MOST_SHARE = 2  # of the peak. A higher number is hardly a share
MOST_PEAK_RATIO = 30  # between a file's power and the network's, before a slip of unit is likelier than growth
COEFFICIENT_COLUMNS = ("sector", "season", "day_type", "hour_start", "a", "b")

# Each load's MW where its profile is 1, the name of each load's profile, and by name each profile's value in each step.
Profiles = tuple[Floats, list[str], dict[str, Floats]]


class _LoadHeadings(Headings):
    """The headings of a load file: names of loads or of groups of them, perhaps followed by a unit of power."""

    def meaning(self, heading: str) -> Meaning | None:
        bare = fold(POWER_UNIT.sub("", heading))
        for name in (fold(heading), bare, bare.removeprefix("feeder_")):
            if name in self.columns or name in WORDS_FOR_EVERY_LOAD:
                return Meaning(self.columns.get(name, EVERY_LOAD))
        return None

    def has_unit(self, column: str) -> bool:
        return True


def _with_sole_column(headings: Headings, unit: str, grid: Grid) -> Grid:
    """Heads a bare column of numbers, or the only column of power, as that of every load."""
    top = grid.rows[:MOST_TITLE_ROWS]
    if any(headings.likeness(row[:200]) for _, row in top):
        return grid
    if top and all(readings_of(row[0]) and not any(row[1:]) for _, row in top):
        highest = max(min(readings_of(row[0]).values(), default=0) for _, row in grid.rows)
        is_power = unit == "share_of_peak" and highest > MOST_SHARE
        return replace(grid, rows=[(0, [f"{EVERY_LOAD} (kW)" if is_power else EVERY_LOAD]), *grid.rows])
    for place, (number, row) in enumerate(top):
        units = [POWER_UNIT.search(f" {heading}") for heading in row]
        if sum(map(bool, units)) == 1:
            row = [
                f"{EVERY_LOAD} ({found[1] or found[2]})" if found else one
                for one, found in zip(row, units, strict=True)
            ]
            return replace(grid, rows=[*grid.rows[:place], (number, row), *grid.rows[place + 1 :]])
    return grid


def from_file(choice: FileLoad, loads: pd.DataFrame, peak_mw: Floats, clock: Clock, findings: Findings) -> Profiles:
    """Reads the loads' profiles from a time series of power, or of shares of the peak, and sets the clock's weekday.

    A load takes the first of these columns that the file has: its name, its `profile`, its feeder, its sector, 'all'.
    """
    wishes = loads[["name", "profile", "feeder", "sector"]].assign(last=EVERY_LOAD).to_numpy().tolist()
    headings = _LoadHeadings(dict.fromkeys(wish for row in wishes for wish in row if wish))
    grid = _with_sole_column(headings, choice.unit, read_grid(choice.path, findings))
    series = read_series(grid, headings, clock, findings)
    clock.first_weekday = series.first_weekday
    columns = {name: column for name, column in headings.columns.items() if column in series.table}
    chosen = [next((columns[fold(wish)] for wish in row if wish and fold(wish) in columns), "") for row in wishes]
    if without := [row[0] for row, column in zip(wishes, chosen, strict=True) if not column]:
        findings.problem(
            f"{choice.path} has no column for the loads {first_few(without)}. "
            "Name one after the load, its feeder or its sector, or 'all'."
        )
    findings.stop_on_problems()
    profiles = {column: series.one_year(column, least=0) for column in dict.fromkeys(chosen)}
    units = {column: _unit_in(series.table.heading_of[column], column) for column in profiles}
    if choice.unit == "share_of_peak":
        return peak_mw, chosen, _as_shares(profiles, units, choice, findings)
    for column, unit in units.items():
        if unit not in (None, choice.unit):
            findings.note(f"{choice.path}: '{series.table.heading_of[column]}' is read in its own unit, not load.unit.")
    profiles = {column: values * MW_PER_UNIT[units[column] or choice.unit] for column, values in profiles.items()}
    file_mw = sum(values.max() for values in profiles.values())
    network_mw = peak_mw.sum()
    if network_mw and file_mw and not 1 / MOST_PEAK_RATIO < file_mw / network_mw < MOST_PEAK_RATIO:
        findings.note(
            f"{choice.path} has peaks of {file_mw:.4g} MW in all, but the loads' p_mw add up to {network_mw:.4g}. "
            f"Is load.unit={choice.unit} right?"
        )
    # The loads that share a column of power divide it by their peaks.
    _, group = np.unique(chosen, return_inverse=True)
    weight = np.where(np.bincount(group, peak_mw)[group] > 0, peak_mw, 1)
    return floats(weight / np.bincount(group, weight)[group]), chosen, profiles


def _unit_in(heading: str, column: str) -> str | None:
    """Returns 'mw' or 'kw' if a heading ends in that unit and the ending is no part of the column's own name."""
    found = POWER_UNIT.search(heading) if fold(heading) != fold(column) else None
    return found and (found[1] or found[2]).lower()


def _as_shares(
    profiles: dict[str, Floats], units: dict[str, str | None], choice: FileLoad, findings: Findings
) -> dict[str, Floats]:
    """Returns the profiles as shares of the peak. One whose heading has a unit of power is divided by its own peak."""
    if in_power := [column for column, unit in units.items() if unit and profiles[column].any()]:
        findings.note(
            f"{choice.path} is in units of power. Only its shape is used, and each load peaks at its own p_mw. "
            "To use the power itself, set load.unit=mw."
        )
    shares = profiles | {column: profiles[column] / profiles[column].max() for column in in_power}
    if (highest := max(values.max() for values in shares.values())) > MOST_SHARE:
        findings.note(
            f"{choice.path} has shares of the peak up to {highest:g}. Is it in percent, or is load.unit mw or kw?"
        )
    return shares


def from_temperature(choice: TemperatureLoad, loads: pd.DataFrame, climate: Climate, findings: Findings) -> Profiles:
    """Builds each sector's profile from the air temperature: a customer draws a × °C + b kW (Myhre 2023, equation 4.8).

    The user's table gives a and b for each sector, season, type of day and hour.
    """
    if climate.temperature_c is None:
        raise InputError("load=temperature needs weather=file, with a column temperature_c.")
    if climate.temperature_c.shape[1] > 1:
        findings.note("load=temperature follows the first of the weather's years.")
    table = read_table(choice.path, COEFFICIENT_COLUMNS, findings)
    table.require(*COEFFICIENT_COLUMNS)
    table.report_unknown_columns()
    words = [map(fold, table.text(column)) for column in COEFFICIENT_COLUMNS[:3]]
    hours, slopes, constants = (table.numbers(column, filled=True) for column in COEFFICIENT_COLUMNS[3:])
    findings.stop_on_problems()
    rows = dict(zip(zip(*words, hours, strict=True), zip(slopes, constants, strict=True), strict=True))
    seasons = np.where(np.isin(MONTH_OF_HOUR + 1, choice.high_load_months), "high_load", "low_load")
    days = np.where(weekday_of_hour(climate.first_weekday) < 5, "weekday", "weekend")
    chosen = [fold(choice.sectors.get(sector, sector)) for sector in loads["sector"]]
    air_c, profiles = climate.temperature_c[:, 0], {}
    for sector in dict.fromkeys(chosen):
        try:
            by_hour = floats([rows[sector, *key] for key in zip(seasons, days, HOUR_OF_DAY, strict=True)])
        except KeyError as error:
            sectors = {key[0] for key in rows}
            hint = "" if sector in sectors else f" {suggest(sector, sorted(sectors))} Map it under load.sectors."
            raise InputError(f"{choice.path} has no row for {', '.join(map(str, error.args[0]))}.{hint}") from None
        slope, constant = np.repeat(by_hour, len(air_c) // 8760, axis=0).T
        profiles[sector] = np.maximum(slope * air_c + constant, 0)
    return floats(loads["customers"] / 1000), chosen, profiles
