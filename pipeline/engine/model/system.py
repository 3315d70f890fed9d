"""The system: the network, profiles, rules and market of one run. It is frozen, and only an `Engine` remembers."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Floats, Ints, floats
from pipeline.config.schema import Config
from pipeline.engine.model.shortage import Shortage
from pipeline.engine.response.automation import FaultLocation
from pipeline.engine.response.devices import Devices
from pipeline.engine.response.repair import RepairLaw
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.switch_failures import SwitchFailures
from pipeline.files.clock import Clock
from pipeline.market.damage import Costs
from pipeline.market.outcome import MarketOutcome
from pipeline.network.model import Network
from pipeline.profiles.calendar import MONTH_OF_HOUR
from pipeline.profiles.demand import Demand
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.resources.system import Resources
from pipeline.results.indices import Scopes
from pipeline.supply.islands.stepped_area import Supply
from pipeline.supply.power_flow.intact import IntactFlows
from pipeline.supply.power_flow.loading import Loading
from pipeline.supply.short_circuit.sequences import Sequences


@dataclass(frozen=True)
class System:
    """All that a method is given. Systems that differ in a few settings share the parts that those do not touch."""

    config: Config
    network: Network
    clock: Clock
    climate: Climate
    demand: Demand
    outputs: list[HourlyValues]  # by unit: what it can give, as a share of its rating

    # What a fault does (rules 1 to 3).
    rules: Rules
    law: RepairLaw
    switch_failures: SwitchFailures
    automation: FaultLocation | None  # None if there is no automation, and the search for a fault takes no time
    devices: Devices | None  # the devices of the automation, if there is any

    # What can be supplied (rules 4 and 5).
    loading: Loading
    intact: IntactFlows | None  # None with no power flow and no line ratings
    checks_limits: bool  # whether there are limits, and also transfers or islands that they apply to
    may_overload: bool  # whether there are limits, and also closed loops
    resources: Resources
    rank: Ints  # by load: its place in the order of merit
    has_areas: bool  # whether any area is ever stepped, for the sake of a unit in it
    market: MarketOutcome
    shortage: Shortage | None  # None if nothing is ever shed at the substation
    sequences: Sequences | None  # the sequence networks, for a method with short circuits

    # What is counted (rule 8).
    costs: Costs | None  # None if interruptions have no cost
    scopes: Scopes
    yearly_loads: Ints  # the loads whose single years are kept

    @property
    def supply(self) -> Supply:
        """All that is the same for every area that is stepped."""
        return self.resources.supply

    @property
    def cost_per_mwh(self) -> Floats:
        """Each load's cost of energy not supplied, which is 0 if interruptions have no cost."""
        return self.costs.per_mwh if self.costs else np.zeros(len(self.demand.shape))

    def start_weights(self, months: tuple[int, ...] = ()) -> Floats:
        """Returns the rate at which faults start in each hour of the year, over its yearly mean.

        With `months` (January is 1), it is the rate of planned work that is done in those months.
        """
        by_month = np.isin(np.arange(1, 13), months) if months else self.config.reliability.monthly_factors
        weights = floats(np.ones(12) if by_month is None else by_month)[MONTH_OF_HOUR]
        return floats(weights / weights.mean())

    def with_switching_times(self, times_h: Floats) -> "System":
        """Returns this system with other switching times, by switch."""
        network, rules = replace(self.network, switching_h=times_h), replace(self.rules, switching_h=times_h)
        return replace(self, network=network, rules=rules)
