"""The schema of the `network` group, and of the `reliability` group that gives its failure data."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipeline.config.base import Count, Elements, Hours, InputPath, NonNegative, Number, Positive, Section, Share
from pipeline.config.mapping import TableSource, as_list
from pipeline.config.needs import Needs


class AnyNetwork(Section):
    """The keys that every kind of network has, which change its elements or add to them."""

    side_tables: InputPath | None
    """A folder or workbook of tables that change or add elements, by name."""
    elements: Elements
    """Entries to change or elements to add, by table and name, such as `{line: {L3: {repair_h: 8}}}`."""


class Benchmark(AnyNetwork):
    kind: Literal["benchmark"]
    """`benchmark` is a shipped test network."""
    name: Literal["ieee33", "six_bus", "ict_feeder", "single_bus", "sectioned_bus", "ring_bus"]
    """The name of the shipped network."""


class Rbts(AnyNetwork):
    kind: Literal["rbts"]
    """`rbts` is a bus of the Roy Billinton Test System."""
    name: Literal["rbts_bus2", "rbts_bus5", "rbts_bus6", "rbts_bus6_f4"]
    """The name of the shipped network."""
    case: Literal["A", "B", "C", "D", "E", "F"]
    """The RBTS case. A, D, E and F have disconnectors; A, C and E fuses; A, D and E ties; and E spare transformers."""
    rates_kv: Positive | None
    """The voltage whose reliability data hold everywhere. With null, each element takes those of its own voltage."""
    feeders: tuple[str, ...]
    """The only feeders to keep, which then have no ties. An empty list keeps all."""
    perfect_transformers: tuple[str, ...]
    """The load points whose transformer never fails, or `[all]`."""
    perfect_laterals: bool
    """Whether the laterals never fail."""


class NetworkFile(AnyNetwork):
    kind: Literal["file"]
    """`file` is your own network."""
    path: InputPath
    """A folder or workbook of tables, pandapower JSON or Excel, an OpenDSS circuit, CGMES, or a MATPOWER case."""
    tables: dict[str, Annotated[tuple[TableSource, ...], BeforeValidator(as_list)]] = {}
    """Your own files or GIS layers within `path`, with their columns mapped; see [GIS layers](gis.md)."""
    vn_kv: Positive | None = None
    """With `tables`, the voltage of the buses for which no table or transformer gives one."""
    join_within_m: Annotated[Positive, Field(le=1000)] | None = None
    """With `tables` that have no node names, line ends that are so close are one bus."""
    mend_within_m: Annotated[Positive, Field(le=1000)] | None = None
    """A loose end is joined to a line end that is so close; see [loose ends](gis.md#loose-ends)."""
    cables: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """The lines that are cables, by name or by type (`std_type`, or OpenDSS's line code), with `*` for any letters."""

    @model_validator(mode="after")
    def _has_tables(self) -> Self:
        if not self.tables and self.model_dump(include={"vn_kv", "join_within_m"}, exclude_none=True):
            raise ValueError("vn_kv and join_within_m are for network.tables")
        return self


class PandapowerNetwork(AnyNetwork):
    kind: Literal["pandapower"]
    """`pandapower` is a grid of that library."""
    name: str
    """With `network=pandapower`, it is a function of `pandapower.networks`."""


class SimbenchNetwork(AnyNetwork):
    kind: Literal["simbench"]
    """`simbench` is a SimBench grid."""
    code: str
    """The SimBench code of the grid."""


NetworkChoice = Annotated[
    Benchmark | Rbts | NetworkFile | PandapowerNetwork | SimbenchNetwork, Field(discriminator="kind")
]


class LineData(Section):
    """The failure data of overhead lines or of cables, with rates per km."""

    failure_rate_per_km: Annotated[NonNegative, Needs.RANDOM_FAULTS]
    """Permanent faults per km and year."""
    temporary_failure_rate_per_km: NonNegative
    """Faults per km and year that are gone once the voltage is."""
    repair_h: Hours
    """The mean time to repair a permanent fault."""


class ElementData(Section):
    """The failure data of a kind of element whose rate does not depend on a length."""

    failure_rate: Annotated[NonNegative, Needs.RANDOM_FAULTS]
    """Failures a year of each such element."""
    repair_h: Hours
    """The mean time to repair it."""


class TrafoData(ElementData):
    replacement_h: Hours
    """The mean time to replace a transformer whose column `spare` is set. It holds in place of the repair."""


class SwitchData(ElementData):
    failure_rate: Annotated[NonNegative, Needs.NETWORK_FAULTS, Needs.RANDOM_FAULTS]
    """Failures a year of each such element."""
    repair_h: Annotated[Hours, Needs.NETWORK_FAULTS]
    """The mean time to repair it."""
    switching_h: Hours
    """The time from a fault until the switch can be opened or closed."""


class LoadData(Section):
    """The data of a load for which the network's table gives none."""

    customers: NonNegative
    """The number of customers of a load."""
    priority: Number
    """A load of a higher priority is served first when not all can be."""
    sector: str
    """The kind of customer, which chooses the interruption cost and can choose the load profile."""


class FailsToTrip(Section):
    """The probability that a protective device does not clear a fault, by kind of device."""

    cb: Annotated[Share, Needs.BREAKER]
    """The probability that a breaker fails to trip. The next device then clears the fault."""
    recloser: Annotated[Share, Needs.RECLOSER]
    """The probability that a recloser fails to trip."""
    fuse: Annotated[Share, Needs.FUSE]
    """The probability that a fuse fails to melt."""


Multiplier = Annotated[Number, Field(ge=1, le=1e6)]


class Multipliers(Section):
    """How many times as often each kind of component fails in a storm as in calm weather."""

    line: Multiplier
    """The failure rate of overhead lines in a storm, over that in calm weather."""
    cable: Multiplier
    """The failure rate of cables in a storm, over that in calm weather."""
    trafo: Multiplier
    """The failure rate of transformers in a storm, over that in calm weather."""
    switch: Multiplier
    """The failure rate of switches in a storm, over that in calm weather."""
    bus: Multiplier
    """The failure rate of buses in a storm, over that in calm weather."""
    ext_grid: Multiplier
    """The failure rate of the upstream grid in a storm, over that in calm weather."""


class Storms(Section):
    """How often storms come, how long they last, and how much they raise the failure rates."""

    per_year: Annotated[NonNegative, Field(le=1000)]
    """The mean number of storms a year. Storms move faults in time, and keep their yearly mean."""
    mean_h: Annotated[Positive, Needs.STORMS]
    """The mean duration of a storm."""
    multipliers: Annotated[Multipliers, Needs.STORMS]

    @model_validator(mode="after")
    def _leave_some_calm(self) -> Self:
        if self.per_year * self.mean_h >= 8760:
            raise ValueError("per_year × mean_h must be below 8760")
        return self


Distribution = Literal["fixed", "exponential", "gamma", "lognormal", "weibull", "uniform", "truncated_normal"]
# The largest `repair_cv` that each distribution takes.
WIDEST_CV = {"gamma": 10.0, "lognormal": 10.0, "weibull": 10.0, "uniform": 3**-0.5, "truncated_normal": 0.95}


class Estimate(Section):
    """A fitted value, with its 95 % interval if that is known. A plain number is accepted as the value alone."""

    value: NonNegative
    """The value. A plain number in place of `{value, low, high}` will do."""
    low: Annotated[Positive | None, Needs.DATA_DRAW] = None
    """The lower end of its 95 % interval."""
    high: Annotated[Positive | None, Needs.DATA_DRAW] = None
    """The upper end of its 95 % interval."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Estimate) else {"value": given}

    @model_validator(mode="after")
    def _is_within(self) -> Self:
        if not (self.low or 0) <= self.value <= (self.high or self.value):
            raise ValueError("its value must lie between low and high; remove those two if you set it yourself")
        return self


Kind = Literal["line", "cable", "trafo", "switch", "bus", "ext_grid"]
FailingKind = Literal[Kind, "regulator", "common_cause"]
OTHER_CAUSE = "other"  # of the faults that no named cause takes


class Cause(Section):
    """One named cause of the faults of a kind of component."""

    share: Share
    """Its share of those faults. What the named causes leave has the cause `other`."""
    repair_h: Hours | None = None
    """The mean time to repair such a fault. With null, it is the component's own."""
    repair_factor: Positive = 1
    """A factor on the component's own repair time, in place of `repair_h`."""
    storm_multiplier: Annotated[Multiplier | None, Needs.STORMS] = None
    """Its rate in a storm, over that in calm weather. With null, it is that of the kind of component."""

    @model_validator(mode="after")
    def _has_one_repair_time(self) -> Self:
        if self.repair_h is not None and self.repair_factor != 1:
            raise ValueError("give repair_h or repair_factor, not both")
        return self


class Mitigation(Section):
    """A change in the rate of one cause, in the places that it lists. If it lists none, that is everywhere."""

    cause: str
    """The name of a cause under `reliability.causes`, or `other`."""
    factor: NonNegative
    """What that cause's rate is multiplied by."""
    lines: tuple[str, ...] = ()
    """The lines on which it holds."""
    zones: tuple[str, ...] = ()
    """The zones in which it holds, each named by the switch that feeds it or by one of its lines."""
    feeders: tuple[str, ...] = ()
    """The feeders on which it holds."""


class Laterals(Section):
    """Further factors for the lines and cables of the fused laterals."""

    first_lines: tuple[str, ...]
    """The first line of each lateral. They are named, so that a fuse which a study adds changes no line's rate."""
    rate_factor: Estimate
    """A further factor on their failure rates."""
    repair_factor: Estimate
    """A further factor on their repair times."""


class Calibration(Section):
    """The corrections to the failure data that `gridrel calibrate` fits to an outage log."""

    rate_factors: Annotated[dict[FailingKind, Estimate], Needs.NETWORK_FAULTS]
    """Factors on the failure rates, by kind of component."""
    feeder_factors: Annotated[dict[str, Estimate], Needs.NETWORK_FAULTS]
    """Further factors on the failure rates, by feeder."""
    repair_factors: Annotated[dict[FailingKind, Estimate], Needs.NETWORK_FAULTS]
    """Factors on the repair times, by kind of component."""
    laterals: Annotated[Laterals, Needs.NETWORK_FAULTS]
    switching_factor: Estimate
    """A factor on the times of switching by hand."""
    upstream_rate: Annotated[Estimate | None, Needs.NETWORK_FAULTS]
    """Outages a year of each `ext_grid`. With null, its own rate holds."""
    upstream_repair_h: Annotated[Estimate | None, Needs.NETWORK_FAULTS]
    """The mean duration of those outages. With null, its own holds."""
    draw: Count
    """With 0 the values are taken as they are. Any other number is one random draw from their intervals."""


Month = Annotated[Count, Field(ge=1, le=12)]


class PlannedWork(Section):
    """How often, for how long and in which months components are taken out for work."""

    per_year: Annotated[dict[Kind, Annotated[NonNegative, Field(le=1000)]], Needs.RANDOM_FAULTS]
    """Planned outages a year of each component, whatever its length, by kind of component."""
    duration_h: Annotated[dict[Kind, Hours], Needs.PLANNED_WORK]
    """How long a planned outage lasts, by kind of component."""
    months: Annotated[tuple[Month, ...], Field(min_length=1), Needs.PLANNED_WORK]
    """The months in which planned work is done, where January is 1."""


class CommonCause(Section):
    """A group of components that fail together."""

    components: Annotated[tuple[str, ...], Field(min_length=2)]
    """The names of the components and units that fail together."""
    failure_rate: Annotated[NonNegative, Field(le=8760)]
    """How often a year they fail together, beside their own failures."""
    repair_h: Hours
    """The mean time until they are back."""


class Reliability(Section):
    """The `reliability` group: the failure data that hold where the network has none, and the laws of repair."""

    line: Annotated[LineData, Needs.NETWORK_FAULTS]
    """The data of overhead lines."""
    cable: Annotated[LineData, Needs.NETWORK_FAULTS]
    """The data of cables, which are lines of type `cs`."""
    trafo: Annotated[TrafoData, Needs.NETWORK_FAULTS]
    """The data of transformers."""
    regulator: Annotated[TrafoData, Needs.NETWORK_FAULTS]
    """The data of voltage regulators, which are transformers of type `regulator`."""
    bus: Annotated[ElementData, Needs.NETWORK_FAULTS]
    """The data of buses."""
    switch: SwitchData
    """The data of switches."""
    ext_grid: Annotated[ElementData, Needs.NETWORK_FAULTS]
    """The data of the upstream grid."""
    sgen: Annotated[ElementData, Needs.ISLANDS]
    """The data of generators in the table `sgen`, such as PV and wind."""
    gen: ElementData
    """The data of generators in the table `gen`."""
    storage: Annotated[ElementData, Needs.ISLANDS]
    """The data of batteries."""
    load: LoadData
    by_voltage: dict[str, dict[str, dict[str, NonNegative]]]
    """Exceptions for a voltage, such as `{33kv: {line: {repair_h: 8}}}`. Write 0.4 kV as `0_4kv`."""
    calibration: Calibration
    """What `gridrel calibrate` has fitted. It applies to filled entries too."""
    fuse_replacement_h: Annotated[Hours, Needs.NETWORK_FAULTS, Needs.FUSE, Needs.TEMPORARY_FAULTS]
    """The time to replace a fuse that a temporary fault has melted."""
    fails_to_trip: Annotated[FailsToTrip, Needs.NETWORK_FAULTS]
    tie_fails_to_close: Annotated[Share, Needs.TRANSFERS]
    """The probability that a tie fails to close. Another tie is then tried."""
    fails_to_open: Share
    """The probability that a switch fails to open and isolate a fault. The next switch is then used."""
    planned: Annotated[PlannedWork, Needs.NETWORK_FAULTS]
    common_causes: Annotated[dict[str, CommonCause], Needs.NETWORK_FAULTS]
    """Groups of components that fail together, by name, such as two circuits in one trench."""
    causes: Annotated[dict[Literal[Kind, "regulator"], dict[str, Cause]], Needs.NETWORK_FAULTS]
    """By kind of component, the named causes of its faults, such as `{line: {trees: {share: 0.4}}}`."""
    mitigations: Annotated[dict[str, Mitigation], Needs.NETWORK_FAULTS]
    """Changes in the rate of a cause, by name, such as tree trimming on some zones."""
    storms: Annotated[Storms, Needs.NETWORK_FAULTS, Needs.RANDOM_FAULTS]
    monthly_factors: Annotated[
        Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)] | None,
        Needs.NETWORK_FAULTS,
        Needs.RANDOM_FAULTS,
        Needs.SEASONS,
    ]
    """Twelve weights of the failure rates, from January. The yearly mean is kept."""
    switching_distribution: Annotated[Literal["fixed", "exponential"], Needs.MANUAL_SWITCH, Needs.RANDOM_REPAIRS]
    """With `exponential`, one draw for each fault scales all its times of switching by hand."""
    repair_starts: Annotated[Literal["at_fault", "after_isolation"], Needs.NETWORK_FAULTS]
    """Whether `repair_h` counts from the fault, or from when the fault is isolated."""
    repair_distribution: Annotated[Distribution, Needs.REPAIRS, Needs.RANDOM_REPAIRS]
    """The distribution of the random part of a repair time."""
    repair_cv: Annotated[
        Annotated[Positive, Field(ge=0.01)] | None, Needs.REPAIRS, Needs.RANDOM_REPAIRS, Needs.REPAIR_SPREAD
    ]
    """That distribution's standard deviation over its mean. All but `fixed` and `exponential` need it."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        for kind, causes in self.causes.items():
            if (total := sum(cause.share for cause in causes.values())) > 1 + 1e-9:
                raise ValueError(f"causes.{kind}: the shares add up to {total:.4g}, which is more than 1")
        return self

    @model_validator(mode="after")
    def _some_month_has_faults(self) -> Self:
        if self.monthly_factors and not any(self.monthly_factors):
            raise ValueError("monthly_factors cannot all be 0")
        return self

    @model_validator(mode="after")
    def _spread_fits_distribution(self) -> Self:
        widest = WIDEST_CV.get(self.repair_distribution)
        if widest and not (self.repair_cv and self.repair_cv <= widest):
            raise ValueError(
                f"a {self.repair_distribution} repair time needs reliability.repair_cv "
                f"(deviation over mean) between 0.01 and {widest:.3g}"
            )
        return self

    @model_validator(mode="after")
    def _voltages_name_known_keys(self) -> Self:
        for level, kinds in self.by_voltage.items():
            if not level.removesuffix("kv").replace("_", "", 1).isdigit():
                raise ValueError(f"by_voltage.{level}: name a voltage like 33kv, or 0_4kv for 0.4 kV")
            for kind, values in kinds.items():
                section = getattr(self, kind, None)
                for key in values:
                    if (
                        not isinstance(section, LineData | ElementData | LoadData)
                        or key not in type(section).model_fields
                    ):
                        raise ValueError(f"by_voltage.{level}: there is no reliability.{kind}.{key}")
        return self
