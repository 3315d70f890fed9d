"""The month, weekday and hour of the day for each of the 8760 hours of the model's year, which has no leap day."""

import numpy as np

from pipeline.arrays import Ints

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH_OF_HOUR: Ints = np.repeat(np.arange(12), np.multiply(DAYS_IN_MONTH, 24))  # January is 0
HOUR_OF_DAY: Ints = np.arange(8760) % 24


def weekday_of_hour(first_weekday: int) -> Ints:
    """Returns the weekday of each hour, given that of 1 January. Monday is 0."""
    return (np.arange(8760) // 24 + first_weekday) % 7
