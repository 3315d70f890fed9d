"""How a recorder plugs into the simulation, and the batch that it writes to."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.arrays import Floats
from pipeline.engine.cache import Engine
from pipeline.engine.simulated import Counted, SimulatedYears
from pipeline.results.indices import Scopes


@dataclass(frozen=True)
class Batch:
    """What the recorders have made of some years."""

    yearly: Floats  # year × scope × Scopes.names, the system first
    records: dict[str, Any]  # by name. Those of two batches are joined with `+`, so what goes by year is in a list

    @classmethod
    def blank(cls, scopes: Scopes, years: int, counts: Counter[str]) -> "Batch":
        """Returns a batch that nothing is written to yet. `counts` are the power flows that were solved for it."""
        return cls(np.zeros((years, len(scopes.prefixes), len(scopes.names))), {"counts": counts})


class Recorder:
    """Watches one batch of years. It is made once they are simulated, is shown their interruptions, and then writes."""

    def __init__(self, engine: Engine, simulated: SimulatedYears) -> None:
        self.engine = engine
        self.system = engine.system
        self.simulated = simulated

    def add(self, counted: Counted) -> None:
        """Takes in the interruptions of the next few years."""

    def write(self, batch: Batch) -> None:
        """Writes its indices to `batch.yearly`, and anything else to `batch.records`."""
        raise NotImplementedError


MakeRecorder = Callable[[Engine, SimulatedYears], Recorder]
