"""Records the indices that the kinds of unit keep of themselves."""

import numpy as np

from pipeline.engine.recorders.recorder import Batch, Recorder


class UnitRecorder(Recorder):
    def write(self, batch: Batch) -> None:
        resources = self.system.resources
        if resources.indices and (stepped := self.simulated.stepped):
            fault, years = self.simulated.events.fault[stepped.stays.event], len(batch.yearly)
            year = np.where(self.simulated.is_own[fault], self.simulated.origins.year[fault], years)
            totals = resources.totals(stepped.memory, year, years + 1)[:, :years]  # the last took the margins
            for name, values in zip(resources.indices, totals, strict=True):
                batch.yearly[:, 0, self.system.scopes.names.index(name)] = values
