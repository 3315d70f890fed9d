"""The schema of a study's `sizing` block: the sizes to choose among, their costs, and the target."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.config.base import NonNegative, Number, Positive, Section

MOST_DESIGNS, MOST_TRIED = 1_000_000, 10_000  # the most designs of a search, and of an exhaustive one


class Target(Section):
    """The bound that one index of a design must keep."""

    index: str
    """The index that a design must keep within its bound."""
    at_least: Number | None = None
    """The lowest value that meets the target."""
    at_most: Number | None = None
    """The highest value that meets the target."""

    @model_validator(mode="after")
    def _has_one_bound(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise ValueError("give either at_least or at_most")
        return self

    @property
    def bound(self) -> float:
        """The value of `at_least` or `at_most`, whichever is given."""
        return self.at_least or self.at_most or 0.0

    def margin(self, value: float) -> float:
        """Returns by how much a value of the index is better than the target.

        It is negative if the target is missed.
        """
        return round((value - self.bound) * (1 if self.at_most is None else -1), 12)


class SizeRange(Section):
    """The values that one sized setting may take, as a list or a range, and what they cost."""

    values: tuple[NonNegative, ...] = ()
    """The sizes to choose among, in place of a range."""
    least: NonNegative = 0.0
    """The smallest size of the range."""
    most: NonNegative | None = None
    """The largest size of the range."""
    step: Positive | None = None
    """The step between its sizes."""
    cost_per_unit: NonNegative
    """The cost for each unit of the setting, such as each MWh."""
    fixed_cost: NonNegative = 0.0
    """A further cost of any size above 0."""
    more_is_better: bool = True
    """Whether a larger size never makes the index worse, which the search relies on."""

    @model_validator(mode="after")
    def _is_a_list_or_a_range(self) -> Self:
        of_range = {"least", "most", "step"} & self.model_fields_set
        if bool(self.values) == bool(of_range) or (of_range and (self.most is None or self.step is None)):
            raise ValueError("give either `values`, or `most` and `step` with an optional `least`")
        if self.most is not None and self.step and not 0 <= (self.most - self.least) / self.step <= 1000:
            raise ValueError("`most` must be at least `least`, and at most 1,000 steps above it")
        return self

    @property
    def choices(self) -> list[float]:
        """The values to choose among, in rising order. The last step of a range is shorter if it has to be."""
        if self.most is None or self.step is None:
            return sorted(set(self.values))
        steps = math.ceil((self.most - self.least) / self.step - 1e-9)
        return [*(round(self.least + count * self.step, 9) for count in range(steps)), self.most]

    def cost(self, size: float) -> float:
        """Returns what this size costs. The fixed cost is not paid for a size of 0."""
        return self.cost_per_unit * size + self.fixed_cost * (size > 0)


class Sizing(Section):
    """The `sizing` block of a study. `sizes` is by the dotted key of the setting that is sized."""

    target: Target
    sizes: Annotated[dict[str, SizeRange], Field(min_length=1, max_length=8)]
    """The settings to size, by dotted key."""
    exhaustive: bool = False
    """Whether every design is run, in place of a search."""

    @property
    def designs(self) -> int:
        """The number of designs, that is, of combinations of the sizes' choices."""
        return math.prod(len(size.choices) for size in self.sizes.values())

    @model_validator(mode="after")
    def _is_not_too_large(self) -> Self:
        if self.designs > (most := MOST_TRIED if self.exhaustive else MOST_DESIGNS):
            raise ValueError(f"the sizes give {self.designs:,} designs, more than {most:,}; take longer steps")
        return self
