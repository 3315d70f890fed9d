"""The schema of the `der` group: distributed energy resources, that is, units and microgrids.

A class whose name ends in Model has the technical data of a kind of unit, which `der.typical` gives for all units of
that kind. A unit under `der.units` has those keys too, and also its place and size.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import ChargeRange, Count, Elements, Hours, NonNegative, Number, Positive, Section, Share
from pipeline.config.needs import Needs

HOMES = "homes"  # under ev_sectors: whichever sectors the network has for them

Efficiency = Annotated[Share, Field(gt=0)]


class Placed(Section):
    """The keys that every unit of `der.units` has, except an EV park and a flexible load."""

    bus: str | None
    """The bus that the unit is connected to. With null, it is `der.at`."""
    rating_mw: NonNegative | None
    """The unit's rated power. With null, it is enough for the loads that it could serve."""
    rating_mva: Annotated[Positive | None, Needs.ISLANDS] = None
    """The unit's apparent power. If it is left out, reactive power is no limit."""
    grid_forming: bool = False
    """Whether the unit can hold an island's voltage and frequency. If it is left out, it cannot."""
    failure_rate: Annotated[Hours | None, Needs.ISLANDS, Needs.RANDOM_FAULTS] = None
    """The unit's failures a year. If it is left out, the `reliability` group gives them."""
    repair_h: Annotated[Hours | None, Needs.ISLANDS, Needs.FAILING_UNITS] = None
    """The mean time to repair the unit. If it is left out, the `reliability` group gives it."""
    feeds: Annotated[tuple[str, ...], Needs.ISLANDS] = ()
    """The only loads that the unit serves. If it is left out, the unit serves any."""


class PvModel(Section):
    """How a PV unit's output follows the weather."""

    model: Literal["piecewise", "fill_factor", "temperature_coefficients"]
    """How a PV unit's output follows the sun. All but `piecewise` allow for the temperature of the cells."""
    noct_c: Annotated[Number, Needs.PV_TEMPERATURE]
    """The nominal operating cell temperature."""
    current_percent_per_c: Annotated[Number, Needs.PV_COEFFICIENTS]
    """The change of the current with the cell temperature, for `temperature_coefficients`."""
    voltage_percent_per_c: Annotated[Number, Needs.PV_COEFFICIENTS]
    """The change of the voltage with the cell temperature, for `temperature_coefficients`."""
    tilt_degree: Annotated[NonNegative, Field(le=90)]
    """The panels' angle from the horizontal. A tilt needs the sun of a weather file."""
    azimuth_degree: Annotated[NonNegative, Field(le=360), Needs.TILT]
    """The direction that the panels face: 90 is east, and 180 is south."""


class WindModel(Section):
    """How a wind turbine's output follows the wind."""

    curve: Literal["quadratic", "cubic"] | Annotated[tuple[tuple[NonNegative, Share], ...], Field(min_length=2)]
    """The power curve between cut-in and rated speed, or a whole curve as a list of `[m/s, share of the rating]`."""
    cut_in_m_s: Annotated[NonNegative, Needs.FORMULA]
    """The wind speed at which a turbine starts to give power."""
    rated_m_s: Annotated[Positive, Needs.FORMULA]
    """The wind speed at which it reaches its rating."""
    cut_out_m_s: Annotated[Positive, Needs.FORMULA]
    """The wind speed at which it shuts down."""
    hub_height_m: Positive | None
    """The height of the hub. With null, it is that of the weather's wind."""
    shear: Annotated[Share, Needs.HUB_HEIGHT]
    """The exponent of the power law that takes the wind speed to the height of the hub."""

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if not self.cut_in_m_s < self.rated_m_s <= self.cut_out_m_s:
            raise ValueError("cut_in_m_s, rated_m_s and cut_out_m_s must rise")
        if not isinstance(self.curve, str) and list(self.curve) != sorted(dict(self.curve).items()):
            raise ValueError("the speeds of a curve must rise")
        return self


class BatteryModel(Section):
    """A battery's lowest charge, its efficiencies and the parts that can fail."""

    min_soc: Share
    """The share of its energy that a battery is never discharged below."""
    charge_efficiency: Efficiency
    """The share of the charging energy that is stored."""
    discharge_efficiency: Efficiency
    """The share of the stored energy that is delivered."""
    strings: Annotated[Count, Field(ge=1, le=1000), Needs.ISLANDS]
    """The number of strings. Each has its share of power and energy, and fails on its own."""
    string_parts: Annotated[dict[str, tuple[Count, Hours, Hours]], Needs.ISLANDS]
    """The parts in series in one string, as `name: [how many, failures a year, hours to repair]`."""


class GeneratorModel(Section):
    """How a standby generator starts, fails and burns fuel."""

    fails_to_start: Annotated[Share, Needs.ISLANDS]
    """The probability that a generator does not start when it is called."""
    start_up_h: Annotated[Hours, Needs.ISLANDS]
    """The time from the call until it gives power."""
    mean_running_h: Annotated[Positive | None, Needs.ISLANDS]
    """The mean running time to a failure, which is not repaired during that outage. With null, there is none."""
    fuel_mwh: Annotated[NonNegative | None, Needs.ISLANDS]
    """The energy that a full tank gives at full load. With null, the fuel has no limit."""
    fuel_delivery_h: Annotated[Annotated[Hours, Field(ge=1)] | None, Needs.ISLANDS]
    """The time between deliveries of fuel during an outage. With null, there are none."""
    fuel_delivery_mwh: Annotated[NonNegative | None, Needs.ISLANDS]
    """The most that a delivery brings. With null, it fills the tank."""
    no_load_fuel_share: Annotated[Share, Needs.ISLANDS, Needs.FUEL]
    """What the generator burns with no load, as a share of what it burns at full load."""


