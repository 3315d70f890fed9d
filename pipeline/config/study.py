"""The schema of a study file."""

from typing import Any, Self

from pydantic import model_validator

from pipeline.config.base import NonNegative, Number, Section

Levels = list[Any] | dict[str, dict[str, Any]]  # values of one key, or named bundles of settings


class Expectation(Section):
    """Values that matching cells should have, or the order of a factor's levels by an index."""

    source: str
    where: dict[str, Any] = {}
    values: dict[str, Number] = {}
    absolute: NonNegative | dict[str, NonNegative] | None = None
    relative: NonNegative | None = None
    standard_errors: NonNegative | None = None
    shown_only: bool = False
    index: str | None = None
    rising: list[Any] = []
    factor: str = "case"

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        tolerances = {"absolute", "relative", "standard_errors"} & self.model_fields_set
        if bool(self.values) == bool(self.rising):
            raise ValueError("give either `values` or `rising`")
        if self.rising and (len(self.rising) < 2 or not self.index or tolerances - {"standard_errors"}):
            raise ValueError("`rising` takes two or more levels and an `index`, and no tolerance but standard_errors")
        if self.values and (bool(tolerances) == self.shown_only or {"index", "factor"} & self.model_fields_set):
            raise ValueError("`values` take a tolerance (absolute, relative, standard_errors) or else shown_only")
        if isinstance(self.absolute, dict) and self.absolute.keys() != self.values.keys():
            raise ValueError("`absolute` must name the same indices as `values`")
        return self


class Study(Section):
    description: str = ""
    settings: dict[str, Any] = {}
    cases: dict[str, dict[str, Any] | None] = {}
    factors: dict[str, Levels] = {}
    generators: dict[str, list[str]] = {}
    indices: tuple[str, ...] = ("saifi", "saidi_h", "ens_mwh")
    expect: tuple[Expectation, ...] = ()
