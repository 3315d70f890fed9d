"""Series as their sources export them, and on one clock."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import Findings, InputError
from pipeline.files.clock import Clock, standard_offset_h
from pipeline.files.headings import Headings
from pipeline.files.series import read_series
from pipeline.run import prepare
from tests.helpers import SHARED, Feeder, config_of, needs_shared

YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")
HOURS = list(range(8760))


def read(columns, above="", below="", time_zone=None):
    Path("series.csv").write_text(above + pd.DataFrame(columns).to_csv(index=False) + below)
    return read_series(Path("series.csv"), Headings(["value"]), Clock(time_zone), Findings()).one_year("value").tolist()


JULY = YEAR + pd.Timedelta(days=181)
FROM_JULY = {
    "unknown heading": {"Start time": JULY},
    "no heading": {"": JULY},
    "two unknown headings": {"Dato": JULY.strftime("%d.%m.%Y"), "Kl": JULY.strftime("%H:%M")},
    "parts": {"Year": JULY.year, "Month": JULY.month, "Day": JULY.day, "Hour": JULY.hour, "Minute": 30},
    "compact": {"time": JULY.strftime("%Y%m%d:%H%M")},
    "spreadsheet days": {"When": (JULY - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
    "unix": {"ts": JULY.astype("int64") // 10**9},
    "summer time": {"time": JULY.tz_localize("Etc/GMT-1").tz_convert("Europe/Oslo").strftime("%Y-%m-%d %H:%M")},
}


@pytest.mark.parametrize("kind", FROM_JULY)
def test_a_year_from_july_is_put_in_its_place(kind):
    assert read(FROM_JULY[kind] | {"value": np.roll(HOURS, -181 * 24)}) == HOURS


def test_intervals_with_an_empty_row_for_the_hour_that_spring_skips():
    local = YEAR.tz_localize("Etc/GMT-1").tz_convert("Europe/Oslo").tz_localize(None)
    skipped = pd.Timestamp("2025-03-30 02:00")
    starts, values = local.insert(at := local.searchsorted(skipped), skipped), np.insert(np.arange(8760.0), at, np.nan)
    spans = starts.strftime("%d.%m.%Y %H:%M - ") + (starts + pd.Timedelta(hours=1)).strftime("%d.%m.%Y %H:%M")
    assert read({"MTU (CET/CEST)": spans, "value": values}) == HOURS
    assert read({"MTU (CET/CEST)": spans, "value": values}, time_zone="Europe/Helsinki") == np.roll(HOURS, 1).tolist()
    with pytest.raises(InputError, match="it is empty"):
        read({"time": YEAR, "value": np.where(skipped == YEAR, np.nan, 1)})


def test_a_typical_year_between_a_title_and_a_legend():
    years = np.array([2018, 2008, 2009, 2013, 2008, 2006, 2011, 2010, 2020, 2006, 2007, 2016])[YEAR.month - 1]
    times = years.astype(str) + YEAR.strftime("%m%d:%H%M")
    title, legend = "Latitude: 45\nmonth,year\n1,2018\n", "\nRH: relative humidity\nMade by somebody, 2025\n"
    assert read({"time(UTC)": times, "value": HOURS}, title, legend, "UTC-2") == np.roll(HOURS, -2).tolist()


def test_a_zone_above_the_header():
    parts = {"Year": 2025, "Month": YEAR.month, "Day": YEAR.day, "Hour": YEAR.hour, "value": HOURS}
    assert read(parts, "Source,Time Zone\nSite,0\n", time_zone="America/Denver") == np.roll(HOURS, -7).tolist()


def test_standard_time_of_zones(refused):
    zones = {"Europe/Dublin": 0, "Australia/Sydney": 10, "Asia/Kolkata": 5.5, "UTC-03:30": -3.5, "cet": 1}
    assert {zone: standard_offset_h(zone) for zone in zones} == zones
    assert "such as Europe/Oslo" in refused("time_zone=Oslo")


def prepared(*settings, grid=None):
    grid = grid or Feeder().line("S", "A", "CB").load("A", 2)
    sun = {"der.units.pv": {"kind": "pv", "bus": "A", "rating_mw": 1}} if "weather" in settings[0] else {}
    found = prepare(config_of(grid.settings(), {"power_flow": "none"}, sun, *settings))
    return found.system, " ".join(found.notes)


FILES = {"load": "file", "load.path": "load.csv", "weather": "file", "weather.path": "sun.csv"}


@pytest.mark.slow
def test_the_sun_in_utc_meets_the_load_in_local_time():
    pd.DataFrame({"time": YEAR.strftime("%FT%H:%M+09:00"), "all": 1.0 * (YEAR.hour == 12)}).to_csv(
        "load.csv", index=False
    )
    pd.DataFrame({"time": YEAR.strftime("%FT%H:%MZ"), "GHI": 1000 * (YEAR.hour == 3)}).to_csv("sun.csv", index=False)
    system, notes = prepared(FILES)
    assert system.outputs[0].values[:, 0].tolist() == system.demand.shapes[0].tolist() == (YEAR.hour == 12).tolist()
    assert "sun.csv is moved from UTC+0 to UTC+9, as in load.csv" in notes
    pd.DataFrame({"time": YEAR, "all": 1.0 * (YEAR.hour == 12)}).to_csv("load.csv", index=False)
    assert "load.csv states no time zone" in prepared(FILES)[1]
    assert prepared(FILES, {"time_zone": "Asia/Tokyo"})[0].outputs[0].values[12, 0] == 1


def test_load_columns_by_feeder_and_with_units():
    grid = Feeder().line("S", "A", "CB").line("S", "B", "CB").load("A", 2, feeder="North").load("B", 1)
    settings = {"load": "file", "load.path": "load.csv"}
    Path("load.csv").write_text(
        "hour,North,S-B [MW]\n,kW,\n" + "".join(f"{h},{500 + 500 * (h == 1)},0.3\n" for h in range(24))
    )
    assert prepared(settings, {"load.unit": "mw"}, grid=grid)[0].demand.at(0).real == pytest.approx([0.5, 0.3])
    system, notes = prepared(settings, grid=grid)
    assert system.demand.at(0).real == pytest.approx([1, 1]) and "Only its shape is used" in notes


def test_slips_of_unit_in_series_and_batteries_are_named():
    pd.DataFrame({"time": YEAR, "all": 1500}).to_csv("load.csv", index=False)
    pd.DataFrame({"time": YEAR, "irradiance_w_m2": 0.8, "wind_m_s": ""}).to_csv("sun.csv", index=False)
    battery = {"der.units.b": {"kind": "battery", "bus": "A", "rating_mw": 1, "energy_mwh": 400}}
    notes = prepared(FILES, {"load.unit": "mw"}, battery)[1]
    assert all(words in notes for words in ("Is load.unit=mw right?", "Is it in kW/m²", "it lasts 400 h"))


@needs_shared
@pytest.mark.slow
def test_real_exports_run_unedited():
    exports = SHARED / "exports"
    settings = {"load": "file", "load.path": str(exports / "entsoe_load_fi_2021.csv"), "weather": "file"}
    settings |= {"market": "investor", "market.storage.prices_path": str(exports / "entsoe_prices_fi_2021.csv")}
    settings |= {"der.units.b": {"kind": "battery", "bus": "A", "rating_mw": 1, "energy_mwh": 2}}
    for name, column, skipped in (("pvgis_tmy.csv", "G(h)", 17), ("nsrdb_2017.csv", "GHI", 0)):
        system, _ = prepared(settings, {"weather.path": str(exports / name), "time_zone": "Europe/Helsinki"})
        bright = pd.read_csv(exports / name, skiprows=skipped)[column].between(500, 999)
        assert ((system.outputs[0].values >= 0.5) & (system.outputs[0].values < 0.9995)).sum() == bright.sum()
    # Finland is an hour ahead of the files, whose first hours have 9,508 and 9,206 MW and a price of 24.95.
    assert system.demand.shapes[0, 1] / system.demand.shapes[0, 2] == pytest.approx(9508 / 9206)
    assert system.market.schedule["price_per_mwh"][1] == 24.95


@pytest.mark.parametrize("minutes", [60, 15])
def test_rows_in_any_order_are_sorted(minutes):
    times = pd.date_range("2025-01-01", periods=8760 * 60 // minutes, freq=f"{minutes}min", tz="Etc/GMT-1")
    table = pd.DataFrame(
        {"time": times.tz_convert("Europe/Oslo").strftime("%Y-%m-%d %H:%M"), "value": range(len(times))}
    )
    by_month = np.random.default_rng(0).permutation(12)[times.month - 1]
    assert read(table.iloc[np.argsort(by_month, kind="stable")]) == list(range(len(times)))


def test_short_gaps_are_filled_and_long_ones_and_part_years_are_named():
    settings = {"load": "file", "load.path": "load.csv", "load.unit": "mw"}
    table = pd.DataFrame({"time": YEAR, "all": 1 + np.arange(8760) / 8760})
    table.assign(all=table["all"].drop([7, 8])).drop([100, 101, 102]).to_csv("load.csv", index=False)
    system, notes = prepared(settings)
    assert [system.demand.at(hour).real[0] for hour in (7, 101)] == pytest.approx(table["all"][[7, 101]].to_list())
    assert "gaps of up to 3 h are filled" in notes
    with pytest.raises(InputError, match="a gap, longer than fill_gaps_h"):
        prepared(settings, {"fill_gaps_h": 2})
    table[:4000].to_csv("load.csv", index=False)
    with pytest.raises(InputError, match="only part of a year"):
        prepared(settings)


@pytest.mark.parametrize("heading", ["", "kW\n", "Leistung [MW]\n", "P_kw\n"])
def test_a_bare_column_or_the_only_column_of_power_is_the_load(heading):
    Path("load.csv").write_text(heading + "50\n100\n" * 12)
    system, _ = prepared({"load": "file", "load.path": "load.csv"})
    assert [system.demand.at(hour).real[0] for hour in (0, 1)] == pytest.approx([1, 2])


@pytest.mark.parametrize("pair", ["1.5e+03\n3e+03\n", "1500.0,\n3000.0,\n", '"1,500.0"\n"3,000.0"\n'])
def test_a_bare_column_may_spell_its_numbers_as_any_table_does(pair):
    Path("load.csv").write_text(pair * 12)
    system, _ = prepared({"load": "file", "load.path": "load.csv"})
    assert [system.demand.at(hour).real[0] for hour in (0, 1)] == pytest.approx([1, 2])


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "Asia/Kathmandu", "Australia/Darwin", "Pacific/Marquesas"])
def test_the_same_instants_in_a_zone_of_half_hours(zone):
    times = YEAR.tz_localize("UTC").tz_convert(zone)
    assert read({"time": times, "value": HOURS}, time_zone="UTC") == HOURS


def test_a_load_table_with_only_its_headings_is_refused(refused):
    arguments = Feeder().line("S", "A", "CB").load("A").arguments()
    Path("load.csv").write_text("time,all\n")
    assert "0 rows below its headings" in refused(*arguments, "load=file", "load.path=load.csv")
    Path(arguments[1].partition("=")[2], "load.csv").write_text("name,bus,p_mw\n")
    assert "no load" in refused(*arguments, "load=shaped")
