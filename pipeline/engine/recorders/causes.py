"""Adds a batch's sustained interruptions up by component and load."""

import numpy as np
from scipy import sparse

from pipeline.arrays import ROUNDING_H, Complexes, Ints
from pipeline.compiling.decorators import compiled
from pipeline.engine.counting.interruptions import Interruptions
from pipeline.engine.counting.off_grid import Cohorts
from pipeline.results.causes import Causes

EMPTY = -1
SCATTER = 2654435761  # Knuth's multiplier, which spreads keys that follow each other


class CauseTally:
    """Collects the interruptions and hours that each component causes, by cohort, and spreads them to the loads."""

    def __init__(self, cohorts: Cohorts, component: Ints, shape: tuple[int, int], sustained_h: float) -> None:
        """`component` is by fault, and `shape` is the number of components and of loads."""
        self._cohorts = cohorts
        self._component = component
        self._shape = shape
        self._sustained_h = sustained_h
        self._keys = [np.zeros(0, dtype=np.int64)]
        self._sums = [np.zeros(0, dtype=np.complex128)]

    def add(self, interruptions: Interruptions) -> None:
        """Adds these interruptions to the tally. Momentary ones and curtailments are left out."""
        count = len(self._cohorts.first) - 1
        slots = 2 << min(len(interruptions.load), count * self._shape[0]).bit_length()
        keys, sums = _by_key(interruptions, self._component, count, self._sustained_h, slots)
        self._keys.append(keys)
        self._sums.append(sums)

    def causes(self) -> Causes:
        """Returns the totals so far by component and load. Each load of a cohort gets the cohort's sums."""
        components, loads = self._shape
        cohorts = self._cohorts
        count = len(self._cohorts.first) - 1
        places = np.divmod(np.concatenate(self._keys), count)
        members = sparse.csr_array((np.ones(len(cohorts.load)), cohorts.load, cohorts.first), shape=(count, loads))
        return Causes.of_groups(sparse.csr_array((np.concatenate(self._sums), places), (components, count)), members)


@compiled
def _by_key(
    interruptions: Interruptions, component: Ints, cohorts: int, sustained_h: float, slots: int
) -> tuple[Ints, Complexes]:
    """Returns the keys that occur, each as component × cohorts + cohort, and the sums for each.

    A sum is one complex number, interruptions + j hours. A hash table with linear probing spares sorting. Its size,
    `slots`, is a power of two and at least twice the number of keys.
    """
    place = np.full(slots, EMPTY, dtype=np.int32)
    keys = np.empty(slots // 2, np.int64)
    sums = np.empty(slots // 2, np.complex128)
    count = 0
    for row in range(len(interruptions.load)):
        share = interruptions.high[row] - interruptions.low[row]
        duration_h = interruptions.duration_h[row]
        if share <= 0 or duration_h <= sustained_h + ROUNDING_H:
            continue
        key = component[interruptions.fault[row]] * cohorts + interruptions.cohort[row]
        slot = (key * SCATTER >> 12) & (slots - 1)
        while place[slot] != EMPTY and keys[place[slot]] != key:
            slot = (slot + 1) & (slots - 1)
        if place[slot] == EMPTY:
            place[slot] = count
            keys[count] = key
            sums[count] = 0
            count = count + 1
        sums[place[slot]] += complex(share, share * duration_h)
    return keys[:count].copy(), sums[:count].copy()
