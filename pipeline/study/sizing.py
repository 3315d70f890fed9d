"""Finds the cheapest design that meets a target, without trying them all.

A design is one choice for each of the study's sizes, such as a battery's power and its energy.
If a design misses the target, so does any that is nowhere larger. If it meets the target, no dearer one is needed.
Each try is the design that settles the most others whichever way it turns out: bisection, in several dimensions.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import permutations

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, floats
from pipeline.config.sizing import Sizing
from pipeline.errors import InputError, suggest
from pipeline.methods.workers import Progress
from pipeline.results.cell import CASE, Cell
from pipeline.results.sizing import CHEAPEST, ENOUGH, NOT_ENOUGH
from pipeline.results.statistics import Observed
from pipeline.study.appraise import saving
from pipeline.study.design import as_factor, design
from pipeline.study.request import Request

Design = tuple[int, ...]  # for each size, which of its choices
# Runs a request of one design. It returns the metrics, and the target's index in each simulated year if there are any.
RunDesign = Callable[[Request, str], tuple[dict[str, float], Floats | None]]
SURE = 3.0  # standard errors, before a larger design counts as worse than a smaller one


class Sizer:
    """The search of a sizing study. Its arrays are grids of all designs, with one axis for each size."""

    def __init__(self, request: Request, sizing: Sizing) -> None:
        self.request = request
        self.sizing = sizing
        sizes = sizing.sizes.values()
        self._cost = reduce(np.add.outer, [floats(list(map(size.cost, size.choices))) for size in sizes]).round(6)
        self._rising = [size.more_is_better for size in sizes]
        self.smallest = (0,) * len(sizes)
        self.largest = tuple(count - 1 for count in self._cost.shape)

    def request_of(self, *designs: Design) -> Request:
        """Returns the request of a study that has these designs as its cells."""
        return self.request.with_cells(list(map(self._cell, dict.fromkeys(designs))))

    def search(self, run_design: RunDesign, progress: Progress) -> Request:
        """Searches for the cheapest design, and returns the study of the designs that were tried, in order of cost.

        Each cell gets its verdict as its case.
        """
        target = self.sizing.target
        margins = dict[Design, float]()
        found = dict[Design, Observed]()
        is_open = np.ones(self._cost.shape, dtype=np.bool_)  # neither tried nor ruled out yet
        for tried in self._tries(is_open):
            metrics, years = run_design(self.request_of(tried), target.index)
            if target.index not in metrics:
                raise InputError(f"study.sizing.target: there is no {target.index}. {suggest(target.index, metrics)}")
            found[tried] = Observed(metrics[target.index], metrics.get(f"{target.index}_se", 0), years)
            margins[tried] = target.margin(found[tried].mean)
            is_open[tried] = False
            if not self.sizing.exhaustive:
                is_open[self._cost > self._cost[tried] if margins[tried] >= 0 else self._nowhere_larger(tried)] = False
            progress(is_open.size - is_open.sum(), is_open.size)
        in_order = sorted(margins, key=lambda tried: (self._cost[tried], -margins[tried], tried))
        cheapest = next((tried for tried in in_order if margins[tried] >= 0), None)
        verdicts = [
            CHEAPEST if tried == cheapest else ENOUGH if margins[tried] >= 0 else NOT_ENOUGH for tried in in_order
        ]
        cells = [
            replace(cell, levels={CASE: verdict} | cell.levels)
            for cell, verdict in zip(map(self._cell, in_order), verdicts, strict=True)
        ]
        return replace(self.request.with_cells(cells), notes=[*self.request.notes, *self._doubts(margins, found)])

    def _tries(self, is_open: Flags) -> Iterator[Design]:
        """Yields the designs to try, for as long as the caller, who updates `is_open` in place, leaves any open.

        The largest and the smallest come first, since they give the report's chart its range.
        """
        yield from dict.fromkeys([self.largest, self.smallest])
        while is_open.any():
            # For each open design, count the open ones that cost as much or more, and those that are nowhere larger.
            # Running sums along the axes give the second count for the whole grid at once.
            cost = self._cost[is_open]
            settled_if_met = len(cost) - np.sort(cost).searchsorted(cost)
            settled_if_missed: Ints = is_open.astype(np.int64)
            for axis in np.flatnonzero(self._rising):
                settled_if_missed = settled_if_missed.cumsum(axis=axis)
            settled: Floats = floats(np.minimum(settled_if_met, settled_if_missed[is_open]))
            yield tuple(np.argwhere(is_open)[np.lexsort((cost, -settled))[0]].tolist())

    def _nowhere_larger(self, choices: Design) -> tuple[slice, ...]:
        """Returns the slices of the grid whose designs cannot be better than this one.

        For a size of which more is not always better, they hold only the same choice.
        """
        return tuple(
            slice(0 if rises else choice, choice + 1) for choice, rises in zip(choices, self._rising, strict=True)
        )

    def _doubts(self, margins: dict[Design, float], found: dict[Design, Observed]) -> list[str]:
        """Returns a note if a design did clearly worse than a smaller one, which the search assumes cannot happen."""
        for small, large in () if self.sizing.exhaustive else permutations(margins, 2):
            is_within = all(
                part.start <= choice < part.stop
                for choice, part in zip(small, self._nowhere_larger(large), strict=True)
            )
            worse_by = margins[small] - margins[large] - 1e-9
            if is_within and worse_by > 0 and worse_by > SURE * saving(found[small], found[large]).error:
                return [
                    f"The design with {self._cell(large).name} is worse than the smaller one with "
                    f"{self._cell(small).name}, so a cheaper one may have been passed over. "
                    "Set more_is_better: false for the size that can do harm."
                ]
        return []

    def _cell(self, choices: Design) -> Cell:
        sizes = zip(self.sizing.sizes.items(), choices, strict=True)
        factors = {key: as_factor(key, [size.choices[choice]]) for (key, size), choice in sizes}
        return design(factors, {}, self.request.cells[0].settings, {})[0]
