"""Estimates the effects of a study's factors, and the differences between its cells.

It follows Myhre 2023, section 4.2.2. Cells share their random numbers (rule 9), so they are compared year by year,
which makes the error of a difference smaller than that of independent runs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.arrays import Z_95, Floats, floats
from pipeline.results.cell import Cell
from pipeline.results.folder import StoredRun

MOST_CELLS_ALL_PAIRS = 6
MOST_TESTED_YEARS = 100_000


class Contrast(NamedTuple):
    """A weighted sum of cells' means, such as the difference between two, with its standard error."""

    value: float
    error: float

    def columns(self, name: str) -> dict[str, float]:
        """The entries for a table's row: the value under `name`, its standard error, and its 95 % interval."""
        half = Z_95 * self.error
        return {name: self.value, f"{name}_se": self.error, "low_95": self.value - half, "high_95": self.value + half}


class Observed(NamedTuple):
    """One index in one run: its value, its standard error, and its value in each simulated year if those are known."""

    mean: float
    error: float = 0.0
    years: Floats | None = None


def contrast(runs: Sequence[Observed], weights: Floats) -> Contrast:
    """The sum of these runs' means with these weights, and its standard error.

    Year n of one run is paired with year n of the others, so the noise that they share drops out. The years that only a
    longer run has stay in, with nothing to pair with. A run without yearly values counts as independent.
    """
    paired, unpaired, rare = np.zeros(0), 0.0, 0.0
    for run in np.flatnonzero(weights).tolist():
        _, error, years = runs[run]
        if years is None or len(years) < 2:
            unpaired += (weights[run] * error) ** 2
            continue
        paired = np.pad(paired, (0, max(0, len(years) - len(paired))))
        paired[: len(years)] += weights[run] * (years - years.mean()) / np.sqrt(len(years) * (len(years) - 1))
        # The part of a run's error that allows for rare events (rule 11) is paired like one more year.
        rare += weights[run] * max(error**2 - years.var(ddof=1) / len(years), 0) ** 0.5
    return Contrast(float(weights @ [run.mean for run in runs]), float(np.sqrt(paired @ paired + unpaired + rare**2)))


class Sample:
    """The values of one index in all the cells of a study that have it. `cells`, `means` and `errors` are by cell."""

    def __init__(self, index: str, runs: list[tuple[Cell, StoredRun]]) -> None:
        having = [(cell, stored) for cell, stored in runs if index in stored.metrics]
        self.index = index
        self.cells = [cell for cell, _ in having]
        self._runs = [stored for _, stored in having]
        self.means = floats([stored.metrics[index] for stored in self._runs])
        self.errors = floats([stored.metrics.get(f"{index}_se", 0) for stored in self._runs])

    def contrast(self, weights: Floats) -> Contrast:
        """The sum of the cells' means with these weights, and its standard error."""
        return contrast(list(map(Observed, self.means, self.errors, self.yearly)), weights)

    @cached_property
    def yearly(self) -> list[Floats | None]:
        """Each cell's values of the index by simulated year, or None for a cell that has stored none."""
        return [stored.yearly(self.index) for stored in self._runs]

    def at(self, levels: dict[str, str]) -> Floats:
        """The weights, by cell, that average the cells with these levels of factors. All are 0 if no cell has them."""
        chosen = floats([levels.items() <= cell.levels.items() for cell in self.cells])
        return chosen / max(chosen.sum(), 1)


def levels_of(cells: list[Cell]) -> dict[str, list[str]]:
    """The factors that vary among these cells, each with its levels in the order in which they first appear."""
    levels = {
        factor: list(dict.fromkeys(cell.levels[factor] for cell in cells))
        for cell in cells[:1]
        for factor in cell.levels
    }
    return {factor: names for factor, names in levels.items() if len(names) > 1}


