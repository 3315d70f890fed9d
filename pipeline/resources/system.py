"""The units of one system, whatever their kinds: their outputs, their parts, their memory and their indices."""

import math
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pipeline.arrays import HOURS_PER_YEAR, Complexes, Flags, Floats, Ints, Keys, Rows, complexes, flags, floats, ints
from pipeline.config.features import Feature
from pipeline.config.needs import Needs
from pipeline.config.network import CommonCause
from pipeline.config.schema import Config
from pipeline.errors import Findings, first_few
from pipeline.market.outcome import MarketOutcome
from pipeline.network.equipment.components import COMMON_CAUSE
from pipeline.network.model import Topology
from pipeline.profiles import network_profiles
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import STEADY, lay_out_outputs
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.resources.battery import Batteries
from pipeline.resources.kind import Features, Kind
from pipeline.resources.kinds import KINDS, States
from pipeline.supply.islands.black_start import RUNNING
from pipeline.supply.islands.plant import build_policy, free_plant
from pipeline.supply.islands.stepped_area import Memory, Supply

OneKind = TypeVar("OneKind", bound=Kind)
OUTPUT_COLUMNS = ["name", "table", "kind", "profile"]  # all that `unit_outputs` reads of the units' rows


def weather_needed(kinds: Iterable[str], models: Iterable[Any]) -> set[str]:
    """Returns the quantities of the weather that drive any of the units with these kinds and settings."""
    return {one for kind, model in zip(kinds, models, strict=True) for one in KINDS[kind].weather_needed(model)}


def unit_outputs(
    config: Config, rows: pd.DataFrame, models: list[Any], placed: Collection[str], climate: Climate, findings: Findings
) -> list[HourlyValues]:
    """Returns what each unit can give through the year, as a share of its rating. `placed` are those of der.units.

    A unit follows its profile in the network if the load does too, and else what its kind says. Units with the same
    profile or model share one object, so that its values are held only once.
    """
    outputs, steady = [], []
    known: dict[object, HourlyValues | None] = {}
    for row, model in zip(rows.itertuples(), models, strict=True):
        output: HourlyValues | None = STEADY
        if config.load.kind in network_profiles.KINDS and row.table != "storage" and row.profile:
            if row.profile not in known:
                shares = network_profiles.network_profiles(config, [row.profile], "generation")[row.profile]
                known[row.profile] = HourlyValues(shares[:, None], ints(range(len(shares))), True)
            output = known[row.profile]
        elif KINDS[row.kind].varies:
            output = known[model] = known.get(model) or KINDS[row.kind].output(model, climate, config.weather)
            if output is None and row.name in placed:
                findings.problem(
                    f"der.units.{row.name}: the weather has nothing to drive {row.kind}. Choose a `weather`."
                )
            steady += [row.name] * (output is None)
        outputs.append(output or STEADY)
    if steady:
        findings.note(f"With no weather for them, these give their p_mw steadily: {first_few(steady, 3)}.")
    return outputs


def firm_mva(running_mva: Complexes, outputs: list[HourlyValues]) -> Complexes:
    """Returns the power that each unit is sure to feed in while the grid is there, at its lowest output of the year."""
    distinct = {id(output): output for output in outputs}
    least = {key: output.values.min() for key, output in distinct.items()}
    return complexes(running_mva * [least[id(output)] for output in outputs])


class FailingParts(NamedTuple):
    """What can take units down: each unit as a whole, the parts that its kind adds, and the common causes."""

    name: list[str]
    units: Rows  # by part: those that it takes down
    failure_rate: Floats
    repair_h: Floats
    share: Floats  # by part: the share of its units' rating that is lost with it
    cause: Ints  # by part: the component of the network whose faults take it down, or -1


class UnitCause(NamedTuple):
    """A common cause that names units. With other members too, it fails as a `component` and has no rate of its own."""

    name: str
    units: tuple[int, ...]
    failure_rate: float
    repair_h: float
    component: int


def unit_causes(components: pd.DataFrame, groups: dict[str, CommonCause]) -> list[UnitCause]:
    """Returns the common causes that name units."""
    return [
        UnitCause(f"units of {row.name}", row.units, 0.0, 0.0, row.Index)
        if row.members
        else UnitCause(f"{COMMON_CAUSE}:{row.name}", row.units, groups[row.name].failure_rate, row.repair_h, -1)
        for row in (components[components["table"] == COMMON_CAUSE].itertuples() if groups else ())
        if row.units
    ]


