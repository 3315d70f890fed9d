"""The heights and clocks of the sites from which people download weather."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import Findings
from pipeline.files.clock import Clock
from pipeline.profiles.weather import build_climate
from pipeline.profiles.weather_files import SUN, WIND, read_weather
from tests.helpers import SHARED, Feeder, config_of, needs_shared, system_of

YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")
NSRDB_TITLE = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\nNSRDB,1,40,-105,0,1600,-7\n"


def nsrdb(title=NSRDB_TITLE):
    rows = (f"2025,{time.month},{time.day},{time.hour},30,{800 * (time.hour == 11)},3\n" for time in YEAR)
    return title + "Year,Month,Day,Hour,Minute,GHI,Wind Speed\n" + "".join(rows)


def open_meteo(winds="wind_speed_10m (km/h),wind_speed_100m (km/h)"):
    title = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    rows = (f"{time:%Y-%m-%dT%H:%M},{800 * (time.hour == 11)},18,36\n" for time in YEAR)
    return f"{title}35.7,139.7,40.0,32400,Asia/Tokyo,GMT+9\n\ntime,shortwave_radiation (W/m²),{winds}\n" + "".join(rows)


def epw(source):
    rows = (
        [2025, time.month, time.day, time.hour + 1, 0, "?", 10, *[0] * 6, 800 * (time.hour == 11), *[0] * 21]
        for time in YEAR
    )
    head = f"LOCATION,unknown,-,unknown,{source},unknown,45.000000,8.000000,1,250\n" + "HEADER\n" * 7
    return head + "\n".join(",".join(map(str, row)) for row in rows)


def climate_of(text, height_m=None, time_zone=None):
    Path("site.csv").write_text(text, encoding="utf-8")
    weather = config_of({"weather": "file", "weather.path": "site.csv", "weather.wind_height_m": height_m}).weather
    return build_climate(weather, [SUN, WIND], Clock(time_zone), Findings())


@pytest.mark.parametrize(
    ("text", "time_zone", "hour"),
    [
        (lambda: epw("ECMWF/ERA"), None, 12),
        (lambda: epw("ECMWF/ERA"), "Europe/Helsinki", 13),
        (lambda: epw("IWEC Data"), "Europe/Rome", 11),
        (open_meteo, None, 11),
        (open_meteo, "UTC", 2),
        (lambda: "My site\n" + open_meteo(), "UTC+10", 12),
        (lambda: open_meteo().replace("32400", '"32,400"'), "UTC", 2),
        (nsrdb, None, 4),
        (nsrdb, "America/Chicago", 5),
    ],
)
def test_the_sun_of_11_o_clock_is_put_on_the_local_clock(text, time_zone, hour):
    assert np.flatnonzero(climate_of(text(), time_zone=time_zone).sun_w_m2.values[:24]).tolist() == [hour]


@pytest.mark.parametrize(
    ("text", "set_m", "height_m", "speed_m_s"),
    [
        (nsrdb, None, 2, 3),
        (lambda: nsrdb(title=""), None, 2, 3),
        (nsrdb, 10, 10, 3),
        (open_meteo, None, 10, 5),
        (open_meteo, 100, 100, 10),
        (open_meteo, 12, 12, 5),
        (lambda: open_meteo("WS2M,WS50M"), None, 50, 36),
        (lambda: open_meteo("Wind speed at 80 m (km/h),cloud"), None, 80, 5),
        (lambda: open_meteo("Wind speed (m/s),cloud"), None, 10, 18),
    ],
)
def test_the_wind_has_its_sources_height_unless_one_is_set(text, set_m, height_m, speed_m_s):
    climate = climate_of(text(), set_m)
    assert (climate.wind_height_m, climate.wind_m_s.values.mean()) == pytest.approx((height_m, speed_m_s))


@pytest.mark.parametrize(("given", "speed_m_s"), [({}, 6), ({"weather.wind_height_m": 32}, 3)])
def test_a_turbine_takes_nsrdbs_wind_from_2_m_to_its_hub(given, speed_m_s):
    Path("site.csv").write_text(nsrdb())
    unit = {"kind": "wind", "bus": "A", "rating_mw": 1, "hub_height_m": 32, "shear": 0.25, "curve": [[0, 0], [10, 1]]}
    settings = {"weather": "file", "weather.path": "site.csv", "der.units.mill": unit}
    [output] = system_of(Feeder().line("S", "A", "CB").load("A").settings(), settings, given).outputs
    assert output.values.mean() == pytest.approx(speed_m_s / 10)


@needs_shared
@pytest.mark.parametrize(("name", "height_m"), [("nsrdb_2017.csv", 2), ("pvgis_tmy.csv", 10)])
def test_the_heights_of_real_exports(name, height_m):
    record = read_weather(SHARED / "exports" / name, [WIND], Clock(), Findings())
    assert WIND in record.quantities and record.wind_height_m == height_m