def effects(sample: Sample, factors: dict[str, list[str]]) -> pd.DataFrame:
    """The rows of effects.csv for one index: the factors' main effects and their interactions in pairs.

    A main effect is the mean change from a factor's first level. An interaction is how much that change differs between
    the levels of another factor. Terms that the cells cannot tell apart name each other in `aliased_with`.
    """
    rows, alike = [], defaultdict(list)
    for term, change, weights in _terms(sample, factors):
        rows.append(
            {"index": sample.index, "term": term, "change": change} | sample.contrast(weights).columns("effect")
        )
        # Two terms are aliased if their weights have the same signs, or all the opposite ones.
        pattern = np.sign(weights) * np.sign(weights[np.flatnonzero(weights)[0]])
        alike[tuple(pattern)].append(rows[-1])
    for group in alike.values():
        for row in group if len(group) > 1 else []:
            row["aliased_with"] = "; ".join(str(other["term"]) for other in group if other is not row)
    return pd.DataFrame(rows)


def _terms(sample: Sample, factors: dict[str, list[str]]) -> Iterator[tuple[str, str, Floats]]:
    """Yields each main effect and interaction as its name, its change of levels in words, and its weights by cell.

    A term is left out if no cell has one of the combinations of levels that it needs.
    """
    for names in (*combinations(factors, 1), *combinations(factors, 2)):
        for later in product(*(factors[name][1:] for name in names)):
            steps = [((factors[name][0], -1), (level, 1)) for name, level in zip(names, later, strict=True)]
            corners = [
                np.prod([sign for _, sign in corner])
                * sample.at({name: level for name, (level, _) in zip(names, corner, strict=True)})
                for corner in product(*steps)
            ]
            if all(corner.any() for corner in corners):
                yield (
                    " × ".join(names),
                    "; ".join(f"{low} → {high}" for (low, _), (high, _) in steps),
                    np.sum(corners, axis=0),
                )


def differences(sample: Sample) -> pd.DataFrame:
    """The rows of differences.csv for one index: the differences between cells, with their intervals and p-values.

    A few cells are compared in all pairs. Of more than MOST_CELLS_ALL_PAIRS, each is compared with the first.
    """
    count, rows = len(sample.cells), []
    pairs = (
        combinations(range(count), 2) if count <= MOST_CELLS_ALL_PAIRS else ((0, other) for other in range(1, count))
    )
    for first, second in pairs:
        weights = np.zeros(count)
        weights[[first, second]] = -1, 1
        step = sample.contrast(weights)
        row: dict[str, Any] = {"index": sample.index, "from": sample.cells[first].name, "to": sample.cells[second].name}
        row |= step.columns("difference")
        row["paired_p"] = 2 * stats.norm.sf(abs(step.value) / step.error) if step.error else np.nan
        both = [years[:MOST_TESTED_YEARS] for cell in (first, second) if (years := sample.yearly[cell]) is not None]
        row["kolmogorov_smirnov_p"] = stats.ks_2samp(*both, method="asymp").pvalue if len(both) == 2 else np.nan
        rows.append(row)
    return pd.DataFrame(rows)


def normality(sample: Sample) -> pd.DataFrame:
    """The rows of normality.csv for one index: an Anderson-Darling test, at 5 %, of each cell's yearly values."""
    rows = []
    for cell, years in zip(sample.cells, sample.yearly, strict=True):
        if years is not None and len(years) >= 8 and np.ptp(years) > 0:
            test = stats.anderson(years[:MOST_TESTED_YEARS], method="interpolate")
            verdict = "yes" if test.pvalue > 0.05 else "no"
            rows.append(
                {"index": sample.index, "cell": cell.name, "anderson_darling": test.statistic, "normal": verdict}
            )
    return pd.DataFrame(rows)


def idle_factor_notes(runs: list[tuple[Cell, dict[str, float]]]) -> list[str]:
    """A note on each factor whose levels all give the same metrics wherever the other factors are equal."""
    idle = []
    for factor in levels_of([cell for cell, _ in runs]):
        groups = defaultdict(list)
        for cell, metrics in runs:
            groups[tuple(level for name, level in cell.levels.items() if name != factor)].append(metrics)
        compared = [group for group in groups.values() if len(group) > 1]
        if compared and all(metrics == group[0] for group in compared for metrics in group):
            is_drawn = any(value for name, value in compared[0][0].items() if name.endswith("_se"))
            idle.append(f"The factor {factor} changes nothing{' in what was simulated' * is_drawn}.")
    return idle
