"""Reads all the input files of a run. A problem in one does not keep the others from being checked."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, floats
from pipeline.config.market import Trading
from pipeline.config.profiles import FileLoad, TemperatureLoad
from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.files.clock import Clock
from pipeline.market.damage import Costs, build_costs
from pipeline.market.prices import hourly_prices
from pipeline.network.build import build_network, checked_net
from pipeline.network.calibration import calibrated
from pipeline.network.model import Network
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import weather_needed
from pipeline.profiles.load import build_demand
from pipeline.profiles.weather import Climate, build_climate
from pipeline.profiles.weather_files import DIFFUSE, SUN, TEMPERATURE, WIND


class Inputs(NamedTuple):
    """All that a run takes from its files and profiles, before the system is assembled from it."""

    network: Network
    climate: Climate
    demand: Demand
    costs: Costs | None
    price_per_mwh: Floats  # by hour; zero where no battery trades
    clock: Clock


def read_inputs(config: Config, findings: Findings) -> Inputs:
    """Returns the network, weather, demand, costs and prices of a run, or stops with all the problems found."""
    net = findings.attempt(partial(checked_net, config))
    network = None if net is None else findings.attempt(partial(build_network, config, net, not findings.problems))
    network = network and findings.attempt(partial(calibrated, network, config.reliability.calibration))
    loads = _loads_with_feeders(network) if network else None if net is None else net.load

    # With no time_zone the first series that states a zone sets the clock, and the load's is the likeliest to be local.
    clock, demand, costs = Clock(config.time_zone), None, None
    if isinstance(config.load, FileLoad) and loads is not None:
        demand = findings.attempt(partial(build_demand, config, loads, None, clock))
    climate = findings.attempt(partial(build_climate, config.weather, _weather_needed(config, network), clock))
    if network and climate and not isinstance(config.load, FileLoad):
        demand = findings.attempt(partial(build_demand, config, loads, climate, clock))
    if network:
        damage, growth = config.market.damage, config.load.factor
        costs = findings.attempt(partial(build_costs, damage, network.net, growth, clock.first_weekday))
    price, storage = None, config.market.storage
    if isinstance(storage, Trading) and (_has_trading_battery(network) if network else storage.prices_path):
        price = findings.attempt(partial(hourly_prices, storage, clock))

    findings.stop_on_problems()
    assert network and climate and demand
    return Inputs(network, climate, demand, costs, floats(np.zeros(8760)) if price is None else price, clock)


def _loads_with_feeders(network: Network) -> pd.DataFrame:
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


def _has_trading_battery(network: Network) -> bool:
    """Returns whether any battery is connected to the grid, and so could trade."""
    return bool(network.is_on_grid(network.units.zone)[network.units.rows["kind"] == "battery"].any())
