"""Records the indices of the units themselves, such as the charging that cars went without."""

from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.sampling.units import indices_of_units


class UnitRecorder(Recorder):
    def write(self, batch: Batch) -> None:
        if stepped := self.simulated.stepped:
            year = self.simulated.origins.year[self.simulated.events.fault[stepped.stays.event]]
            for name, values in indices_of_units(self.system, stepped, year, len(batch.yearly)).items():
                batch.yearly[:, 0, self.system.scopes.names.index(name)] = values
