"""Expands a study's candidates into single options, each with the settings that build it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pipeline.config.base import flatten
from pipeline.config.investment import Candidate, Investment, NewSwitch, NewTie, RemoteControl, Resource, Underground
from pipeline.engine.model.system import System
from pipeline.engine.response.automation import named
from pipeline.errors import Findings
from pipeline.network.model import Network
from pipeline.network.tables.defaults import is_cable
from pipeline.network.tables.elements import Names
from pipeline.network.topology.zones import branch_pairs


@dataclass(frozen=True, eq=False)
class Option:
    """One thing that can be built: a candidate at one place, or in one size."""

    name: str
    cost: float
    yearly_cost: float  # cost × annuity + upkeep
    annuity: float  # for its lifetime
    settings: dict[str, Any]
    bus: int | None  # where it is drawn
    group: str  # of the options with the same group, at most one is built
    speeds_up: tuple[str, float] | None = None  # a switch and its new time, if that is all that it does


def annuity(interest_percent: float, years: float) -> float:
    """Returns the share of a cost that, paid every year for so many years, repays it with interest."""
    rate = interest_percent / 100
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


def list_options(investment: Investment, system: System) -> list[Option]:
    """Returns an option for each place or size of each candidate."""
    findings, options = Findings(), []
    for name, candidate in investment.candidates.items():
        for place, cost, settings, bus, speeds_up in _places(name, candidate, system, findings):
            cost += candidate.cost
            factor = annuity(investment.interest_percent, candidate.lifetime_years)
            yearly_cost = cost * factor + candidate.upkeep_per_year
            full_name = f"{name} {place}".strip()
            group = name if isinstance(candidate, Resource) else f"{candidate.kind} {place or name}"
            options.append(Option(full_name, cost, yearly_cost, factor, settings, bus, group, speeds_up))
    findings.stop_on_problems()
    return options


def _elements(table: str, name: str, **entries: Any) -> dict[str, Any]:
    """Returns the setting that changes or adds one element, with these entries."""
    return {"network.elements": {table: {name: entries}}}


def _places(
    name: str, candidate: Candidate, system: System, findings: Findings
) -> Iterator[tuple[str, float, dict[str, Any], int | None, tuple[str, float] | None]]:
    """Yields each place or size of a candidate as its name, further cost, settings, bus and `speeds_up`."""
    network = system.network
    net = system.network.net
    key = f"study.investment.candidates.{name}.at"
    is_everywhere = getattr(candidate, "at", ()) == ("all",)
    if isinstance(candidate, RemoteControl):
        can_gain = network.can_be_remote & (network.switching_h > candidate.switching_h)
        for row in net.switch[
            can_gain if is_everywhere else named(net, "switch", candidate.at, key, findings)
        ].itertuples():
            yield (
                row.name,
                0,
                _elements("switch", row.name, switching_h=candidate.switching_h),
                row.bus,
                (row.name, candidate.switching_h),
            )
    elif isinstance(candidate, NewSwitch):
        existing = net.switch[(net.switch["et"] == "l") & (network.switches.protects | (candidate.kind == "switch"))]
        taken = set(zip(existing["element"], existing["bus"], strict=True))
        supply_end = _supply_ends(network)
        for index, line in net.line["name"][named(net, "line", candidate.at, key, findings)].items():
            if not (is_everywhere and (index, supply_end[index]) in taken):
                entries = {
                    "bus": net.bus["name"][supply_end[index]],
                    "element": line,
                    "et": "l",
                    "switching_h": candidate.switching_h,
                }
                kind = "recloser" if candidate.kind == "recloser" else "DS"
                yield line, 0, _elements("switch", f"{name} {line}", type=kind, **entries), supply_end[index], None
    elif isinstance(candidate, Underground):
        cable = dict(system.config.reliability.cable)
        for row in net.line[
            ~is_cable(net) if is_everywhere else named(net, "line", candidate.at, key, findings)
        ].itertuples():
            yield (
                row.name,
                candidate.cost_per_km * row.length_km,
                _elements("line", row.name, type="cs", failure_rate=0, **cable),
                row.to_bus,
                None,
            )
    elif isinstance(candidate, NewTie):
        start, end = (str(candidate.line[column]) for column in ("from_bus", "to_bus"))
        switches = {
            f"{name}@{bus}": {"bus": bus, "element": name, "et": "l", "type": "DS", "closed": bus == end}
            for bus in (start, end)
        }
        yield (
            "",
            0,
            {"network.elements": {"line": {name: candidate.line}, "switch": switches}},
            Names(net.bus).find(start),
            None,
        )
    else:
        for size, sized in candidate.sizes.items():
            settings = flatten(candidate.settings) | flatten(sized.settings)
            buses = [Names(net.bus).find(str(value)) for setting, value in settings.items() if setting.endswith(".bus")]
            yield size, sized.cost, settings, next((bus for bus in buses if bus is not None), None), None


def _supply_ends(network: Network) -> list[int]:
    """Returns, for each line, the bus at the end that is nearer a source with the switches as they normally are."""
    wiring = network.wiring
    pairs = np.vstack([branch_pairs(wiring), wiring.switch_nodes[network.switches.closed]])
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(wiring.nodes, wiring.nodes)).tocsr()
    distance = dijkstra(graph, directed=False, indices=network.sources.bus, unweighted=True, min_only=True)
    is_reversed = np.diff(distance[wiring.branch_nodes["line"]], axis=1)[:, 0] < 0
    return list(np.where(is_reversed, network.net.line["to_bus"], network.net.line["from_bus"]).tolist())
