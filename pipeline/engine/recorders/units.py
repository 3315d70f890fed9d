"""Records the indices that the kinds of unit keep of themselves."""

from pipeline.engine.recorders.recorder import Batch, Recorder


class UnitRecorder(Recorder):
    def write(self, batch: Batch) -> None:
        resources = self.system.resources
        if resources.indices and (stepped := self.simulated.stepped):
            year = self.simulated.origins.year[self.simulated.events.fault[stepped.stays.event]]
            totals = resources.totals(stepped.memory, year, len(batch.yearly))
            for name, values in zip(resources.indices, totals, strict=True):
                batch.yearly[:, 0, self.system.scopes.names.index(name)] = values
