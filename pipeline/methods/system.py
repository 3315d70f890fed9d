"""All that a method needs, built and checked from the config."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.config.schema import Config, PowerFlow
from pipeline.errors import Findings
from pipeline.network.build import build_network
from pipeline.network.model import Network
from pipeline.profiles.demand import Demand
from pipeline.profiles.levels import LoadLevels
from pipeline.profiles.load import build_demand
from pipeline.response.repair import Course, RepairLaw
from pipeline.response.responses import Responses
from pipeline.response.state import Strike
from pipeline.results.indices import Scopes
from pipeline.supply.limits import BalanceLimits, FlowLimits, Limits


@dataclass(frozen=True)
class System:
    config: Config
    network: Network
    demand: Demand
    levels: LoadLevels
    responses: Responses
    law: RepairLaw
    scopes: Scopes
    checks_limits: bool

    def courses(self, faults: Sequence[tuple[int, int]]) -> list[tuple[Strike, Course]]:
        """How each (component, load level) goes when it is met alone."""
        sites, repair_h = (self.network.components[key].to_list() for key in ("site", "repair_h"))
        strikes = [Strike(sites[component], level) for component, level in faults]
        distinct = list(dict.fromkeys(strikes))
        stages = dict(zip(distinct, self.responses.alone(distinct), strict=True))
        return [
            (strike, self.law.course(self.responses, stages[strike], repair_h[component]))
            for strike, (component, _) in zip(strikes, faults, strict=True)
        ]

    @property
    def counts(self) -> dict[str, int]:
        return dict(self.responses.limits.counts) if self.responses.limits else {}


def build_system(config: Config, findings: Findings) -> System:
    network = build_network(config, findings)
    demand = build_demand(config.load, network.net)
    is_limited = isinstance(config.power_flow, PowerFlow) or bool(np.isfinite(network.sources.capacity_mw).any())
    has_ties = config.controller.use_ties and not network.switches.closed.all()
    levels = LoadLevels(demand, config.power_flow.load_levels if is_limited and has_ties else 1)
    limits: Limits | None = None
    if isinstance(config.power_flow, PowerFlow):
        limits = FlowLimits(network, levels, config.power_flow, findings)
    elif is_limited:
        limits = BalanceLimits(network, levels, findings)
    responses = Responses(network, levels, limits, config.controller.use_ties)
    law = RepairLaw(config.reliability, config.indices.sustained_h)
    return System(config, network, demand, levels, responses, law, Scopes(network), is_limited and has_ties)
