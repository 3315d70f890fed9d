"""What a kind of unit can have. A kind overrides only what it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Keys, flags
from pipeline.config.controller import Controller
from pipeline.config.der import Der, Placed
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.config.profiles import Weather
from pipeline.errors import Findings
from pipeline.market.outcome import MarketOutcome
from pipeline.network.model import Topology
from pipeline.network.tables.elements import Net
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import STEADY
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.supply.islands.plant import Plant

Row = dict[str, Any]  # of a network's table, by column
Features = Iterator[tuple[Feature, object, str]]  # a feature, whether the system has it, and its words
Part = tuple[str, float, float, float]  # its name, its failure rate, its repair time and its share of the rating


@dataclass(frozen=True)
class Kind:
    """A kind of unit. The class knows its rows and its output, and an instance stands for those units of one system.

    Arrays by unit have an entry for each unit of the network, whatever its kind.
    """

    name: ClassVar[str]  # its `kind` under der.units, and its key under der.typical
    table: ClassVar[str] = "sgen"
    types: ClassVar[tuple[str, ...]] = ()  # the first words of `type` that make a network's sgen or gen this kind
    varies: ClassVar[bool] = False  # it has an `output` of its own
    indices: ClassVar[tuple[str, ...]] = ()  # those that `totals` gives

    number: int  # its place in KINDS
    network: Topology
    controller: Controller
    demand: Demand
    seed: int
    survival_h: tuple[float, ...]  # the lengths of outage for which survival is counted

    # In the network's tables.

    @classmethod
    def row(cls, unit: Any) -> Row | None:
        """Returns the entries for a unit of der.units, but for its name and bus. None leaves it to `rows_at_loads`."""
        return placed_row(unit) | {"p_mw": unit.rating_mw, "type": cls.types[0].upper() if cls.types else cls.name}

    @classmethod
    def rows_at_loads(cls, net: Net, der: Der, findings: Findings) -> list[Row]:
        """Returns the rows of units that follow from the loads, which are checked and complete by now."""
        return []

    @classmethod
    def claims(cls, row: Row) -> bool:
        """Returns whether a row that der.units does not name is of this kind. The first kind that claims it has it."""
        return row["table"] != "storage" and row["type"].lower().replace("_", " ").partition(" ")[0] in cls.types

    @classmethod
    def powers(cls, row: Row) -> Row:
        """Returns those of a unit's `rating_mw`, `charging_mw`, `running_mw` and `running_mvar` that are not 0."""
        set_mw, set_mvar = row["p_mw"] * row["scaling"], row.get("q_mvar", 0.0) * row["scaling"]
        return {"rating_mw": set_mw, "running_mw": set_mw, "running_mvar": set_mvar}

    # Through the year.

    @classmethod
    def weather_needed(cls, model: Any) -> list[str]:
        """Returns the quantities of the weather that drive a unit with these settings."""
        return []

    @classmethod
    def output(cls, model: Any, climate: Climate, weather: Weather) -> HourlyValues | None:
        """Returns what a unit can give as a share of its rating, or None if its weather is missing."""
        return STEADY

    # In one system.

    @cached_property
    def is_own(self) -> Flags:
        """By unit, whether it is of this kind."""
        return flags(self.network.units.rows["kind"] == self.name)

    @cached_property
    def models(self) -> dict[int, Any]:
        """The settings of each unit of this kind, by its number."""
        return {unit: self.network.units.models[unit] for unit in np.flatnonzero(self.is_own).tolist()}

    def check(self, findings: Findings) -> None:
        """Reports data that cannot work as they are given."""

    def describe(self, plant: Plant) -> None:
        """Fills in its units' entries of the plant, where they differ from those of free generation."""

    def parts(self, unit: int) -> list[Part]:
        """Returns the parts of a unit that fail on their own."""
        return []

    def features(self) -> Features:
        """Yields what its units may bring to islands, which decides the methods that support them."""
        yield from ()

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        """Returns, for each need of a setting that concerns this kind, a value that is true if it is met."""
        return {}

    # For a kind with a state. Arrays are by stay, and a load's stay has -1 as its unit.

    def states(self, unit: Ints) -> Any:
        """Returns the named tuple that its compiled functions read and change, with nothing drawn yet."""

    def draw(self, states: Any, unit: Ints, time_h: Floats, keys: Keys, market: MarketOutcome) -> None:
        """Draws the states in which the stays begin. `keys` are those of the faults with which they begin."""

    def totals(self, states: Any, year: Ints, years: int) -> Floats:
        """Returns its indices as index × year, from the states that the stays were left in."""
        return np.zeros((0, years))

    def own_stays(self, unit: Ints) -> Ints:
        """Returns the stays that are of units of this kind."""
        return np.flatnonzero(np.append(self.is_own, False)[unit])


def placed_row(unit: Placed) -> Row:
    """Returns the entries that follow from the keys of `Placed`, but for the bus and the rating."""
    row = {key: getattr(unit, key) for key in ("grid_forming", "failure_rate", "repair_h")}
    return row | {"sn_mva": unit.rating_mva, "feeds": "; ".join(unit.feeds)}
