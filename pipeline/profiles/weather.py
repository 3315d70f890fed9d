"""Turns the `weather` group into the wind, sun and temperature of a run, measured or synthetic."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.config.profiles import Beta, ClearSky, Measured, Weather, Weibull
from pipeline.errors import Findings
from pipeline.files.clock import Clock
from pipeline.profiles.calendar import HOUR_OF_DAY, MONTH_OF_HOUR
from pipeline.profiles.distributions import weibull
from pipeline.profiles.weather_files import DIFFUSE, SUN, TEMPERATURE, USUAL_HEIGHT_M, WIND, WeatherRecord, read_weather

QUANTILES = (np.arange(512) + 0.5) / 512  # a distribution is held as its values at these, all equally likely


class HourlyValues(NamedTuple):
    """A quantity through the year. In each step it takes one of the equally likely values in that step's row."""

    values: Floats  # row × column
    row: Ints  # by step of the year: its row of `values`
    is_record: bool  # a column is then a real year, and is drawn once a year instead of in every step
    persistence_h: float = 0.0  # how long the draws of successive steps stay alike; see persistence.py


@dataclass(frozen=True)
class Climate:
    """The weather of a run. A quantity is None if neither the config nor the weather file gives it."""

    wind_m_s: HourlyValues | None
    sun_w_m2: HourlyValues | None
    temperature_c: Floats | None  # step × year, if it was measured
    first_weekday: int  # of the weather file's first year; Monday is 0
    diffuse_w_m2: Floats | None = None  # step × year, if it was measured
    latitude_degree: float | None = None
    wind_height_m: float = USUAL_HEIGHT_M


def build_climate(weather: Weather, needed: Collection[str], clock: Clock, findings: Findings) -> Climate:
    """Returns the weather that the config describes.

    Only the `needed` quantities are read from a file, so its others may have gaps.
    """
    synthetic = {
        column for column, section in ((WIND, weather.wind), (SUN, weather.sun)) if not isinstance(section, Measured)
    }
    wanted = [column for column in needed if column not in synthetic]
    record, weekday, latitude, height_m = (
        read_weather(weather.path, wanted, clock, findings, weather.wind_height_m)
        if weather.path
        else WeatherRecord({})
    )

    def hourly(column: str, section: object) -> HourlyValues | None:
        if isinstance(section, Weibull):
            return _weibull(section)
        if isinstance(section, Beta | ClearSky):
            return _sun(section)
        if not isinstance(section, Measured):
            return None
        if column not in record:
            if column in needed:
                findings.note(f"{weather.path} has no column '{column}'.")
            return None
        return HourlyValues(floats(record[column].T), ints(range(record[column].shape[1])), True)

    return Climate(
        hourly(WIND, weather.wind),
        hourly(SUN, weather.sun),
        floats(record[TEMPERATURE].T) if TEMPERATURE in record else None,
        weekday,
        floats(record[DIFFUSE].T) if DIFFUSE in record else None,
        latitude if weather.latitude_degree is None else weather.latitude_degree,
        weather.wind_height_m or (height_m if WIND in record else USUAL_HEIGHT_M),
    )


def _weibull(wind: Weibull) -> HourlyValues:
    """Returns Weibull wind speeds, as a single row that holds in every hour."""
    if wind.mean_m_s and wind.deviation_m_s:
        speed = weibull(wind.mean_m_s, wind.deviation_m_s)
    else:
        speed = stats.weibull_min(wind.shape, scale=wind.scale_m_s)
    return HourlyValues(floats([speed.ppf(QUANTILES)]), np.zeros(8760, dtype=np.int64), False, wind.persistence_h)


def _sun(sun: Beta | ClearSky) -> HourlyValues:
    """Returns synthetic irradiance. Beta has a row for night and one for day, and ClearSky one by month and hour."""
    if isinstance(sun, Beta):  # Lauzon 2023, section 4.2.2.1
        by_day = sun.peak_w_m2 * stats.beta.ppf(QUANTILES, sun.alpha, sun.beta)
        is_day = np.isin(HOUR_OF_DAY, range(sun.sunrise_h, sun.sunset_h))
        return HourlyValues(floats([np.zeros_like(by_day), by_day]), ints(is_day), False, sun.persistence_h)
    # Enevoldsen and Johansen 2021, equations 2.37 to 2.39, at the middle of each hour
    of_noon = np.maximum(1 - ((np.arange(24) + 0.5 - 12) / 6) ** 2, 0)
    clear = np.outer(sun.monthly_percent, of_noon).reshape(-1, 1) * sun.peak_w_m2 / 100
    values = np.maximum(clear + (clear > 0) * sun.noise_w_m2 * stats.norm.ppf(QUANTILES), 0)
    return HourlyValues(floats(values), MONTH_OF_HOUR * 24 + HOUR_OF_DAY, False, sun.persistence_h)
