"""Finds the settings that are valid but change nothing, so that none is ignored in silence.

Each given key is checked against the `Needs` that the schema gives it, and a need that is not met is the reason to
report.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pipeline.config.base import Section, flatten
from pipeline.config.needs import Needs
from pipeline.config.network import WIDEST_CV, ElementData, LineData, LoadData, PlannedWork
from pipeline.engine.model.system import System
from pipeline.engine.response.regions import AUTOMATIC_H
from pipeline.market.owners import holdings_of
from pipeline.network.model import Network
from pipeline.profiles.weather_files import SUN, TEMPERATURE, WIND
from pipeline.resources.placing import uses_place
from pipeline.resources.system import weather_needed

NOT_TAKEN = "no element of the network takes its value from there"


class _Step(NamedTuple):
    """One level of a dotted key, with the section of the config that defines it."""

    key: str  # the dotted key up to this level
    section: Section
    name: str  # the section's field


def unused_settings(system: System, given: Mapping[str, Any]) -> dict[str, str]:
    """Returns the keys of the given settings that can have no effect on this system, each with the reason."""
    needs_met, unused = _needs_met(system), dict[str, str]()
    if "market" in given and system.config.market.storage.kind != "full":  # what that option is chosen for
        given = {"market.storage": None, **given}
    for given_key, value in given.items():
        for key in flatten({given_key: value}):
            reasons = (
                (level.key, why)
                for level in _steps(system.config, key)
                for why in _reasons(system, level, key, needs_met)
            )
            if found := next(reasons, None):
                unused.setdefault(max(given_key, found[0], key=len), found[1])
    return unused


def _steps(config: Section, key: str) -> Iterator[_Step]:
    """Yields the levels of a dotted key that are fields of a section, or nothing if the config has no such key."""
    holder: Any = config
    parts, levels = key.split("."), []
    for depth, part in enumerate(parts, 1):
        if isinstance(holder, Section):
            if part.lower() not in type(holder).model_fields:
                return
            levels.append(_Step(".".join(parts[:depth]), holder, part.lower()))
            holder = getattr(holder, part.lower())
        else:
            holder = holder.get(part) if isinstance(holder, dict) else None
    yield from levels


def _reasons(system: System, level: _Step, key: str, needs_met: dict[Needs, object]) -> Iterator[str]:
    """Yields each reason why the setting `key` has no effect, as far as this level of it tells."""
    section = level.section
    has_given_faults = system.config.method.terms.has_given_faults
    is_met = needs_met | {Needs.FAILURES: has_given_faults or getattr(section, "failure_rate", None)}
    if key.endswith(".grid_forming"):  # it may be the very reason why no unit forms an island
        is_met[Needs.ACTIVE_UNITS] = True
    yield from (
        need.value
        for need in type(section).model_fields[level.name].metadata
        if isinstance(need, Needs) and not is_met[need]
    )
    if isinstance(section, PlannedWork) and key != level.key and not _takes_planned(system.network, level.name, key):
        yield NOT_TAKEN
    if level.key.startswith("der.typical.") and level.key.count(".") == 3 and not _takes_typical(system.network, level):
        yield "every unit of that kind has a value of its own"
    is_default = isinstance(section, LineData | ElementData | LoadData) or (
        level.name == "by_voltage" != key.rpartition(".")[2]
    )
    if key == "reliability.switch.switching_h" and (system.has_areas or needs_met[Needs.TEMPORARY_FAULTS]):
        return  # it is also the wait that no switch sets, as after a fault at a source
    if is_default and key not in system.network.defaults_used.entries:
        yield NOT_TAKEN
    elif is_default and not has_given_faults and key not in system.network.defaults_used.in_effect:
        yield "nothing that takes its repair time from there ever fails"


def _takes_typical(network: Network, level: _Step) -> bool:
    """Returns whether any unit has the value of a key such as der.typical.pv.model."""
    models = [model for model in network.units.models if isinstance(model, type(level.section))]
    return not models or any(getattr(model, level.name) == getattr(level.section, level.name) for model in models)


def _takes_planned(network: Network, name: str, key: str) -> bool:
    """Returns whether any element has an empty entry that a key such as reliability.planned.per_year.line fills."""
    table = network.components
    column = "planned_per_year" if name == "per_year" else "planned_h"
    table = table if name == "per_year" else table.loc[table["equipment"][network.is_planned]]
    of_kind = table[table["kind"] == key.rpartition(".")[2]].groupby("table")["index"]
    return any(network.net[table_name][column][rows].isna().any() for table_name, rows in of_kind)


def _needs_met(system: System) -> dict[Needs, object]:
    """Returns, for each need that a setting can have, a value that is true if this system meets it."""
    config = system.config
    network = system.network
    rules = system.rules
    controller = config.controller
    reliability = config.reliability
    terms = config.method.terms
    models = network.units.models
    devices = set(network.net.switch["type"].str.lower())
    has_tie = not network.switches.closed.all()
    islands = rules.forming.any()
    is_temporary = network.components["temporary"].any()
    at_substation = config.market.substation_limit_mw is not None
    units_fail = system.has_areas and system.resources.parts.failure_rate.any()
    devices_fail = system.devices and any(one.data.failure_rate for one in system.devices.listed)
    has_powered_nodes, sun = system.devices and system.devices.zone_of_node, system.climate.sun_w_m2
    weather = weather_needed(network.units.rows["kind"], models)
    return system.resources.needs_met(bool(islands)) | {
        Needs.OPEN_PLACE: uses_place(config.der),
        Needs.COMMON_OWNER: any(
            holding.owner.kind == config.market.storage.kind for holding in holdings_of(config.market, network)
        ),
        Needs.TIE: has_tie,
        Needs.TRANSFERS: has_tie and controller.use_ties,
        Needs.LIMITS: system.checks_limits or system.may_overload,
        Needs.OVERLOADS: system.may_overload,
        Needs.MARGIN: (has_tie and controller.use_ties) or system.may_overload,
        Needs.LOAD_LEVELS: system.demand.steps > 1
        and ((system.checks_limits and has_tie and controller.use_ties) or system.may_overload),
        Needs.BREAKER: "cb" in devices,
        Needs.RECLOSER: "recloser" in devices,
        Needs.FUSE: "fuse" in devices,
        Needs.MANUAL_SWITCH: (network.switching_h > AUTOMATIC_H).any(),
        Needs.TEMPORARY_FAULTS: is_temporary,
        Needs.PLANNED_WORK: network.is_planned.any(),
        Needs.LINE_RATINGS: np.isfinite(network.net.line["max_i_ka"]).any(),
        Needs.RECLOSING: is_temporary or controller.fuse_saving,
        Needs.RANDOM_FAULTS: terms.has_random_faults,
        Needs.NETWORK_FAULTS: terms.has_network_faults,
        Needs.REPAIRS: terms.has_network_faults or units_fail or devices_fail,
        Needs.RANDOM_REPAIRS: terms.has_random_times,
        Needs.REPAIR_SPREAD: reliability.repair_distribution in WIDEST_CV,
        Needs.SEASONS: terms.simulates
        or system.demand.steps > 1
        or terms.has_pairs
        or config.market.damage.month_factors,
        Needs.STORMS: reliability.storms.per_year,
        Needs.DRAWS: terms.simulates,
        Needs.REMOTE_SWITCHES: rules.remote.any(),
        Needs.SEARCH: rules.remote.any()
        or controller.inspection_h_per_km
        or controller.inspection_h_per_line
        or network.net.line["locating_h"].any(),
        Needs.FAILING_UNITS: units_fail or terms.has_given_faults or network.units.rows["failure_rate"].any(),
        Needs.FAILING_DEVICES: devices_fail or terms.has_given_faults or has_powered_nodes,
        Needs.POWERED_NODES: has_powered_nodes,
        Needs.REINTERRUPTIONS: terms.simulates or system.has_areas,
        Needs.DATA_DRAW: reliability.calibration.draw,
        Needs.TRANSFORMER: len(network.net.trafo) or len(network.net.trafo3w),
        Needs.UNITS_OR_MICROGRIDS: network.units.forms_grid.any() or config.der.microgrids,
        Needs.ISLANDS: islands,
        Needs.MICROGRIDS: rules.in_microgrid.any(),
        Needs.MICROGRID_ISLANDS: (rules.in_microgrid & rules.forming).any(),
        Needs.RESTART: (islands and controller.black_start)
        or (rules.in_microgrid.any() and controller.internal_shutdown_probability),
        Needs.SHEDDING: islands or (at_substation and controller.shedding in ("priority", "least_cost")),
        Needs.STAGED: controller.shedding == "staged",
        Needs.NOT_STAGED: controller.shedding != "staged",
        Needs.LIMITED_SUPPORT: controller.islanding == "limited_support",
        Needs.ACTIVE_UNITS: system.has_areas
        or system.checks_limits
        or system.may_overload
        or at_substation
        or system.market.metrics
        or not models,
        Needs.STORED_ENERGY: islands or system.market.schedule is not None,
        Needs.PV_TEMPERATURE: TEMPERATURE in weather,
        Needs.STEADY_TEMPERATURE: system.climate.temperature_c is None or not (sun and sun.is_record),
        Needs.WIND_SPEED: WIND in weather,
        Needs.SUN: SUN in weather,
        Needs.WEATHER: weather or config.load.kind == "temperature",
        Needs.SERIES: system.clock.has_met_a_zone or config.history.path,
        Needs.HISTORY: config.history.path,
        Needs.COSTS: system.costs,
        Needs.LATER_YEAR: config.load.year or "deferred_years" in system.market.metrics,
        Needs.GROWTH: config.load.growth_percent,
    }
