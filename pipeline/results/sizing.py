"""What a sizing study found. Each design that was tried is a cell, whose case is its verdict."""

from typing import NamedTuple

import pandas as pd

from pipeline.config.sizing import Sizing, Target
from pipeline.results.cell import CASE, Cell
from pipeline.results.folder import StoredRun

CHEAPEST, ENOUGH, NOT_ENOUGH = "cheapest", "enough", "not enough"
VERDICTS = (CHEAPEST, ENOUGH, NOT_ENOUGH)
DESIGN_COST = "design_cost"


class Designs(NamedTuple):
    """The designs that a sizing study tried, and the target that they were to meet."""

    target: Target
    table: pd.DataFrame  # sizing.csv: a row for each design that was tried, the cheapest first
    sizes: list[str]  # the keys that were sized, which are columns of the table
    possible: int  # how many designs the sizes give


def design_cost(sizing: Sizing, cell: Cell) -> float:
    """The cost of a cell's design, which is the sum of what its sizes cost."""
    return round(sum(size.cost(cell.settings[key]) for key, size in sizing.sizes.items()), 6)


def designs_of(sizing: Sizing, runs: list[tuple[Cell, StoredRun]]) -> Designs:
    """Gathers a sizing study's runs into its table of designs. Their metrics must already include DESIGN_COST."""
    index = sizing.target.index
    rows = [
        {key: cell.settings[key] for key in sizing.sizes}
        | {name: stored.metrics[name] for name in (DESIGN_COST, index, f"{index}_se") if name in stored.metrics}
        | {"verdict": cell.levels[CASE]}
        for cell, stored in runs
    ]
    return Designs(sizing.target, pd.DataFrame(rows), list(sizing.sizes), sizing.designs)
