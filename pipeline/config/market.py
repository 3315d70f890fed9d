"""The `market` group."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import InputPath, NonNegative, Section, Share


class Standby(Section):
    kind: Literal["full"]


class FixedCharge(Section):
    kind: Literal["fixed"]
    soc: Share


class UniformCharge(Section):
    kind: Literal["uniform"]
    low_soc: Share
    high_soc: Share

    @model_validator(mode="after")
    def _low_is_low(self) -> Self:
        if self.low_soc > self.high_soc:
            raise ValueError("low_soc must not be above high_soc")
        return self


class Damage(Section):
    table: Literal["canada_1987", "norway_2017", "myhre2023"] | None
    price_per_kwh: NonNegative | None
    path: InputPath | None
    currency: str | None
    per_kw_of: Literal["peak", "demand"] | None
    sectors: dict[str, str]
    hour_factors: Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)] | None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.table, self.price_per_kwh, self.path)) > 1:
            raise ValueError("give one of table, price_per_kwh and path, and set the others to null")
        if self.is_on and bool(self.table) == bool(self.currency):
            raise ValueError("name the currency of a price or of your own table; a shipped table has its own")
        return self

    @property
    def is_on(self) -> bool:
        return bool(self.table or self.path or self.price_per_kwh is not None)


class Market(Section):
    storage: Annotated[Standby | FixedCharge | UniformCharge, Field(discriminator="kind")]
    damage: Damage
