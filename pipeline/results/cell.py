"""A cell, which is one run of a study."""

from dataclasses import dataclass
from typing import Any

CASE = "case"
DRAW = "reliability.calibration.draw"  # the factor that a study's data_draws add; its level 0 is the data as fitted


@dataclass(frozen=True)
class Cell:
    """One run of a study: a case, at one level of each factor."""

    levels: dict[str, str]  # by factor; the case counts as one
    settings: dict[str, Any]  # by key of the config: what the case and the levels set
    folder: str  # its name within the study's folder

    @property
    def name(self) -> str:
        """The name to show for the cell: its case and each factor=level, or "base" if it has neither.

        A factor goes by the last part of its key, unless another factor ends in the same.
        """
        last = [factor.rpartition(".")[2] for factor in self.levels]
        parts = [
            level if factor == CASE else f"{short if last.count(short) == 1 else factor}={level}"
            for short, (factor, level) in zip(last, self.levels.items(), strict=True)
        ]
        return ", ".join(parts) or "base"
