"""Draws two-state weather (Billinton and Allan 1996), in whose storms some components fail far more often."""

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, Keys
from pipeline.compiling.decorators import compiled
from pipeline.engine.sampling.faults import DrawPurpose
from pipeline.profiles.streams import subkey, uniform


@compiled
def storm_faults(
    weather_key: np.uint64, keys: Keys, rates: Floats, first_year: int, last_year: int, calm_h: float, storm_h: float
) -> tuple[Ints, Floats, Ints, Keys]:
    """Returns the year, start, component and key of each fault that storms add in these years.

    `keys` and `rates` are by component, and a rate is the yearly one that is added while a storm lasts. `calm_h` and
    `storm_h` are the mean lengths of the two kinds of weather. The faults are not in order of time.
    """
    found = [(0, 0.0, 0, np.uint64(0))]  # a dummy entry, from which numba infers the list's type
    for year in range(first_year, last_year):
        year_key, period, time_h = subkey(weather_key, year), 0, 0.0
        is_storm = uniform(year_key, 0) < storm_h / (storm_h + calm_h)
        # Calm and storm take turns, each for an exponential time.
        while time_h < HOURS_PER_YEAR:
            period += 1
            lasts_h = min(
                -np.log(uniform(year_key, period)) * (storm_h if is_storm else calm_h), HOURS_PER_YEAR - time_h
            )
            for component in range(len(rates) if is_storm else 0):
                storm_key = keys[component] ^ subkey(year_key, -period - 1)
                number = 0
                left = rates[component] * lasts_h / HOURS_PER_YEAR
                # A Poisson count: exponential draws are taken off the expected number until it is used up.
                while left > 0:
                    key = subkey(storm_key, number)
                    number += 1
                    left += np.log(uniform(key, DrawPurpose.ARRIVAL.value))
                    if left > 0:
                        found.append((year, time_h + lasts_h * uniform(key, DrawPurpose.TIME.value), component, key))
            time_h, is_storm = time_h + lasts_h, not is_storm
    count = len(found) - 1
    years = np.empty(count, np.int64)
    start_h = np.empty(count)
    components = np.empty(count, np.int64)
    fault_keys = np.empty(count, np.uint64)
    for row in range(count):
        years[row], start_h[row], components[row], fault_keys[row] = found[row + 1]
    return years, start_h, components, fault_keys