class EvModel(ChargeRange):
    """How many cars an EV park has plugged in, and the data of one car."""

    share: Share
    """The share of households that have an electric car."""
    daily_charging_share: Share
    """The share of those cars that charge at home on a given day."""
    charging_by_hour: Annotated[tuple[Share, ...], Field(min_length=24, max_length=24)]
    """For each hour of the day, the share of that day's charging cars that are plugged in."""
    battery_kwh: Positive
    """The energy of one car's battery."""
    charger_kw: NonNegative
    """The power of one car's charger."""
    min_soc: Annotated[Share, Needs.VEHICLE_TO_GRID]
    """The share of its energy that a car keeps when it feeds the network."""
    charge_efficiency: Efficiency
    """The share of the charging energy that is stored."""
    discharge_efficiency: Annotated[Efficiency, Needs.VEHICLE_TO_GRID]
    """The share of the stored energy that is delivered."""
    vehicle_to_grid: bool
    """Whether the cars can feed the network during a fault."""


class EvPark(EvModel):
    kind: Literal["ev_park"]
    """`ev_park` is the electric cars of a group of households."""
    bus: str | None
    """The bus that the unit is connected to. With null, it is `der.at`."""
    households: Annotated[NonNegative, Field(le=100_000)]
    """The number of households of an EV park."""


class Pv(Placed, PvModel):
    kind: Literal["pv"]
    """`pv` follows the sun."""


class Wind(Placed, WindModel):
    kind: Literal["wind"]
    """`wind` follows the wind."""


class Dispatchable(Placed, GeneratorModel):
    kind: Literal["dispatchable"]
    """`dispatchable` is a standby generator."""


class Battery(Placed, BatteryModel):
    kind: Literal["battery"]
    """`battery` stores energy."""
    energy_mwh: NonNegative | None
    """The energy of a battery when it is full. With null, it is four hours of its rating."""


class FlexibleLoad(Section):
    kind: Literal["flexible_load"]
    """`flexible_load` is a share of a load that an island can put off."""
    load: str
    """The load that a flexible load is a share of."""
    share: Annotated[Share, Needs.ISLANDS]
    """The share of its load that a flexible load can put off."""
    hours: Annotated[Hours, Needs.ISLANDS]
    """How long all of that share can be put off before any is made up. Half of it can wait twice as long."""


Unit = Annotated[Pv | Wind | Dispatchable | Battery | EvPark | FlexibleLoad, Field(discriminator="kind")]


class Typical(Section):
    """The data of each kind of unit. They hold for the units of `der.units` and of the network's tables alike."""

    pv: Annotated[PvModel, Needs.PV]
    wind: Annotated[WindModel, Needs.WIND]
    dispatchable: Annotated[GeneratorModel, Needs.GENERATOR]
    battery: Annotated[BatteryModel, Needs.BATTERY]
    ev_park: Annotated[EvModel, Needs.EV_PARK]
    """The data of EV parks. The defaults are from Myhre 2023, sections 5.2.1 and 5.3, and from her program RELSAD."""


class Microgrid(Section):
    """Where a microgrid is: behind a coupling switch, or around a bus if it has no grid."""

    switch: str | None = None
    """The coupling switch. The microgrid is all that this switch separates from the grid."""
    bus: str | None = None
    """Any bus of a microgrid that has no grid at all. With neither key, the microgrid is around `der.at`."""

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        if self.switch is not None and self.bus is not None:
            raise ValueError("give its coupling `switch`, or for one that stands alone any `bus` in it")
        return self


class Der(Section):
    """The `der` group: the microgrids, and the units that are added to the network."""

    at: Annotated[str | None, Needs.OPEN_PLACE]
    """The bus for all that names no place of its own. With null, it is [where backup saves most](resources.md)."""
    usually_at: Annotated[str | None, Needs.OPEN_PLACE]
    """The bus that stands in for a null `der.at`, on any network that has a bus of this name."""
    microgrids: dict[str, Microgrid]
    """The microgrids, by name."""
    units: Annotated[dict[str, Unit], Needs.ACTIVE_UNITS]
    """The units to add, by name. Each also takes the keys of `der.typical` for its kind; see [units](resources.md)."""
    ev_sectors: tuple[str, ...]
    """Every load of these sectors gets an EV park, with its customers as the households. `homes` fits any network."""
    elements: Elements
    """Buses, lines, switches and loads that come with the units, written as under `network.elements`."""
    typical: Annotated[Typical, Needs.ACTIVE_UNITS]

    @model_validator(mode="before")
    @classmethod
    def _fill_units(cls, given: Any) -> Any:
        """Fills in what each unit leaves out from `typical`, and takes away a unit that is set to null."""
        if not (isinstance(given, dict) and all(isinstance(given.get(key), dict) for key in ("units", "typical"))):
            return given
        units = {}
        for name, unit in given["units"].items():
            if isinstance(unit, dict) and "kind" in unit:
                kind = str(unit["kind"]).lower()
                unit = (given["typical"].get(kind) or {}) | unit | {"kind": kind}
            if unit is not None:
                units[name] = unit
        return given | {"units": units}
