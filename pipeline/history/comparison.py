"""Sets the measured indices beside those that a run predicts, and says whether each measured year is plausible."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.history.measured import INDICES, MeasuredIndices, metric_prefix, with_ratios
from pipeline.results.result import Result

RARE_SHARE = 0.025  # a year is implausible if fewer simulated ones are as low, or as high


def with_measured(result: Result, measured: MeasuredIndices) -> Result:
    """Returns the result with the metrics measured.<index> and the tables of the measured indices added.

    The table `measured` has a row for each feeder and year, with the run's predictions. If the run simulated years, it
    also has the measured year's percentile among them, and whether that is plausible.
    """
    table = with_ratios(measured.yearly)
    prefixes = [metric_prefix(feeder) for feeder in table["feeder"]]
    if result.period == "year":
        for index in INDICES:
            predicted = [result.metrics.get(prefix + index, np.nan) for prefix in prefixes]
            table[f"predicted_{index}"] = table["share_of_year"] * predicted
        if result.years is not None:
            table = _with_percentiles(table, prefixes, result.years)
    tables = result.tables | {"measured": table} | measured.tables
    return replace(result, metrics=result.metrics | measured.metrics, tables=tables)


def _with_percentiles(table: pd.DataFrame, prefixes: list[str], years: pd.DataFrame) -> pd.DataFrame:
    """Returns the table with each measured year's percentiles among the simulated `years`, and `is_plausible`."""
    is_rare = np.zeros(len(table), dtype=np.bool_)
    for index in INDICES:
        rows = zip(prefixes, table[index], table["share_of_year"], strict=True)
        below, not_above = np.array([_rank(years.get(prefix + index), value, share) for prefix, value, share in rows]).T
        table = table.assign(**{f"{index}_percentile": 100 * (below + not_above) / 2})
        is_rare |= (not_above < RARE_SHARE) | (below > 1 - RARE_SHARE)
    verdicts = pd.Series(np.where(is_rare, "no", "yes"))
    return table.assign(is_plausible=verdicts.where(table["saifi_percentile"].notna(), ""))


def _rank(simulated: pd.Series | None, value: float, share_of_year: float) -> tuple[float, float]:
    """Returns the shares of the simulated years that are below a measured value, and that are not above it.

    Both are NaN if there are no simulated values, or if only part of the year was measured.
    """
    if simulated is None or share_of_year < 1:
        return np.nan, np.nan
    return float((simulated < value - 1e-9).mean()), float((simulated <= value + 1e-9).mean())
