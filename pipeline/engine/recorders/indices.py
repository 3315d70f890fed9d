"""Records the indices that follow from the loads' interruptions: by year and scope, by load and by component."""

import numpy as np

from pipeline.engine.cache import Engine
from pipeline.engine.counting.interruptions import costs_of
from pipeline.engine.counting.tally import LoadYears, Thresholds, Totals, tally
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.simulated import Counted, SimulatedYears
from pipeline.results.indices import ADDITIVE
from pipeline.results.result import YEARLY_QUANTITIES


class IndexRecorder(Recorder):
    """Records the fields of `Totals`, and the single years of the loads that keep them, as `load_years`."""

    def __init__(self, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        system, counting, years = self.system, self.system.config.indices, len(simulated.years)
        loads, sums = system.scopes.weights.weight.shape
        kept = system.yearly_loads
        self._thresholds = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
        self._yearly = np.zeros((years, len(system.network.scopes), sums))
        by_component = np.zeros((len(system.network.components), sums))
        self._totals = Totals(np.zeros((ADDITIVE, loads)), np.zeros((ADDITIVE, loads)), by_component)
        self._load_years = LoadYears(kept, np.zeros((years, len(kept), len(YEARLY_QUANTITIES))))

    def add(self, counted: Counted) -> None:
        tally(
            counted.interruptions,
            costs_of(counted.interruptions, self.system.costs),
            self.simulated.cohorts,
            self.simulated.origins,
            self._thresholds,
            self.system.scopes.weights,
            self._totals,
            self._yearly,
            self._load_years,
        )

    def write(self, batch: Batch) -> None:
        self.system.scopes.indices(self._yearly, out=batch.yearly[..., : self._yearly.shape[-1]])
        batch.records.update(self._totals._asdict(), load_years=[self._load_years.values])
