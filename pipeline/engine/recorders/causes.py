"""Records the sustained interruptions and the hours off that each component causes at each load."""

import numpy as np
from scipy import sparse

from pipeline.arrays import Floats, Ints, ints
from pipeline.compiling.decorators import compiled
from pipeline.engine.cache import Engine
from pipeline.engine.counting.interruptions import Interruptions
from pipeline.engine.counting.sustained import counted_shares
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.simulated import Counted, SimulatedYears
from pipeline.results.causes import Causes

EMPTY = -1
SCATTER = 2654435761  # Knuth's multiplier, which spreads keys that follow each other


class CauseRecorder(Recorder):
    """Records `causes`. It adds them up by cohort, and gives each load its cohort's sums at the end."""

    def __init__(self, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self._components, self._cohorts = len(self.system.network.components), len(simulated.cohorts.first) - 1
        self._sums = [(ints([]), np.zeros(0), np.zeros(0))]

    def add(self, counted: Counted) -> None:
        slots = 2 << min(len(counted.unplanned.load), self._cohorts * self._components).bit_length()
        component, sustained_h = self.simulated.origins.component, self.system.config.indices.sustained_h
        self._sums.append(_by_key(counted.unplanned, component, self._cohorts, sustained_h, slots))

    def write(self, batch: Batch) -> None:
        cohorts, loads = self.simulated.cohorts, len(self.system.demand.shape)
        keys, *sums = map(np.concatenate, zip(*self._sums, strict=True))
        places, shape = np.divmod(keys, self._cohorts), (self._components, self._cohorts)
        members = sparse.csr_array((np.ones(len(cohorts.load)), cohorts.load, cohorts.first), (self._cohorts, loads))
        batch.records["causes"] = Causes(*(sparse.csr_array((values, places), shape) @ members for values in sums))


@compiled
def _by_key(
    interruptions: Interruptions, component: Ints, cohorts: int, sustained_h: float, slots: int
) -> tuple[Ints, Floats, Floats]:
    """Returns the keys that occur, each as component × cohorts + cohort, with the interruptions and hours of each.

    A hash table with linear probing spares sorting. Its size, `slots`, is a power of two and at least twice the number
    of keys.
    """
    place = np.full(slots, EMPTY, dtype=np.int32)
    keys = np.empty(slots // 2, np.int64)
    frequency, hours = np.empty(slots // 2), np.empty(slots // 2)
    count = 0
    for row in range(len(interruptions.load)):
        duration_h = interruptions.duration_h[row]
        share = counted_shares(interruptions.low[row], interruptions.high[row], duration_h, sustained_h)[0]
        if not share:
            continue
        key = component[interruptions.fault[row]] * cohorts + interruptions.cohort[row]
        slot = (key * SCATTER >> 12) & (slots - 1)
        while place[slot] != EMPTY and keys[place[slot]] != key:
            slot = (slot + 1) & (slots - 1)
        if place[slot] == EMPTY:
            place[slot] = count
            keys[count], frequency[count], hours[count] = key, 0.0, 0.0
            count += 1
        frequency[place[slot]] += share
        hours[place[slot]] += share * duration_h
    return keys[:count].copy(), frequency[:count].copy(), hours[:count].copy()
