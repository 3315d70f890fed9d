"""The schema of the `market` group: how batteries are run on the grid, and what interruptions cost."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import ChargeRange, Count, InputPath, NonNegative, Section, Share
from pipeline.config.needs import Needs

Hour = Annotated[Count, Field(le=23)]


class Standby(Section):
    kind: Literal["full"]
    """`full` keeps the batteries fully charged."""


class FixedCharge(Section):
    kind: Literal["fixed"]
    """`fixed` keeps them at one charge."""
    soc: Share
    """The share of their energy that the batteries hold at every fault."""


class UniformCharge(ChargeRange):
    kind: Literal["uniform"]
    """`uniform` draws a charge at each fault."""


class GivenSchedule(Section):
    kind: Literal["schedule"]
    """`schedule` follows your own file."""
    path: InputPath
    """A year, week or day of power, positive for discharging: a column for each battery, or `storage_mw` for all."""
    start_soc: Share
    """The state of charge at the start of the year."""


class Scheduled(Section):
    """The keys of every kind of `market.storage` whose batteries follow a daily schedule."""

    end_soc: Share
    """The least state of charge at the end of each day. The year also starts with it."""
    cycles_per_day: NonNegative
    """The most full cycles that a battery makes in a day."""
    least_power_share: Share
    """The least power of a battery that charges or discharges at all, as a share of its rating."""


class PeakShaving(Scheduled):
    kind: Literal["peak_shaving"]
    """`peak_shaving` keeps each day's highest import low."""


class Trading(Scheduled):
    """The keys of every kind of `market.storage` whose schedule follows prices."""

    prices_path: InputPath | None
    """A year of prices, in a column `price_per_mwh`. With null, the prices are synthetic."""
    synthetic_peak_hour: Hour
    """The hour of the day at which the synthetic prices are highest."""
    cost_per_mwh: NonNegative
    """The cost of wear, on all energy that goes into or out of a battery."""
    capacity_mw: NonNegative
    """The power that is owed to the transmission operator under a capacity contract."""
    capacity_hours: tuple[Hour, ...]
    """The hours of each day in which that power is owed."""
    capacity_penalty_per_mwh: NonNegative | None
    """The penalty for capacity that is not delivered. With null, it must be delivered."""

    @model_validator(mode="after")
    def _capacity_has_hours(self) -> Self:
        if self.capacity_mw and not self.capacity_hours:
            raise ValueError("capacity_mw needs capacity_hours")
        return self


class Investor(Trading):
    kind: Literal["investor"]
    """`investor` trades day ahead."""


class Operator(Trading):
    kind: Literal["operator"]
    """`operator` first keeps the substation within its limit."""
    shedding_cost_per_mwh: NonNegative
    """What the operator's schedule counts for energy that is shed at the substation's limit."""


class Contracted(Trading):
    kind: Literal["investor_contract"]
    """`investor_contract` trades, and must cover the substation's excess."""
    contract_mw: NonNegative | None
    """The most power that the operator can call for. With null, it can call for all of the excess."""
    contract_penalty_per_mwh: NonNegative | None
    """The penalty for called energy that is not delivered. With null, it must be delivered."""


Owner = Standby | FixedCharge | UniformCharge | GivenSchedule | PeakShaving | Investor | Operator | Contracted


class Incentive(Section):
    """The regulator's reward or penalty for one index."""

    target: NonNegative
    """The value of the index at which nothing is paid."""
    dead_band_percent: NonNegative
    """The whole width of the band around the target in which nothing is paid, as a share of the target."""
    slope: NonNegative
    """The reward or penalty for each unit of the index beyond the band."""
    cap: NonNegative
    """The largest reward or penalty in a year, before the weight."""
    weight: NonNegative
    """What this index's reward or penalty is multiplied by."""


class Damage(Section):
    """What an interruption costs the customers."""

    table: Literal["canada_1987", "norway_2017", "myhre2023", "us_2013", "us_2023"] | None
    """A shipped table of interruption costs. Give one of `table`, `price_per_kwh` and `path`."""
    price_per_kwh: NonNegative | None
    """One price for all energy that is not supplied: the value of lost load (VoLL)."""
    path: InputPath | None
    """Your own table of costs, with `sector`, `duration_min`, and `cost_per_kw` or `cost_per_customer`."""
    currency: Annotated[str | None, Needs.COSTS]
    """The currency of the price or of your own table."""
    per_kw_of: Annotated[Literal["peak", "demand"] | None, Needs.COSTS]
    """Whether costs are per kW of a load's peak, or of its demand then. With null, it is as the table was made."""
    sectors: Annotated[dict[str, str], Needs.COSTS]
    """For each of the network's sectors, the table's name for it, such as `{farm: industrial}`."""
    hour_factors: Annotated[Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)] | None, Needs.COSTS]
    """24 factors on the cost, by the hour in which an interruption starts."""
    weekday_factors: Annotated[
        Annotated[tuple[NonNegative, ...], Field(min_length=7, max_length=7)] | None, Needs.COSTS
    ]
    """7 factors on the cost, by the day on which an interruption starts, from Monday."""
    month_factors: Annotated[
        Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)] | None, Needs.COSTS
    ]
    """12 factors on the cost, by the month in which an interruption starts, from January."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.table, self.price_per_kwh, self.path)) > 1:
            also = ". With a table, set currency to null too" if self.table and self.currency else ""
            raise ValueError(f"give one of table, price_per_kwh and path, and set the others to null{also}")
        if self.table and self.currency:
            raise ValueError("a shipped table has its own currency, so set currency to null")
        if self.is_on and not (self.table or self.currency):
            raise ValueError("name the currency of a price or of your own table")
        return self

    @property
    def is_on(self) -> bool:
        """Whether interruptions have a cost at all."""
        return bool(self.table or self.path or self.price_per_kwh is not None)


class Market(Section):
    """The `market` group: the use of batteries, interruption costs, the substation's limit and regulation."""

    storage: Annotated[Owner, Field(discriminator="kind"), Needs.BATTERY, Needs.COMMON_OWNER, Needs.STORED_ENERGY]
    batteries: Annotated[dict[str, Annotated[Owner, Field(discriminator="kind")]], Needs.STORED_ENERGY]
    """The batteries that have an owner of their own, by name. Each takes the keys of `market.storage`."""
    damage: Damage
    substation_limit_mw: NonNegative | None
    """Import above this limit is shed, even with no fault. With null, there is no limit."""
    peak_hours: Annotated[tuple[Hour, ...], Field(min_length=1), Needs.PV]
    """The hours of the day over which the capacity value of PV is taken."""
    regulation: dict[str, Incentive]
    """The regulator's rewards and penalties, by the name of the index, such as `saidi_h`."""
