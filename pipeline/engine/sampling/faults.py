"""Samples when components fail, with random numbers that are keyed by component (rule 9)."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Ints, Keys, ints
from pipeline.compiling.decorators import compiled
from pipeline.profiles.streams import subkey, subkeys, uniform

BLOCK_YEARS = 1000  # faults are drawn for this many years at once, so that batches of any size meet the same ones


class DrawPurpose(IntEnum):
    """The purposes of a fault's own random numbers. New ones go last, so that results stay as they are."""

    ARRIVAL = 0
    TIME = 1
    REPAIR = 2
    VARIANT = 3
    SEASON = 4


class Faults(NamedTuple):
    """Faults in order of time, with an entry for each in every array."""

    year: Ints
    start_h: Floats  # the hour of its year
    component: Ints
    key: Keys  # the key of its own random numbers; see DrawPurpose
    given_h: Floats  # its duration, or NaN if that is to be drawn

    def where(self, chosen: Flags | Ints) -> "Faults":
        """Returns the faults that `chosen` flags or lists."""
        return Faults._make(column[chosen] for column in self)


@compiled
def _arrivals(keys: Keys, rates: Floats, first_year: int, last_year: int, room: int) -> tuple[Floats, Ints, Keys]:
    """Returns the time in years, the component and the key of each fault in these years, unsorted.

    Exponential gaps are taken off a component's expected number of faults in a block of years until it is used up,
    which gives a Poisson count. Each fault then draws its time apart from that. A higher rate therefore keeps every
    fault of a lower one, so that the cells of a study meet the same faults.
    """
    time_years = np.empty(room)
    component = np.empty(room, np.int64)
    key = np.empty(room, np.uint64)
    count = 0
    for block in range(first_year // BLOCK_YEARS, (last_year - 1) // BLOCK_YEARS + 1):
        for index in range(len(rates)):
            block_key = subkey(keys[index], block)
            number = 0
            left = rates[index] * BLOCK_YEARS
            while count < room:
                fault_key = subkey(block_key, number)
                number += 1
                left += np.log(uniform(fault_key, DrawPurpose.ARRIVAL.value))
                if left < 0:
                    break
                time = (block + uniform(fault_key, DrawPurpose.TIME.value)) * BLOCK_YEARS
                if first_year <= time < last_year:
                    time_years[count] = time
                    component[count] = index
                    key[count] = fault_key
                    count += 1
    return time_years[:count], component[:count], key[:count]


def sample_faults(keys: Keys, rates: Floats, years: range) -> Faults:
    """Draws the faults of these years as Poisson processes. `keys` and the yearly `rates` are by component."""
    expected = rates.sum() * len(years)
    room = int(expected + 12 * expected**0.5 + 100)  # a Poisson count never gets this far
    return _in_order(*_arrivals(keys, rates, years.start, years.stop, room), years.start, len(years))


@compiled
def _in_order(time_years: Floats, component: Ints, key: Keys, first_year: int, years: int) -> Faults:
    """Sorts the faults by time, and splits each time into a year and an hour.

    This is a bucket sort. The times are spread evenly, so one bucket for each fault leaves next to nothing to sort.
    """
    count = len(key)
    bucket = np.empty(count, np.int64)
    first = np.zeros(count + 1, np.int64)
    order = np.empty(count, np.int64)
    for fault in range(count):
        bucket[fault] = min(int((time_years[fault] - first_year) * (count / years)), count - 1)
        first[bucket[fault] + 1] += 1
    for place in range(count):
        first[place + 1] += first[place]
    filled = first.copy()
    for fault in range(count):
        place = filled[bucket[fault]]
        filled[bucket[fault]] += 1
        while place > first[bucket[fault]] and time_years[order[place - 1]] > time_years[fault]:
            order[place], place = order[place - 1], place - 1
        order[place] = fault
    # The array of buckets is no longer needed, and is used again for the years.
    faults = Faults(
        bucket, np.empty(count), np.empty(count, np.int64), np.empty(count, np.uint64), np.full(count, np.nan)
    )
    for place in range(count):
        fault = order[place]
        year = int(time_years[fault])
        faults.year[place] = year
        faults.start_h[place] = (time_years[fault] - year) * HOURS_PER_YEAR
        faults.component[place] = component[fault]
        faults.key[place] = key[fault]
    return faults


def yearly_faults(keys: Keys, component: int, years: range, start_h: float, duration_h: float) -> Faults:
    """Returns a fault of one component at the same hour of every year. A `duration_h` of NaN is drawn later."""
    year, ones = ints(years), np.ones(len(years))
    fault_keys = subkeys(keys[component] ^ np.float64(start_h).view(np.uint64), -2 - year)
    return Faults(year, start_h * ones, ints(component * ones), fault_keys, duration_h * ones)


def merge_faults(*several: Faults) -> Faults:
    """Joins several sets of faults into one, in order of time."""
    joined = Faults._make(map(np.concatenate, zip(*several, strict=True)))
    order = np.lexsort((joined.start_h, joined.year))
    return joined.where(order)
