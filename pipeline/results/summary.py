"""The Summary of what a study found, from which its files, report and printed answer are made."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pipeline.results.cell import CASE, DRAW, Cell
from pipeline.results.folder import StoredRun
from pipeline.results.sizing import Designs
from pipeline.results.statistics import Sample

MET, MISSED = "met", "MISSED"
SHOWN, NOT_MET = "shown", "not met, shown"  # verdicts of an expectation that is shown_only; neither fails a study


class Check(NamedTuple):
    """The outcome of holding one expectation against one index of one cell."""

    cell: str
    metric: str
    expected: str
    found: str
    verdict: str
    source: str  # where the expected value comes from
    deviation_percent: float = float("nan")
    is_narrow: bool = False  # met by so few standard errors that another seed might miss it

    @property
    def is_counted(self) -> bool:
        """Whether the check decides if the study passes, as opposed to being only shown."""
        return self.verdict in (MET, MISSED)


class InvestmentPlan(NamedTuple):
    """The options that an investment study chose to build, in their order, and the ranking of all options."""

    ranking: pd.DataFrame  # every option on its own
    steps: pd.DataFrame  # plan.csv: a row for each option to build
    buses: list[int | None]  # where each step is drawn
    shown: list[int]  # how many steps are built in each case of the study
    payback_years: float  # of all steps together
    unsure: list[str]  # the options that are left out only because their benefit is not known well enough


@dataclass(frozen=True)
class Summary:
    """All that a study found: its cells' results, the statistics that compare them, and its checks."""

    runs: list[tuple[Cell, StoredRun]]  # the cells that have a result, without `drawn`; the first is the base
    errors: dict[str, str]  # by the name of a cell that failed: why
    factors: dict[str, list[str]]  # the factors that vary, with their levels
    samples: list[Sample]  # one for each of study.indices that some cell has
    results: pd.DataFrame  # results.csv: a row for each cell
    analysis: dict[str, pd.DataFrame]  # the tables of effects, differences and normality
    checks: list[Check]
    notes: list[str]
    investments: InvestmentPlan | None
    drawn: list[tuple[Cell, StoredRun]]  # the same cells as `runs`, with other failure data drawn from their intervals
    designs: Designs | None = None

    @property
    def misses(self) -> list[Check]:
        """The checks that were missed, and so fail the study."""
        return [check for check in self.checks if check.verdict == MISSED]

    @property
    def overview(self) -> pd.DataFrame:
        """The results cut down to the factors and study.indices, with a row for each cell but those of data draws."""
        wanted = [column for sample in self.samples for column in (sample.index, f"{sample.index}_se")]
        rows = self.results[self.results[DRAW] == "0"] if self.drawn else self.results
        return rows.filter([*(self.factors or [CASE]), *wanted, "error"])


def check_table(checks: list[Check]) -> pd.DataFrame:
    """The table of expectations.csv, with a row for each check."""
    columns = ["cell", "metric", "expected", "found", "deviation_percent", "verdict", "source"]
    return pd.DataFrame(checks, columns=Check._fields)[columns].rename(columns={"metric": "index"}).round(3)
