"""Finds the major event days of an outage log, by the 2.5 beta method of IEEE 1366."""

import numpy as np
import pandas as pd

from pipeline.arrays import ROUNDING_H, floats
from pipeline.engine.counting.sustained import is_sustained
from pipeline.engine.recorders.major_events import beta_threshold_h
from pipeline.history.log import OutageLog
from pipeline.history.records import SYSTEM

LEAST_DAYS = 300  # from which a threshold can be found
YEARS_BEFORE = 5


def daily_indices(log: OutageLog, spells: pd.DataFrame, sustained_h: float) -> pd.DataFrame:
    """Returns the system's `saifi` and `saidi_h` of each day on which one of these spells began."""
    spells = spells[is_sustained(spells["duration_h"], sustained_h)]
    share = spells["customers"] / spells["year"].map(log.served_by_year[SYSTEM])
    indices = pd.DataFrame({"saifi": share, "saidi_h": share * spells["duration_h"]})
    return indices.groupby(spells["start"].dt.normalize()).sum()


def thresholds_h(log: OutageLog, daily: pd.DataFrame, given_h: float | None) -> pd.Series:
    """Returns each year's threshold: the given one, or that of the five years before, or else that of the whole log."""
    saidi_h, found = daily["saidi_h"], {}
    of_all_h = given_h or beta_threshold_h(floats(saidi_h))
    for year in log.served_by_year.index:
        before = range(year - YEARS_BEFORE, year)
        is_known = not given_h and log.days.year.isin(before).sum() >= LEAST_DAYS
        found[year] = (is_known and beta_threshold_h(floats(saidi_h[saidi_h.index.year.isin(before)]))) or of_all_h
    return pd.Series(found, dtype=float)


def major_event_days(daily: pd.DataFrame, by_year_h: pd.Series) -> pd.DataFrame:
    """Returns the days whose SAIDI is above their year's threshold, with that as `threshold_h`."""
    days = daily.assign(threshold_h=daily.index.year.map(by_year_h.replace(0, np.inf)))
    return days[days["saidi_h"] > days["threshold_h"] + ROUNDING_H]
