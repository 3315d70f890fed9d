"""The schema of the `method` group. It has a class for each method, which the key `kind` chooses."""

import datetime
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Positive, Section, Share
from pipeline.config.features import (
    OF_FIRST_ORDER,
    OF_GENERATION,
    OF_LONE_FAULTS,
    OF_SIMULATION,
    OF_STATIC_ISLANDS,
    Feature,
)
from pipeline.config.needs import Needs

MOST_YEARS = 100_000_000


YEAR, RUN, OUTAGE = "year", "run", "grid outage"  # the periods that a method's indices can be counted per


class Terms(NamedTuple):
    """What a method declares about itself. The rest of gridrel goes by this, and never by which method it is."""

    supports: Feature
    period: str = YEAR
    most_periods: int = 1
    simulates: bool = False
    adds_lone_faults: bool = False  # its indices are a sum over faults that are met alone
    has_pairs: bool = False  # it adds up pairs of overlapping outages
    has_network_faults: bool = True
    has_random_faults: bool = True
    has_given_faults: bool = False
    has_random_times: bool = True  # of repair and of switching
    on_the_hour: bool = False  # faults and their repairs come on the hour
    grid_loss_h: float = 0.0  # it takes the grid away for so long
    survival_h: tuple[float, ...] = ()  # the lengths of outage for which survival and fuel are counted
    short_circuit_data: "SequenceData | None" = None  # what it assumes, if it works out short circuits


class AnyMethod(Section):
    """What the settings of every method have."""

    widest: ClassVar[dict[str, Any]] = {}  # the settings with which it supports the most

    @property
    def terms(self) -> Terms:
        raise NotImplementedError


class MonteCarlo(AnyMethod):
    kind: Literal["monte_carlo"]
    """`monte_carlo` simulates years."""
    years: Annotated[Count, Field(ge=2, le=MOST_YEARS)]
    """The number of years to simulate. With a target error, it is the most that are simulated."""
    target_relative_error: Annotated[Share, Field(gt=0)] | None
    """The run stops once SAIFI, SAIDI and ENS have a standard error under this share of their value."""
    overlap: bool
    """Whether faults overlap in time. If not, each is met alone, as in the analytical method."""
    control_variate: bool
    """Whether to add `<index>_controlled`, an estimate that the analytical result sharpens."""
    whole_hours: bool = False
    """Whether faults and their repairs come on the hour, as in Enevoldsen and Johansen 2021."""

    widest = {"overlap": True}

    @property
    def terms(self) -> Terms:
        supports = OF_SIMULATION | Feature.SUBSTATION_LIMIT | Feature.WHOLE_YEARS
        if self.overlap:
            supports |= Feature.CREWS | Feature.NO_GRID
        return Terms(supports, most_periods=self.years, simulates=True, on_the_hour=self.whole_hours)


class EventTree(AnyMethod):
    """The keys that the methods `analytical` and `sags` share."""

    day_scenarios: Annotated[Count, Field(ge=1, le=200), Needs.ISLANDS]
    """The number of scenarios of load and generation that stand for the daytime hours in an island."""
    night_scenarios: Annotated[Count, Field(ge=1, le=200), Needs.ISLANDS]
    """The number of such scenarios for the night."""
    order: Annotated[Count, Field(ge=1, le=2)] = 1
    """With 2, pairs of faults and faults during planned work count too. That is for networks with no islands."""

    widest = {"order": 1}

    @property
    def terms(self) -> Terms:
        return (
            Terms(OF_LONE_FAULTS | Feature.SUBSTATION_LIMIT, has_pairs=True)
            if self.order == 2
            else Terms(OF_FIRST_ORDER | OF_STATIC_ISLANDS, adds_lone_faults=True)
        )


class Analytical(EventTree):
    kind: Literal["analytical"]
    """`analytical` adds up the failure modes."""


