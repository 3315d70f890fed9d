"""Reads all the input files of a run. A problem in one does not keep the others from being checked."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from pipeline.arrays import Floats
from pipeline.config.der import Der
from pipeline.config.profiles import FileLoad, TemperatureLoad
from pipeline.config.schema import Config
from pipeline.errors import Findings, InputError
from pipeline.files.clock import Clock
from pipeline.market.damage import Costs, build_costs
from pipeline.market.owners import Holding, holdings_on_grid, read_signal
from pipeline.memo import Memo
from pipeline.network.build import build_network, checked_net
from pipeline.network.model import Network, Topology
from pipeline.network.topology.sites import Sites
from pipeline.profiles.demand import Demand
from pipeline.profiles.load import build_demand
from pipeline.profiles.weather import Climate, build_climate
from pipeline.profiles.weather_files import DIFFUSE, SUN, TEMPERATURE, WIND
from pipeline.resources.placing import fitted, needs_fitting, what_is_fixed
from pipeline.resources.system import weather_needed
from pipeline.resources.tables import place_units, units_of


class Profiles(NamedTuple):
    """All that varies through the year, on one clock."""

    climate: Climate
    demand: Demand
    signals: dict[str, Floats]  # the prices or the schedule that each owner of storage follows, by its key
    clock: Clock


def read_inputs(config: Config, memo: Memo, findings: Findings) -> tuple[Network, Profiles, Costs | None]:
    """Returns the network, the profiles and the costs of a run, or stops with all the problems found."""
    if needs_fitting(config.der):
        config = config.model_copy(update={"der": _fitted_der(config, memo, findings)})
    net = findings.attempt(partial(checked_net, config, place_units, memo))
    # After a problem a row may be missing, and all behind it would be reported as cut off.
    network = None if findings.problems else findings.attempt(partial(build_network, config, net, units_of, memo))
    loads = memo.of(_loads_with_feeders, network.topology) if network else None if net is None else net.load
    if loads is not None and loads.empty:  # which has been reported, and leaves no profile to make
        findings.stop_on_problems()
    settings = config.only("load", "weather", "time_zone", "fill_gaps_h", "network").without("network.elements")
    wanted = _weather_needed(config, network), holdings_on_grid(config.market, network, findings)
    profiles = findings.attempt(lambda found: memo.of(_profiles, settings, loads, bool(network), *wanted, found))
    costs = None
    if network:
        terms = (
            config.market.damage,
            network.net.load,
            config.load.factor,
            profiles.clock.first_weekday if profiles else 0,
        )
        costs = findings.attempt(lambda found: memo.of(build_costs, *terms, found))
    findings.stop_on_problems()
    assert network and profiles
    return network, profiles, costs


def _fitted_der(config: Config, memo: Memo, findings: Findings) -> Der:
    """Returns `der` with its open places and sizes taken from the network as it is without them."""
    without = Findings()  # its notes come again with the whole network
    try:
        net = checked_net(config.model_copy(update={"der": what_is_fixed(config.der)}), place_units, memo, without)
        without.stop_on_problems()
    except InputError:
        findings.take_over(without)
        raise
    return memo.of(fitted, config.der, net, memo.of(Sites, net), findings)


def _profiles(
    config: Config,
    loads: pd.DataFrame | None,
    is_sound: bool,
    needed: list[str],
    holdings: list[Holding],
    findings: Findings,
) -> Profiles | None:
    """Reads the load, the `needed` quantities of the weather, and what the `holdings` follow.

    Unless the network `is_sound`, this only checks the files.
    """
    # With no time_zone the first series that states a zone sets the clock, and the load's is the likeliest to be local.
    clock, demand = Clock(config.time_zone, config.fill_gaps_h), None
    if isinstance(config.load, FileLoad) and loads is not None:
        demand = findings.attempt(partial(build_demand, config, loads, None, clock))
    climate = findings.attempt(partial(build_climate, config.weather, needed, clock))
    if is_sound and climate and not isinstance(config.load, FileLoad):
        demand = findings.attempt(partial(build_demand, config, loads, climate, clock))
    names = [name for holding in holdings for name in holding.names]
    read = {holding.key: findings.attempt(partial(read_signal, holding, names, clock)) for holding in holdings}
    signals = {key: signal for key, signal in read.items() if signal is not None}
    return Profiles(climate, demand, signals, clock) if climate and demand and len(signals) == len(read) else None


def _loads_with_feeders(network: Topology) -> pd.DataFrame:
    """Returns the load table with a column `feeder`. A feeder named after its first line goes by that line's name."""
    return network.net.load.assign(feeder=[name.removeprefix("feeder ") for name in network.loads.feeder])


def _weather_needed(config: Config, network: Network | None) -> list[str]:
    """Returns the weather quantities that the units and the load depend on."""
    if network:
        needed = weather_needed(network.units.rows["kind"], network.units.models)
    else:
        needed = weather_needed([unit.kind for unit in config.der.units.values()], config.der.units.values())
    if isinstance(config.load, TemperatureLoad):
        needed.add(TEMPERATURE)
    return [quantity for quantity in (WIND, SUN, DIFFUSE, TEMPERATURE) if quantity in needed]
