"""What each method cannot represent. Such a config is refused, with the setting and a method that can."""

from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.config.methods import EventTree, Margin, Markov, MonteCarlo, Scenario, Survival
from pipeline.engine.model.build import System
from pipeline.engine.sampling.sampler import Sampler
from pipeline.errors import InputError, suggest
from pipeline.methods.scenario.solve import find_failing

Features = Iterable[tuple[object, str]]  # for each feature, whether it is in use, and its name in a message
SIMULATE = "method=monte_carlo"


def check_regulated_indices(system: System) -> None:
    """Raises an InputError if `market.regulation` names an index that has no value for each year."""
    for index in system.config.market.regulation:
        if index not in (yearly := system.scopes.yearly_columns()):
            raise InputError(f"market.regulation: {index} is not an index of each year. {suggest(index, yearly)}")


def needs_simulation(system: System) -> bool:
    """Whether the system has any feature that a sum over failure modes cannot represent."""
    return any(is_used for is_used, _ in _simulated_only(system))


def monte_carlo_problems(system: System, method: MonteCarlo) -> Iterator[str]:
    """Monte Carlo refuses only what needs overlapping faults, and only when overlap is off."""
    if not method.overlap:
        yield from _refused("monte_carlo with method.overlap=false", _needs_overlap(system), "method.overlap=true")


def single_run_problems(system: System, method: Scenario | Survival) -> Iterator[str]:
    """A method that simulates single outages refuses all that needs whole years."""
    yield from _refused(method.kind, [*_needs_years(system), *_beyond_single_runs(system)], SIMULATE)


def scenario_problems(system: System, method: Scenario) -> Iterator[str]:
    """A scenario refuses what single runs do, and raises an InputError for a failure of an unknown component."""
    for failure in method.failures:
        find_failing(Sampler(system), failure.component)
    yield from single_run_problems(system, method)


def event_tree_problems(system: System, method: EventTree) -> Iterator[str]:
    """The analytical method and the sags refuse what needs sampling, or a clock within an island."""
    kind = system.config.method.kind
    yield from _refused(kind, _simulated_only(system), SIMULATE)
    if system.areas:
        yield from _refused(kind, _beyond_event_tree(system), f"method=markov or {SIMULATE}")
        yield from _refused(kind, [(method.order == 2, "islands with method.order=2")], f"method.order=1 or {SIMULATE}")


def markov_problems(system: System, method: Markov) -> Iterator[str]:
    """The Markov chain refuses what needs sampling, and islands that are more than one bus with one battery."""
    yield from _refused(method.kind, _simulated_only(system), SIMULATE)
    if system.areas:
        yield from _refused(method.kind, _beyond_markov(system), f"method=analytical or {SIMULATE}")


def margin_problems(system: System, method: Margin) -> Iterator[str]:
    """The generation margin refuses what needs sampling, and batteries."""
    yield from _refused(method.kind, _simulated_only(system), SIMULATE)
    if system.areas:
        yield from _refused(method.kind, _beyond_margin(system), f"method=analytical or {SIMULATE}")


def _refused(method: str, features: Features, remedy: str) -> Iterator[str]:
    return (f"method={method} cannot represent {name}. Use {remedy}." for is_used, name in features if is_used)


def _simulated_only(system: System) -> Features:
    return [*_needs_overlap(system), *_needs_years(system), *_needs_sampling(system)]


def _needs_overlap(system: System) -> Features:
    yield system.network.microgrids.any_stands_alone, "a microgrid with no grid (der.microgrids)"
    yield system.config.controller.crews, "controller.crews"


def _needs_years(system: System) -> Features:
    yield system.config.market.regulation, "market.regulation"
    yield system.config.indices.major_event_days, "indices.major_event_days"


def _needs_sampling(system: System) -> Features:
    reliability = system.config.reliability
    devices = system.devices
    yield len(system.yearly_loads), "indices.yearly_load_points"
    yield system.network.units.cars.any(), "EV parks (der.units, der.ev_sectors)"
    yield reliability.storms.per_year, "reliability.storms"
    yield reliability.monthly_factors and system.areas, "reliability.monthly_factors together with islands"
    is_seasonal = system.network.components["months"].map(len).between(1, 11).any()
    yield is_seasonal and system.areas, "planned work in some months only, together with islands"
    yield devices and any(one.data.failure_rate for one in devices.listed), "controller.automation that fails"
    yield devices and devices.zone_of_node, "controller.automation.communication.powered_from"
    if system.areas and system.areas.supply.plant.is_standby.any():
        generators = system.network.units.generators
        running = system.config.controller.generator_running
        yield np.isfinite(generators.mean_running_h).any(), "a generator's mean_running_h"
        yield np.isfinite(generators.fuel_delivery_h).any(), "a generator's fuel_delivery_h"
        yield running != "always", f"controller.generator_running={running}"


def _beyond_single_runs(system: System) -> Features:
    yield system.network.microgrids.any_stands_alone, "a microgrid with no grid (der.microgrids)"
    yield system.config.market.substation_limit_mw is not None, "market.substation_limit_mw"


def _beyond_event_tree(system: System) -> Features:
    is_limited = system.config.controller.storage_lasts_the_step and system.network.units.stores.any()
    yield is_limited, "controller.storage_lasts_the_step, since its scenarios have no clock"


def _beyond_markov(system: System) -> Features:
    config = system.config
    controller = system.config.controller
    units = system.network.units
    owners = system.network.microgrids.of_zone[units.zone[units.stores]].tolist()
    yield config.power_flow.kind != "none", f"power_flow={config.power_flow.kind}, since its islands have no power flow"
    yield getattr(config.power_flow, "line_ratings", False), "power_flow.line_ratings, since its islands have no lines"
    yield units.designated, "units that feed designated loads only (`feeds`)"
    yield controller.supports, f"controller.islanding={controller.islanding}"
    yield controller.shedding == "least_cost", "controller.shedding=least_cost"
    yield controller.shed_loads_return and controller.shedding != "staged", "controller.shed_loads_return=true"
    yield controller.internal_shutdown_probability, "controller.internal_shutdown_probability"
    yield len(set(owners)) < len(owners), "several batteries in one island (der.units)"
    yield (
        any(one.is_record and one.values.shape[1] > 1 for one in system.outputs),
        "several real years of weather (weather.path)",
    )
    yield any(one.persistence_h for one in system.outputs), "weather with a persistence_h"
    yield np.isfinite(units.generators.fuel_mwh).any(), "a generator's fuel_mwh"
    yield units.generators.start_up_h.any(), "a generator's start_up_h"
    for key in ("hour_factors", "weekday_factors", "month_factors"):
        yield getattr(config.market.damage, key), f"market.damage.{key}"


def _beyond_margin(system: System) -> Features:
    yield system.network.units.stores.any(), "batteries (der.units), since a margin has no time"