class Resources:
    """All the units of a system. It asks each kind in turn, so that its callers need not know any."""

    def __init__(
        self,
        config: Config,
        survival_h: tuple[float, ...],
        network: Topology,
        demand: Demand,
        outputs: list[HourlyValues],
        causes: list[UnitCause],
        findings: Findings,
    ) -> None:
        self._network, self._outputs = network, outputs
        given = network, config.controller, demand, config.seed, survival_h
        self._kinds = {name: kind(number, *given) for number, (name, kind) in enumerate(KINDS.items())}
        self._present = [kind for kind in self._kinds.values() if kind.models]
        for kind in self._kinds.values():
            kind.check(findings)
        kinds = network.units.rows["kind"].to_list()
        plant = free_plant(network, ints([self._kinds[name].number for name in kinds]))
        for kind in self._present:
            kind.describe(plant)
        # The longest step, of at most an hour, within which neither the load nor any unit's output changes.
        step_h = HOURS_PER_YEAR / math.lcm(8760, demand.steps, *(len(output.row) for output in outputs))
        policy = build_policy(network, config.controller, step_h, findings)
        self.supply = Supply(plant, policy, demand, lay_out_outputs(outputs, kinds, config.seed))
        self.fleet = self.of(Batteries).fleet
        self.parts = self._failing_parts(causes)
        self.indices = [name for kind in self._present for name in kind.indices]

    def of(self, kind: type[OneKind]) -> OneKind:
        """Returns the units of one kind, for a method that treats that kind in a way of its own."""
        found = self._kinds[kind.name]
        assert isinstance(found, kind)
        return found

    def _failing_parts(self, causes: list[UnitCause]) -> FailingParts:
        rows: list[tuple[Any, ...]] = []
        for unit, row in enumerate(self._network.units.rows.itertuples()):
            whole = f"{row.table}:{row.name}"
            rows.append((whole, [unit], row.failure_rate, row.repair_h, 1.0, -1))
            rows += [(f"{whole}:{part[0]}", [unit], *part[1:], -1) for part in self._kinds[row.kind].parts(unit)]
        rows += [(*cause[:-1], 1.0, cause.component) for cause in causes]
        name, units, rate, repair_h, share, cause = zip(*rows, strict=True) if rows else [()] * 6
        return FailingParts(
            list(name), Rows.of(list(map(ints, units))), floats(rate), floats(repair_h), floats(share), ints(cause)
        )

    def features(self) -> Features:
        """Yields the features that the units of a system with areas may have."""
        for kind in self._present:
            yield from kind.features()
        yield Feature.ISLAND_CONTROL, self._network.units.designated, "units that feed designated loads only (`feeds`)"
        has_years = any(one.is_record and one.values.shape[1] > 1 for one in self._outputs)
        yield Feature.ISLAND_MEMORY, has_years, "several real years of weather (weather.path)"
        yield Feature.ISLAND_MEMORY, any(one.persistence_h for one in self._outputs), "weather with a persistence_h"

    def needs_met(self, has_islands: bool) -> dict[Needs, object]:
        """Returns, for each need of a setting that concerns a kind, a value that is true if any kind meets it."""
        met: dict[Needs, object] = {}
        for kind in self._kinds.values():
            met |= {need: met.get(need) or is_met for need, is_met in kind.needs_met(has_islands).items()}
        return met

    def new_memory(self, unit: Ints, left_grid_h: Floats, transfer_fails: Flags, is_foreseen: Flags) -> Memory:
        """Returns the memory at the start of some stays, with nothing drawn yet.

        All arrays are by stay, and a load's stay has -1 as its unit.
        """
        kinds = [self._kinds[name] for name in States._fields]
        return Memory(
            kinds=States._make(kind.states(unit if kind.models else unit[:0]) for kind in kinds),
            left_grid_h=floats(left_grid_h),
            state=np.full(len(unit), RUNNING),
            start_ends_h=np.zeros(len(unit)),
            is_foreseen=flags(is_foreseen),
            transfer_fails=flags(transfer_fails & (np.append(self.supply.plant.owner, -1)[unit] >= 0)),
            ceiling=np.ones(len(unit)),
            ceiling_on_entry=np.ones(len(unit)),
            was_served=np.zeros(len(unit), dtype=np.bool_),
            earlier=np.full(len(unit), -1),
            on_grid_h=np.zeros(len(unit)),
        )

    def draw(self, memory: Memory, unit: Ints, keys: Keys, market: MarketOutcome) -> None:
        """Draws the state of each unit into a new memory. `keys` are those of the faults with which the stays begin."""
        for kind in self._present:
            kind.draw(getattr(memory.kinds, kind.name, None), unit, memory.left_grid_h, keys, market)

    def totals(self, memory: Memory, year: Ints, years: int) -> Floats:
        """Returns the units' own `indices`, as index × year. `year` is by stay."""
        return floats(
            [row for kind in self._present for row in kind.totals(getattr(memory.kinds, kind.name, None), year, years)]
        )
