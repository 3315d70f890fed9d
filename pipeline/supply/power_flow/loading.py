"""What loads draw and units feed in at the steps of the year at which transfers are checked."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Floats, Ints, floats
from pipeline.profiles.demand import Demand
from pipeline.profiles.levels import LoadLevels


class Loading(NamedTuple):
    """The powers of the loads and units for a check of limits."""

    demand: Demand
    firm_mva: Complexes  # by unit: what it is sure to feed in while the grid is there
    most_levels: int

    def load_mva(self, loads: Ints, step: int) -> Complexes:
        """Returns the complex power that each of these loads draws in this step of the year."""
        return self.demand.at(step, loads)

    def mix_of(self, loads: Ints) -> Floats:
        """Returns the share that each load shape has in these loads' total."""
        demand = self.demand
        weights = floats(np.bincount(demand.shape[loads], demand.power_mva.real[loads], len(demand.shapes)))
        return (weights / (np.abs(weights).sum() or 1)).round(12)

    def levels_of(self, mix: Floats) -> LoadLevels:
        """Returns the load levels of a total that has this mix of shapes."""
        used = np.flatnonzero(mix)
        return LoadLevels(mix[used] @ self.demand.shapes[used], self.most_levels)
