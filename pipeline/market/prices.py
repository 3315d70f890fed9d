"""Gives the hourly day-ahead prices that batteries trade on, either from a user's file or synthetic."""

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.market import Trading
from pipeline.errors import Findings
from pipeline.files.clock import Clock
from pipeline.files.headings import Headings
from pipeline.files.series import read_series
from pipeline.profiles.calendar import HOUR_OF_DAY

PRICE = "price_per_mwh"
HEADINGS = Headings([PRICE, "price"], {PRICE: "day_ahead_price day_ahead spot_price lmp"})
MOST_PRICE_PER_KWH = 3  # if all of a file's prices are below this, they are probably per kWh


def hourly_prices(choice: Trading, key: str, clock: Clock, findings: Findings) -> Floats:
    """Returns the price per MWh in each hour of the year, from `prices_path`, or synthetic if there is no such file."""
    if choice.prices_path is None:
        findings.note(f"The prices are synthetic. Give real ones in {key}.prices_path.")
        return synthetic_prices(choice.synthetic_peak_hour)
    series = read_series(choice.prices_path, HEADINGS, clock, findings)
    column = "price" if "price" in series.table and PRICE not in series.table else PRICE
    series.table.require(column)
    prices = series.one_year(column).reshape(8760, -1)
    if 0 < np.abs(prices).max() < MOST_PRICE_PER_KWH:
        findings.note(f"{choice.prices_path}: no price is above {prices.max():g}. Is it per kWh, not per MWh?")
    if prices.shape[1] > 1:
        findings.note(f"{choice.prices_path} is averaged to hours, which is what the schedules are made in.")
    return floats(prices.mean(axis=1))


def synthetic_prices(peak_hour: int) -> Floats:
    """Returns a year of made-up hourly prices, which come from no real market and are the same in every run.

    They are about 50 a MWh and lower at night, with one peak a day whose height varies.
    """

    def around(hour: float, width_h: float) -> Floats:
        return floats(np.exp(-(((HOUR_OF_DAY - hour + 12) % 24 - 12) ** 2) / (2 * width_h**2)))

    rng = np.random.default_rng(2018)
    height = np.repeat(rng.lognormal(np.log(50), 0.5, 365), 24)
    return floats(45 - 20 * around(3, 2.5) + height * around(peak_hour, 2) + rng.normal(0, 2, 8760))