class Markov(AnyMethod):
    kind: Literal["markov"]
    """`markov` follows islands with a Markov chain."""
    step_mw: Annotated[Positive | None, Needs.ISLANDS]
    """The chain's step of power. Over one time step it gives that of charge. With null, the error decides."""
    resolution_error: Annotated[Share, Field(gt=0), Needs.ISLANDS]
    """The step is halved until the islands' indices change by less than this share."""

    @property
    def terms(self) -> Terms:
        of_islands = Feature.ISLANDS | Feature.BATTERIES | Feature.STORAGE_LASTS_THE_STEP
        return Terms(OF_FIRST_ORDER | of_islands, adds_lone_faults=True)


class Margin(AnyMethod):
    kind: Literal["margin"]
    """`margin` weights islands over a normal margin of generation."""
    generation_to_load: Annotated[NonNegative | None, Needs.MICROGRID_ISLANDS]
    """Each microgrid's mean generation over its mean load. With null, its units and loads give it."""
    generation_deviation: Annotated[Share, Needs.MICROGRID_ISLANDS]
    """The standard deviation of the generation, as a share of the load."""
    load_deviation: Annotated[Share, Needs.MICROGRID_ISLANDS]
    """The standard deviation of the load, as a share of the load."""
    storage_share: Annotated[Share, Needs.MICROGRID_ISLANDS] = 0.0
    """A microgrid that is short sheds this share of its load more than is lacking. The paper has 0.1."""
    steps: Annotated[Count, Field(ge=7, le=1001), Needs.MICROGRID_ISLANDS]
    """The number of steps into which the normal distribution of the margin is cut."""

    @property
    def terms(self) -> Terms:
        return Terms(OF_FIRST_ORDER | OF_GENERATION, adds_lone_faults=True)


class FaultShares(Section):
    """How the short circuits divide among the four types, for `method=sags`."""

    three_phase: Share
    """The share of faults that are between all three phases. The four shares add up to 1."""
    line_to_line: Share
    """The share of faults that are between two phases."""
    double_line_to_ground: Share
    """The share of faults that are between two phases and earth."""
    line_to_ground: Share
    """The share of faults that are between one phase and earth."""

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if abs(sum(share for _, share in self) - 1) > 1e-6:
            raise ValueError("the shares must add up to 1")
        return self


class Clearing(Section):
    """The mean clearing time of each kind of protective device, in ms."""

    fuse: Annotated[Positive, Needs.FUSE]
    """The mean time that a fuse takes to clear a fault, unless it has its own `clearing_ms`."""
    recloser: Annotated[Positive, Needs.RECLOSER]
    """The mean time that a recloser takes to clear a fault."""
    cb: Positive
    """The mean time that a breaker takes to clear a fault."""


class SequenceData(Section):
    """The short-circuit data that are assumed where the network has none."""

    short_circuit_mva: Positive
    """The upstream grid's short-circuit power, where the network has no `s_sc_max_mva`."""
    grid_r_to_x: NonNegative
    """The upstream grid's R over X, where the network has no `rx_max`."""
    grid_x0_to_x: Positive
    """The upstream grid's zero-sequence reactance over its X, where the network has no `x0x_max`."""
    line_r0_to_r: Positive
    """A line's zero-sequence resistance over its R, where the network has no `r0_ohm_per_km`."""
    line_x0_to_x: Positive
    """A line's zero-sequence reactance over its X, where the network has no `x0_ohm_per_km`."""
    vector_group: Annotated[str, Field(pattern="^(YN|Y|D)(yn|y|d)\\d{0,2}$"), Needs.TRANSFORMER]
    """A transformer's vector group, where the network has no `vector_group`."""


