"""Tells what loads draw and units feed in at the steps of the year at which transfers are checked."""

import numpy as np

from pipeline.arrays import Complexes, Ints, floats
from pipeline.network.model import Network
from pipeline.profiles.demand import Demand
from pipeline.profiles.levels import LoadLevels


class Loading:
    """The powers of the loads and units for a check of limits, and the load levels of any set of loads."""

    def __init__(self, network: Network, demand: Demand, firm_mva: Complexes, most_levels: int) -> None:
        """`firm_mva` is what each unit is sure to feed in while the grid is there."""
        self.network = network
        self.demand = demand
        self.firm_mva = firm_mva
        self.most_levels = most_levels
        self._levels: dict[bytes, LoadLevels] = {}

    def load_mva(self, loads: Ints, step: int) -> Complexes:
        """Returns the complex power that each of these loads draws in this step of the year."""
        return self.demand.at(step, loads)

    def levels_of(self, loads: Ints) -> LoadLevels:
        """Returns the load levels of these loads' total. Sets of loads with the same mix of shapes share one result."""
        demand = self.demand
        weights = floats(np.bincount(demand.shape[loads], demand.power_mva.real[loads], len(demand.shapes)))
        weights = (weights / (np.abs(weights).sum() or 1)).round(12)
        if (key := weights.tobytes()) not in self._levels:
            used = np.flatnonzero(weights)
            self._levels[key] = LoadLevels(weights[used] @ demand.shapes[used], self.most_levels)
        return self._levels[key]
