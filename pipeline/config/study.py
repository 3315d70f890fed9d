"""The schema of a study file."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, NonNegative, Number, Section
from pipeline.config.investment import Investment
from pipeline.config.sizing import Sizing

Levels = list[Any] | dict[str, dict[str, Any]]  # values of one key, or named bundles of settings


class Expectation(Section):
    """What a study's results must meet: values of indices, or how an index compares between a factor's levels."""

    source: str = ""
    """Where the expectation comes from."""
    baseline: bool = False
    """Whether the expected values are those that were last accepted."""
    where: dict[str, Any] = {}
    """By factor, the level or levels of the cells that the expectation concerns."""
    values: dict[str, Number] = {}
    """The expected values, by index."""
    rising: list[Any] = []
    """Levels of `factor` over which `index` rises."""
    alike: list[Any] = []
    """Levels of `factor` at which `index` is the same."""
    from_to: list[Any] = []
    """Two levels of `factor`, between which `index` changes by `change_percent`."""
    change_percent: Number | None = None
    """The expected change, for `from_to`."""
    index: str | None = None
    """The index that is compared between levels."""
    factor: str = "case"
    """The factor whose levels are compared. If it is left out, it is `case`."""
    absolute: NonNegative | dict[str, NonNegative] | None = None
    """A tolerance in the index's own unit, or one for each index. The tolerances add up."""
    relative: NonNegative | None = None
    """A tolerance as a share of the expected value."""
    standard_errors: NonNegative | None = None
    """A tolerance in the result's standard errors."""
    shown_only: bool = False
    """Whether it is only listed, and never counts as missed."""

    @property
    def compared(self) -> list[Any]:
        """The levels of `factor` that are compared with each other. It is empty for `values` and `baseline`."""
        return self.rising or self.alike or self.from_to

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        tolerances = {"absolute", "relative", "standard_errors"} & self.model_fields_set
        if sum(map(bool, (self.values, self.rising, self.alike, self.from_to, self.baseline))) != 1:
            raise ValueError("give one of `values`, `rising`, `alike`, `from_to` and `baseline: true`")
        if len(self.from_to) != (0 if self.change_percent is None else 2):
            raise ValueError("`from_to` takes two levels and a `change_percent`")
        if not (self.source or self.baseline):
            raise ValueError("give its `source`: where the expectation comes from")
        if self.compared and (len(self.compared) < 2 or not self.index):
            raise ValueError("`rising`, `alike` and `from_to` take two or more levels and an `index`")
        if self.rising and tolerances - {"standard_errors"}:
            raise ValueError("`rising` takes no tolerance but standard_errors")
        if not self.rising and bool(tolerances) == self.shown_only:
            raise ValueError("it needs either a tolerance (absolute, relative, standard_errors) or shown_only")
        if not self.compared and {"index", "factor"} & self.model_fields_set:
            raise ValueError("`values` and `baseline` have their own indices, and take no `index` or `factor`")
        if isinstance(self.absolute, dict) and self.absolute.keys() != self.values.keys():
            raise ValueError("`absolute` must name the same indices as `values`")
        return self


class Study(Section):
    """The content of a study file: the cells to run, the indices to compare, and the expectations to meet."""

    description: str = ""
    """What the study is about, for its report."""
    settings: dict[str, Any] = {}
    """The options and settings of every cell, as on the command line."""
    cases: dict[str, dict[str, Any] | None] = {}
    """Named alternatives, each with its settings. The first is the base."""
    factors: dict[str, Levels] = {}
    """By key, its values; or by any name, named bundles of settings. They are crossed with each other."""
    generators: dict[str, list[str]] = {}
    """For a fractional design: the factors that a factor is the product of."""
    indices: tuple[str, ...] = ("saifi", "saidi_h", "ens_mwh")
    """The indices to analyse. If it is left out, they are SAIFI, SAIDI and ENS, or those of survival."""
    investment: Investment | None = None
    """The candidates and the budget of an [investment plan](investment.md)."""
    sizing: Sizing | None = None
    """The sizes and the target of a [search for the cheapest design](sizing.md)."""
    data_draws: Annotated[Count, Field(le=1000)] = 0
    """How often each cell is run again with failure data drawn from a calibration."""
    expect: tuple[Expectation, ...] = ()
    """What the results must meet; see [expectations](expectations.md)."""

    @property
    def named_indices(self) -> list[str]:
        """All indices that the study names: its `indices`, and then those of its expectations and its sizing target."""
        expected = (index for expectation in self.expect for index in (*expectation.values, expectation.index) if index)
        return list(dict.fromkeys([*self.indices, *expected, *([self.sizing.target.index] if self.sizing else [])]))
