"""Puts the units into the forms that the power flow, the market and the stepping of areas take."""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Complexes, complexes, flags, ints
from pipeline.config.features import Feature
from pipeline.config.schema import Config
from pipeline.engine.model.system import System
from pipeline.engine.response.rules import Rules
from pipeline.errors import Findings, first_few
from pipeline.market.damage import Costs
from pipeline.market.schedule import Fleet
from pipeline.network.model import Topology
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import STEADY, VARIABLE_GENERATION, lay_out_outputs
from pipeline.profiles.network_profiles import KINDS, network_profiles
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.supply.islands.plant import Plant, build_plant, build_policy
from pipeline.supply.islands.stepped_area import Supply


def unit_outputs(config: Config, network: Topology, climate: Climate, findings: Findings) -> list[HourlyValues]:
    """Returns what each unit can give through the year, as a share of its rating.

    A unit follows its profile in the network if the load does too, and else the weather if it is PV or wind. Any other
    is steady. Units with the same profile or model share one object, so that its values are held only once.
    """
    units, outputs, steady = network.units, [], []
    known: dict[object, HourlyValues | None] = {}
    for row, model in zip(units.rows.itertuples(), units.models, strict=True):
        if config.load.kind in KINDS and row.table != "storage" and row.profile:
            if row.profile not in known:
                shares = network_profiles(config, [row.profile], "generation")[row.profile]
                known[row.profile] = HourlyValues(shares[:, None], ints(range(len(shares))), True)
            output = known[row.profile]
        elif generation := VARIABLE_GENERATION.get(row.kind):
            output = known[model] = known.get(model) or generation.output(model, climate, config.weather)
            if output is None and row.name in config.der.units:
                findings.problem(
                    f"der.units.{row.name}: the weather has nothing to drive {row.kind}. Choose a `weather`."
                )
            steady += [row.name] * (output is None)
        else:
            output = None
        outputs.append(output or STEADY)
    if steady:
        findings.note(f"With no weather for them, these give their p_mw steadily: {first_few(steady, 3)}.")
    return outputs


def firm_mva(network: Topology, outputs: list[HourlyValues]) -> Complexes:
    """Returns the power that each unit is sure to feed in while the grid is there, at its lowest output of the year.

    It is 0 for storage and for a standby generator.
    """
    rows = network.units.rows
    distinct = {id(output): output for output in outputs}
    least = {key: output.values.min() for key, output in distinct.items()}
    power_mva = complexes(rows["running_mw"] + 1j * (rows["q_mvar"] * rows["scaling"]).astype(float).fillna(0))
    runs = flags(~network.units.stores & (rows["type"] != "dispatchable"))
    return complexes(power_mva * runs * [least[id(output)] for output in outputs])


def fleet_of(plant: Plant) -> Fleet:
    """Returns the data of the plant's batteries that the market's schedule needs."""
    fields = (
        plant.rating_mw,
        plant.empty_mwh,
        plant.full_mwh,
        plant.charge_efficiency,
        plant.discharge_efficiency,
        plant.charging_mw,
    )
    return Fleet(*(field[plant.is_battery] for field in fields))


def build_supply(
    config: Config,
    counts_fuel: bool,
    network: Topology,
    demand: Demand,
    outputs: list[HourlyValues],
    findings: Findings,
) -> Supply:
    """Returns all that is needed to step an area: the units, the controller's policy, the load and the outputs."""
    # The longest step, of at most an hour, within which neither the load nor any unit's output changes.
    step_h = HOURS_PER_YEAR / math.lcm(8760, demand.steps, *(len(output.row) for output in outputs))
    return Supply(
        build_plant(network, config.controller, demand, counts_fuel),
        build_policy(network, config.controller, step_h, findings),
        demand,
        lay_out_outputs(outputs, network.units.rows["kind"].to_list(), config.seed),
        network.units.generators,
    )


def check_resources(config: Config, rules: Rules, costs: Costs | None, findings: Findings) -> None:
    """Reports microgrids, generators and settings of shedding that cannot work as they are given."""
    microgrids = rules.network.microgrids
    controller = config.controller
    if config.method.terms.survival_h and not (microgrids.of_zone[rules.network.loads.zone] >= 0).any():
        findings.problem("method=survival needs a microgrid with loads. Name one under der.microgrids.")
    for number, name in enumerate(microgrids.names):
        if rules.forming[microgrids.of_zone == number].any():
            continue
        if microgrids.switch[number] < 0:
            findings.problem(f"der.microgrids.{name} has no grid, so it needs a grid_forming unit and islanding on.")
        elif controller.islanding != "off":
            findings.note(f"The microgrid '{name}' has no unit with grid_forming set, so it never becomes an island.")
    units = rules.network.units
    gives_out = np.isfinite(units.generators.mean_running_h) | (units.generators.fails_to_start > 0)
    if len(names := units.rows["name"][gives_out & ~rules.network.is_on_grid(units.zone)]):
        findings.note(
            f"With no grid the outage is the whole year, so a generator that fails to start or while running stays "
            f"down to its end: {first_few(names)}. For failures that are repaired, use failure_rate and repair_h."
        )
    if controller.shedding == "least_cost" and not costs:
        findings.problem("controller.shedding=least_cost needs costs. Set market.damage.table, or a price.")
    if controller.shedding == "staged" and not controller.stages and rules.forming.any():
        findings.note("controller.stages is empty, so any shortage is a blackout.")


def features_of_units(system: System) -> Iterator[tuple[Feature, object, str]]:
    """Yields the features that the units of a system with areas may have: each, whether they do, and its words."""
    units, controller = system.network.units, system.config.controller
    generators = units.generators
    yield Feature.SAMPLING, units.cars.any(), "EV parks (der.units, der.ev_sectors)"
    if system.supply.plant.is_standby.any():
        running = controller.generator_running
        yield Feature.SAMPLING, np.isfinite(generators.mean_running_h).any(), "a generator's mean_running_h"
        yield Feature.SAMPLING, np.isfinite(generators.fuel_delivery_h).any(), "a generator's fuel_delivery_h"
        yield Feature.SAMPLING, running != "always", f"controller.generator_running={running}"
    owners = system.network.microgrids.of_zone[units.zone[units.stores]].tolist()
    yield Feature.BATTERIES, owners, "batteries (der.units)"
    yield (
        Feature.STORAGE_LASTS_THE_STEP,
        owners and controller.storage_lasts_the_step,
        "controller.storage_lasts_the_step",
    )
    yield Feature.SEVERAL_BATTERIES, len(set(owners)) < len(owners), "several batteries in one island (der.units)"
    yield Feature.ISLAND_CONTROL, units.designated, "units that feed designated loads only (`feeds`)"
    has_years = any(one.is_record and one.values.shape[1] > 1 for one in system.outputs)
    yield Feature.ISLAND_MEMORY, has_years, "several real years of weather (weather.path)"
    yield Feature.ISLAND_MEMORY, any(one.persistence_h for one in system.outputs), "weather with a persistence_h"
    yield Feature.ISLAND_MEMORY, np.isfinite(generators.fuel_mwh).any(), "a generator's fuel_mwh"
    yield Feature.ISLAND_MEMORY, generators.start_up_h.any(), "a generator's start_up_h"
