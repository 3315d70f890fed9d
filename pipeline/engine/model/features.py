"""Finds the features of a system, each with the words that name it in a message."""

from collections.abc import Iterator
from functools import reduce
from operator import or_

from pipeline.config.features import Feature
from pipeline.engine.model.system import System
from pipeline.engine.response.automation import takes_locating

Candidates = Iterator[tuple[Feature, object, str]]  # a feature, whether the system has it, and its words


def features_of(system: System) -> Feature:
    """Returns all the features that the system has."""
    return reduce(or_, (feature for feature, _ in features_in_words(system)), Feature(0))


def features_in_words(system: System) -> list[tuple[Feature, str]]:
    """Returns the system's features, each once for every setting that brings it, with the words for that."""
    candidates = [*_of_years(system), *_of_lone_faults(system), *(_of_areas(system) if system.has_areas else ())]
    return [(feature, words) for feature, is_used, words in candidates if is_used]


def _of_years(system: System) -> Candidates:
    config, devices = system.config, system.devices
    yield Feature.NO_GRID, system.network.microgrids.any_stands_alone, "a microgrid with no grid (der.microgrids)"
    yield Feature.CREWS, config.controller.crews, "controller.crews"
    yield Feature.WHOLE_YEARS, config.market.regulation, "market.regulation"
    yield Feature.WHOLE_YEARS, config.indices.major_event_days, "indices.major_event_days"
    yield Feature.SUBSTATION_LIMIT, config.market.substation_limit_mw is not None, "market.substation_limit_mw"
    yield Feature.SAMPLING, len(system.yearly_loads), "indices.yearly_load_points"
    yield Feature.SAMPLING, config.reliability.storms.per_year, "reliability.storms"
    if devices:
        yield Feature.SAMPLING, any(one.data.failure_rate for one in devices.listed), "controller.automation that fails"
        yield Feature.SAMPLING, devices.zone_of_node, "controller.automation.communication.powered_from"


def _of_lone_faults(system: System) -> Candidates:
    network, controller, reliability = system.network, system.config.controller, system.config.reliability
    yield Feature.LIMITS, system.checks_limits, "limits on transfers"
    yield Feature.SHED_OVERLOADS, system.may_overload and controller.shed_overloads, "controller.shed_overloads"
    yield Feature.DESIGNATED_TIES, network.switches.designated, "ties that feed designated loads only (`feeds`)"
    yield Feature.MICROGRIDS, system.rules.in_microgrid.any(), "der.microgrids"
    yield Feature.SEARCH_TIME, takes_locating(network, controller), "a time to find a fault"
    yield Feature.AUTOMATION, controller.automation, "controller.automation"
    yield Feature.FUSE_SAVING, controller.fuse_saving, "controller.fuse_saving"
    yield Feature.SWITCHES_THAT_FAIL, any(one.any() for one in system.switch_failures), "switches that fail on demand"
    yield Feature.TEMPORARY_FAULTS, network.components["temporary"].to_numpy().any(), "temporary faults"
    yield Feature.RANDOM_SWITCHING, len(system.law.switching_factors) > 1, "reliability.switching_distribution"
    yield Feature.PLANNED_WORK, network.is_planned.any(), "planned work"
    yield Feature.COMMON_CAUSES, reliability.common_causes, "reliability.common_causes"
    yield Feature.SEASONS, reliability.monthly_factors, "reliability.monthly_factors"


def _of_areas(system: System) -> Candidates:
    config, controller, flows = system.config, system.config.controller, system.config.power_flow
    is_seasonal = any(0 < len(months) < 12 for months in system.network.components["months"].to_numpy())
    yield Feature.ISLANDS, True, "islands"
    yield Feature.SAMPLING, config.reliability.monthly_factors, "reliability.monthly_factors together with islands"
    yield Feature.SAMPLING, (system.resources.parts.cause >= 0).any(), "a common cause of units and other components"
    yield Feature.SAMPLING, is_seasonal, "planned work in some months only, together with islands"
    limited_by = "power_flow.line_ratings" if flows.kind == "none" else f"power_flow={flows.kind}"
    yield Feature.ISLAND_LIMITS, system.intact, f"{limited_by} within an island"
    yield Feature.ISLAND_CONTROL, controller.supports, f"controller.islanding={controller.islanding}"
    yield Feature.ISLAND_CONTROL, controller.shedding == "least_cost", "controller.shedding=least_cost"
    yield Feature.ISLAND_CONTROL, not system.supply.policy.remembers, "controller.shed_loads_return=true"
    yield Feature.ISLAND_CONTROL, controller.internal_shutdown_probability, "controller.internal_shutdown_probability"
    for key in ("hour_factors", "weekday_factors", "month_factors"):
        yield Feature.ISLAND_COST_FACTORS, getattr(config.market.damage, key), f"market.damage.{key}"
    yield from system.resources.features()
