"""Finds major event days by the 2.5 beta method of IEEE 1366, and the indices without them.

An interruption belongs to the day on which it began.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, floats, ints
from pipeline.engine.cache import Engine
from pipeline.engine.counting.interruptions import Interruptions
from pipeline.engine.counting.off_grid import Cohorts
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.simulated import Counted, SimulatedYears
from pipeline.results.indices import MAJOR_EVENT_SUMS, Scopes

BETAS = 2.5
DAYS = 365


class Days(NamedTuple):
    """The days on which an interruption began, with the system's indices for each."""

    year: Ints
    day: Ints  # of its year, from 0
    indices: Floats  # day × (SAIFI, SAIDI, ENS)


class DayRecorder(Recorder):
    """Records the days with an unplanned interruption, as `days`, from which the threshold is found."""

    def __init__(self, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self.days: list[Days] = []

    def add(self, counted: Counted) -> None:
        sustained_h, simulated = self.system.config.indices.sustained_h, self.simulated
        self.days.append(
            days_of(self.system.scopes, sustained_h, counted.unplanned, simulated.cohorts, simulated.origins.year)
        )

    def write(self, batch: Batch) -> None:
        batch.records["days"] = self.days


class MajorEventRecorder(DayRecorder):
    """Records each year's indices without the days whose SAIDI is above `most_h`, and the number of those days."""

    def __init__(self, most_h: float, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self._most_h = most_h

    def write(self, batch: Batch) -> None:
        columns = list(map(self.system.scopes.names.index, MAJOR_EVENT_SUMS))
        batch.yearly[:, 0, columns] = without_major_events(self.days, self._most_h, len(batch.yearly))


def days_of(scopes: Scopes, sustained_h: float, interruptions: Interruptions, cohorts: Cohorts, year: Ints) -> Days:
    """Adds interruptions up into the system's SAIFI, SAIDI and ENS of each day.

    `year` is by fault. What begins after a year's last day goes to that day.
    """
    weights = dict(zip(scopes.sums, cohorts.weight.T, strict=True))
    customers = weights["saifi"][interruptions.cohort] / scopes.customers[0]
    sustained, _, curtailed = interruptions.shares(sustained_h)
    # Year and day are packed into one number, so that one call finds the distinct days.
    days, row = np.unique(
        year[interruptions.fault] * DAYS + np.minimum(interruptions.start_h // 24, DAYS - 1), return_inverse=True
    )
    parts = (
        customers * sustained,
        customers * sustained * interruptions.duration_h,
        (sustained + curtailed) * interruptions.energy_mwh * weights["ens_mwh"][interruptions.cohort],
    )
    return Days(
        ints(days // DAYS),
        ints(days % DAYS),
        floats(np.column_stack([np.bincount(row, part, len(days)) for part in parts])),
    )


def threshold_h(days: list[Days]) -> float:
    """Returns `beta_threshold_h` of these days."""
    return beta_threshold_h(np.concatenate([part.indices[:, 1] for part in days]))


def beta_threshold_h(saidi_h: Floats) -> float:
    """Returns the daily SAIDI above which a day is a major event, given that of many days.

    It is zero if too few days had an interruption to tell, and no day is then a major event.
    """
    logs = np.log(saidi_h[saidi_h > 0])
    return float(np.exp(logs.mean() + BETAS * logs.std(ddof=1))) if len(logs) > 1 else 0.0


def without_major_events(days: list[Days], most_h: float, years: int) -> Floats:
    """Returns each year's indices without its major event days, and their number, as year × MAJOR_EVENT_SUMS.

    `most_h` is the threshold that `threshold_h` gives.
    """
    yearly = np.zeros((years, 4))
    for year, _, indices in days:
        is_major = indices[:, 1] > (most_h + ROUNDING_H if most_h else np.inf)
        np.add.at(yearly, year, np.column_stack([indices * ~is_major[:, None], is_major]))
    return yearly
