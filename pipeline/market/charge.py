"""Says how much energy each battery holds when a fault begins."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, floats
from pipeline.config.market import FixedCharge, Owner, UniformCharge
from pipeline.market.schedule import Fleet


@dataclass(frozen=True)
class Charge:
    """The batteries' charge through the year: a scheduled part, plus a uniform draw of up to `spread_mwh`."""

    scheduled_mwh: Floats  # battery × (steps + 1): at the start of each step, and at the year's end
    spread_mwh: Floats  # by battery

    def at(self, battery: Ints | int, time_h: Floats, draw: Floats | float) -> Floats:
        """Returns each battery's charge at its time, given a uniform draw from 0 to 1. It is linear within a step."""
        steps = self.scheduled_mwh.shape[1] - 1
        step, within = np.divmod(time_h % HOURS_PER_YEAR * (steps / HOURS_PER_YEAR), 1)
        before, after = (self.scheduled_mwh[battery, step.astype(np.int64) + later] for later in (0, 1))
        return floats(before + within * (after - before) + draw * self.spread_mwh[battery])


def standing_charge(owner: Owner, fleet: Fleet) -> tuple[Floats, Floats]:
    """Returns the lowest charge of batteries that follow no schedule, and the spread of a uniform draw above it."""
    low = high = owner.soc if isinstance(owner, FixedCharge) else 1.0
    if isinstance(owner, UniformCharge):
        low, high = owner.low_soc, owner.high_soc
    return fleet.starting_mwh(low), fleet.starting_mwh(high) - fleet.starting_mwh(low)
