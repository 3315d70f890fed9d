"""Divides the components' faults among named causes, and changes a cause's rate where it is mitigated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, flags, floats, ints
from pipeline.config.network import OTHER_CAUSE, Mitigation, Reliability, Storms
from pipeline.errors import Findings, suggest
from pipeline.network.calibration import feeders_of_components
from pipeline.network.model import Network
from pipeline.network.tables.elements import Names
from pipeline.network.topology.feeders import find_feeder
from pipeline.network.topology.supply_tree import SupplyTree


def with_causes(network: Network, reliability: Reliability, findings: Findings) -> Network:
    """Returns the network with a further row of `components` for each named cause of each way to fail.

    The first row keeps the share that no cause takes. The others have it as their `equipment`.
    """
    if not (any(reliability.causes.values()) or reliability.mitigations):
        return network
    table, added = network.components.copy(), []
    for kind, causes in reliability.causes.items():
        rows = table[(table["kind"] == kind) & (table["failure_rate"] > 0)]
        if causes and rows.empty:
            findings.note(f"reliability.causes.{kind} has no effect: no such component ever fails.")
        for name, cause in causes.items():
            repair_h = rows["repair_h"] * cause.repair_factor if cause.repair_h is None else cause.repair_h
            entries = {"name": rows["name"] + f" ({name})", "failure_rate": rows["failure_rate"] * cause.share}
            entries |= {"repair_h": rows["repair_h"].where(rows["temporary"], repair_h), "cause": name}
            added.append(rows.assign(**entries, storm_multiplier=cause.storm_multiplier or np.nan))
        table.loc[rows.index, "failure_rate"] *= max(round(1 - sum(cause.share for cause in causes.values()), 9), 0)
    last = network.without_grid.start  # the rows from here on stand for no fault, and stay last
    table = pd.concat([table[:last], *added, table[last:]], ignore_index=True)
    table.loc[last + sum(map(len, added)) :, "equipment"] += sum(map(len, added))
    table["cause"] = table["cause"].mask((table["cause"] == "") & ~table["planned"], OTHER_CAUSE)
    network = replace(network, components=table)
    known = [*dict.fromkeys(name for causes in reliability.causes.values() for name in causes), OTHER_CAUSE]
    for name, mitigation in reliability.mitigations.items():
        key = f"reliability.mitigations.{name}"
        chosen = (table["cause"] == mitigation.cause) & _is_in_place(network, mitigation, key, findings)
        if mitigation.cause not in known:
            findings.problem(
                f"{key}: reliability.causes has no '{mitigation.cause}'. {suggest(mitigation.cause, known)}"
            )
        elif not table["failure_rate"][chosen].any():
            findings.note(f"{key} has no effect: nothing there fails from '{mitigation.cause}'.")
        table.loc[chosen, "failure_rate"] *= mitigation.factor
    return network


def storm_multipliers(network: Network, storms: Storms) -> Floats:
    """Returns, by component, its rate in a storm over that in calm weather: that of its cause, or else of its kind."""
    table = network.components
    return floats(table["storm_multiplier"].fillna(table["kind"].map(dict(storms.multipliers))).fillna(1))


def _is_in_place(network: Network, mitigation: Mitigation, key: str, findings: Findings) -> Flags:
    """Returns, by component, whether it is on the mitigation's lines, in its zones or on its feeders."""
    table = network.components
    if not (mitigation.lines or mitigation.zones or mitigation.feeders):
        return np.ones(len(table), dtype=np.bool_)
    lines = Names(network.net.line)
    rows = [lines.find_or_report(name, "line", f"{key}.lines", findings) for name in mitigation.lines]
    chosen = (table["table"] == "line") & table["index"].isin(rows)
    if mitigation.zones:
        node = ints(table["node"])
        chosen |= (node >= 0) & np.isin(network.zone_of_node[node], _zones(network, mitigation.zones, key, findings))
    known = dict.fromkeys(network.loads.feeder)
    for name in mitigation.feeders:
        if feeder := find_feeder(name, known):
            chosen |= feeders_of_components(network) == feeder
        else:
            findings.problem(f"{key}.feeders: there is no feeder '{name}'. {suggest(name, known)}")
    return flags(chosen)


def _zones(network: Network, names: tuple[str, ...], key: str, findings: Findings) -> list[int]:
    """Returns the zones that these closed switches feed, or that these lines are in."""
    wiring, net = network.wiring, network.net
    switches, lines = Names(net.switch[network.switches.closed]), Names(net.line)
    fed, nodes = SupplyTree(network).farther(wiring.switch_nodes), []
    for name in names:
        if (switch := switches.find(name)) is not None:
            nodes.append(fed[switch])
        elif (line := lines.find(name)) is not None:
            nodes.append(wiring.branch_nodes["line"][line, 0])
        else:
            hint = suggest(name, [*switches.exact, *lines.exact])
            findings.problem(f"{key}.zones: there is no closed switch and no line '{name}'. {hint}")
    return list(network.zone_of_node[ints(nodes)].tolist())
