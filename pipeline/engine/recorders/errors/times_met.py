"""Records how many faults were drawn for each component, so that a note can name one that was met too seldom."""

import numpy as np

from pipeline.engine.recorders.recorder import Batch, Recorder


class TimesMetRecorder(Recorder):
    def write(self, batch: Batch) -> None:
        components = len(self.system.network.components)
        batch.records["times_met"] = np.bincount(
            self.simulated.faults.component[self.simulated.is_own], minlength=components
        )
