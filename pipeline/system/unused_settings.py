"""Settings that are valid, but change nothing in this system. A setting is never ignored in silence."""

from collections.abc import Iterable

from pipeline.config.base import flatten
from pipeline.config.methods import MonteCarlo, Scenario
from pipeline.config.network import WIDEST_CV, ElementData, LineData, LoadData
from pipeline.system.assembly import System

ISLAND_KEYS = [f"controller.{key}" for key in ("black_start", "restart_h", "shed_loads_return", "stages")]
MICROGRID_KEYS = [
    f"controller.{key}" for key in ("reconnect", "failed_transfer_probability", "internal_shutdown_probability")
]
ISLAND_METHOD_KEYS = ("day_scenarios", "night_scenarios", "step_mw", "generation_to_load", "steps")
DAMAGE_DETAILS = ("currency", "per_kw_of", "sectors", "hour_factors")


def idle_settings(system: System, given: Iterable[str]) -> dict[str, str]:
    """Those of the given keys that have no effect, each with the reason."""
    reasons = _reasons(system)
    return {key: why for key in given for idle, why in reasons.items() if key == idle or key.startswith(f"{idle}.")}


def _reasons(system: System) -> dict[str, str]:
    config, network = system.config, system.network
    kinds = {
        kind: data.model_dump()
        for kind, data in config.reliability
        if isinstance(data, LineData | ElementData | LoadData)
    }
    reasons = {
        key: "no element of the network takes its value from there"
        for key in flatten(kinds | {"by_voltage": config.reliability.by_voltage}, "reliability.")
        if key not in network.defaults_used and key != "reliability.by_voltage"
    }
    reasons |= _protection_reasons(system)
    if config.reliability.repair_distribution not in WIDEST_CV:
        reasons["reliability.repair_cv"] = f"the repair time is {config.reliability.repair_distribution}"
    if network.switches.closed.all():
        reasons["controller.use_ties"] = "the network has no open switch"
    if (system.limits.loading.most_levels == 1 or system.demand.steps == 1) and config.power_flow.load_levels > 1:
        reasons["power_flow.load_levels"] = "there is one level of load, or no transfer to check"
    if not system.checks_limits:
        for key in ("min_vm_pu", "max_vm_pu", "max_loading_percent", "margin_percent", "margin_pu"):
            reasons[f"power_flow.{key}"] = "limits apply to transfers and islands, and there are none"
    reasons |= _resource_reasons(system)
    if not isinstance(config.method, MonteCarlo | Scenario):
        reasons["seed"] = reasons["indices.tail_share"] = f"method={config.method.kind} simulates no years"
    return reasons


def _protection_reasons(system: System) -> dict[str, str]:
    config, switches = system.config, system.network.switches
    kinds, is_passing = set(system.network.net.switch["type"].str.lower()), system.network.components["temporary"].any()
    conditions = [
        ("there is no recloser", "recloser" in kinds, ["controller.reclose_s", "controller.fuse_saving"]),
        ("there is no fuse", "fuse" in kinds, ["controller.fuse_saving", "reliability.fuse_replacement_h"]),
        ("there are no temporary faults", is_passing, ["reliability.fuse_replacement_h"]),
        (
            "no tie is used",
            config.controller.use_ties and not switches.closed.all(),
            ["reliability.tie_fails_to_close"],
        ),
        (
            "there are no storms",
            config.reliability.storms.per_year,
            ["reliability.storms.mean_h", "reliability.storms.multipliers"],
        ),
        ("there is no island", system.areas, [f"method.{key}" for key in ISLAND_METHOD_KEYS]),
        *(
            (f"there is no {kind}", kind in kinds, [f"reliability.fails_to_trip.{kind}"])
            for kind, _ in config.reliability.fails_to_trip
        ),
    ]
    return {key: reason for reason, holds, keys in conditions if not holds for key in keys}


def _resource_reasons(system: System) -> dict[str, str]:
    config, controller, rules = system.config, system.config.controller, system.responses.rules
    kinds = set(system.network.units.rows["kind"])
    has_islands = system.network.units.forms_grid.any() or config.der.microgrids
    conditions = [
        ("no unit may form an island", rules.forming.any(), ISLAND_KEYS),
        (
            "no load is ever shed",
            rules.forming.any() or config.market.substation_limit_mw is not None,
            ["controller.shedding"],
        ),
        ("no unit is grid-forming", has_islands, ["controller.islanding"]),
        ("no microgrid can be an island", rules.in_microgrid.any(), MICROGRID_KEYS),
        (
            "controller.islanding is not limited_support",
            controller.islanding == "limited_support",
            ["controller.reserve_h"],
        ),
        ("controller.shedding is not staged", controller.shedding == "staged", ["controller.stages"]),
        ("staged shedding is never undone", controller.shedding != "staged", ["controller.shed_loads_return"]),
        ("there is no battery", "battery" in kinds, ["market.storage"]),
        ("there is no wind turbine", "wind" in kinds, ["weather.wind", "weather.wind_height_m"]),
        ("there is no PV", "pv" in kinds, ["weather.sun", "weather.temperature_c"]),
        (
            "no unit and no load follows it",
            kinds & {"pv", "wind"} or config.load.kind == "temperature",
            ["weather", "weather.path"],
        ),
        ("interruptions have no cost", system.costs, [f"market.damage.{key}" for key in DAMAGE_DETAILS]),
        ("there is no PV", "pv" in kinds, ["market.peak_hours"]),
        ("load.year is 0", config.load.year or "deferred_years" in system.market.metrics, ["load.growth_percent"]),
        ("load.growth_percent is 0", config.load.growth_percent, ["load.year"]),
        *(
            (f"there is no unit of kind {kind}", kind in kinds, [f"der.typical.{kind}"])
            for kind, _ in config.der.typical
        ),
    ]
    return {key: reason for reason, holds, keys in conditions if not holds for key in keys}