class Sags(EventTree):
    kind: Literal["sags"]
    """`sags` adds voltage sags to `analytical`."""
    points_per_line: Annotated[Count, Field(ge=1, le=1000)]
    """The number of fault positions along each line."""
    fault_ohm: NonNegative
    """The resistance of a fault."""
    shares: FaultShares
    clearing_ms: Clearing
    clearing_deviation: Annotated[Share, Field(gt=0)]
    """The standard deviation of a clearing time, as a share of its mean."""
    tolerance: dict[str, tuple[tuple[NonNegative, Share], ...]]
    """For each sector, corners of `[ms, pu]`. A sag that is longer and deeper than any of them disrupts."""
    assumed: SequenceData

    @property
    def terms(self) -> Terms:
        return super().terms._replace(short_circuit_data=self.assumed)


class Failure(Section):
    """One given failure of a scenario."""

    component: str
    """The name of what fails."""
    at_h: Hours = 0.0
    """When it fails, from the scenario's start."""
    duration_h: Hours | None = None
    """How long it is out. If it is left out, it is repaired as usual."""


class Scenario(AnyMethod):
    kind: Literal["scenario"]
    """`scenario` simulates given failures."""
    start: datetime.datetime
    """The date and time at which the scenario starts, which decides the load and the weather."""
    failures: Annotated[tuple[Failure, ...], Field(min_length=1)]
    """What fails, such as `[{component: L3, at_h: 0, duration_h: 4}]`."""
    horizon_h: Annotated[Hours, Field(gt=0)]
    """The time that the supply curve covers, and in which background failures come."""
    runs: Annotated[Count, Field(ge=1, le=1_000_000)]
    """For `scenario`, the number of runs. One takes the mean repair times, and more draw them."""
    background: bool
    """Whether all other components go on failing at their usual rates."""

    @property
    def terms(self) -> Terms:
        return Terms(
            OF_SIMULATION | Feature.CREWS,
            RUN,
            self.runs,
            simulates=True,
            has_random_faults=self.background,
            has_given_faults=True,
            has_random_times=self.runs > 1,
        )

    @property
    def start_h(self) -> float:
        """The scenario's start in hours from the beginning of a year of 365 days. 29 February counts as 1 March."""
        day = self.start.replace(year=2024).timetuple().tm_yday - 1 - (self.start.month > 2)
        return 24 * day + self.start.hour + self.start.minute / 60 + self.start.second / 3600

    @model_validator(mode="after")
    def _failures_are_within_the_horizon(self) -> Self:
        if any(failure.at_h >= self.horizon_h for failure in self.failures):
            raise ValueError("every failure's at_h must be below horizon_h")
        return self


class Survival(AnyMethod):
    kind: Literal["survival"]
    """`survival` takes the grid away at every hour of the year."""
    hours: Annotated[tuple[Annotated[Positive, Field(le=4000)], ...], Field(min_length=1, max_length=20)]
    """The lengths of outage for which results are given."""
    runs: Annotated[Count, Field(ge=1, le=200)] | None
    """For `survival`, how often each starting hour is tried. With null, it is enough for an error under 0.005."""
    tolerated_minutes: Annotated[NonNegative, Field(le=1440)]
    """A load survives a break that is no longer than this, such as a generator's start."""

    @field_validator("hours", mode="before")
    @classmethod
    def _one_length_is_a_list(cls, hours: Any) -> Any:
        return hours if isinstance(hours, list | tuple) else [hours]

    @field_validator("hours")
    @classmethod
    def _in_rising_order(cls, hours: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(hours)))

    @property
    def terms(self) -> Terms:
        # The grid stays away for long enough to tell whether a break at the very end is tolerated.
        outage_h = self.hours[-1] + 2 * self.tolerated_minutes / 60
        return Terms(
            OF_SIMULATION | Feature.CREWS,
            OUTAGE,
            simulates=True,
            has_network_faults=False,
            grid_loss_h=outage_h,
            survival_h=self.hours,
        )


Method = Annotated[MonteCarlo | Analytical | Markov | Margin | Sags | Scenario | Survival, Field(discriminator="kind")]
