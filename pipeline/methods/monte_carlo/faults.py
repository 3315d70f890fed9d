"""Sample the faults of some years."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, Keys, compiled, ints
from pipeline.profiles.streams import subkey, subkeys, uniform

BLOCK_YEARS = 1000


class Draw(IntEnum):
    """The purposes of a fault's own random numbers. New ones go last, so that results stay as they are."""

    ARRIVAL = 0
    TIME = 1
    REPAIR = 2
    VARIANT = 3
    SEASON = 4


class Faults(NamedTuple):
    """In order of time."""

    year: Ints
    start_h: Floats
    component: Ints
    key: Keys
    given_h: Floats  # its duration, or NaN if that is to be drawn


@compiled
def _arrivals(keys: Keys, rates: Floats, first_year: int, last_year: int, room: int) -> tuple[Floats, Ints, Keys]:
    """A component's faults in a block arrive along its rate, each at a time of its own.

    A higher rate therefore keeps every fault of a lower one, which pairs the cells of a grid.
    """
    time_years, component, key = np.empty(room), np.empty(room, np.int64), np.empty(room, np.uint64)
    count = 0
    for block in range(first_year // BLOCK_YEARS, (last_year - 1) // BLOCK_YEARS + 1):
        for index in range(len(rates)):
            block_key, number, left = subkey(keys[index], block), 0, rates[index] * BLOCK_YEARS
            while count < room:
                fault_key = subkey(block_key, number)
                number += 1
                left += np.log(uniform(fault_key, Draw.ARRIVAL.value))
                if left < 0:
                    break
                time = (block + uniform(fault_key, Draw.TIME.value)) * BLOCK_YEARS
                if first_year <= time < last_year:
                    time_years[count], component[count], key[count] = time, index, fault_key
                    count += 1
    return time_years[:count], component[:count], key[:count]


def sample_faults(keys: Keys, rates: Floats, years: range) -> Faults:
    expected = rates.sum() * len(years)
    room = int(expected + 12 * expected**0.5 + 100)  # a Poisson count never gets this far
    time_years, component, key = _arrivals(keys, rates, years.start, years.stop, room)
    order = np.argsort(time_years)
    time_years = time_years[order]
    year = time_years.astype(np.int64)
    return Faults(year, (time_years - year) * HOURS_PER_YEAR, component[order], key[order], np.full(len(year), np.nan))


def yearly_faults(keys: Keys, component: int, years: range, start_h: float, duration_h: float) -> Faults:
    """A fault that comes at the same time in every year."""
    year, ones = ints(years), np.ones(len(years))
    own_keys = subkeys(keys[component] ^ np.float64(start_h).view(np.uint64), -2 - year)
    return Faults(year, start_h * ones, ints(component * ones), own_keys, duration_h * ones)


def merge_faults(*several: Faults) -> Faults:
    joined = Faults._make(map(np.concatenate, zip(*several, strict=True)))
    order = np.lexsort((joined.start_h, joined.year))
    return Faults._make(column[order] for column in joined)
