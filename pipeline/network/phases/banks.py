"""Finds the banks, where phases part and meet again, and makes each of them one circuit.

The paths of a bank look like parallel ways, but none can stand in for another. So they fail and are switched together,
as the phases of a three-phase line do.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.network.checks.ratings import put_on_lines
from pipeline.network.phases.letters import ALL, COUNT, letters, phases_of
from pipeline.network.tables.columns import SWITCHED_TABLES
from pipeline.network.tables.elements import GANG, REGULATED_SHARE, Net
from pipeline.network.topology.loops import anchors
from pipeline.network.topology.zones import wire

IDLE_PU = 100.0  # on 1 MVA: the impedance of a jumper that is to carry nothing, yet keep its place in the network


class Link(NamedTuple):
    """A branch or a closed switch, between two nodes of the wiring."""

    table: str
    row: int
    nodes: tuple[int, int]
    phases: tuple[int, int]  # at each of those nodes


class Bank(NamedTuple):
    """Paths on different phases, from one node to those at which they meet again."""

    links: list[Link]
    meetings: set[int]
    switches_before: dict[int, int]  # by node: how many lie on its way from where the phases part
    steps: Floats  # by node of the network: how many links lie on its way from a source


def gang_banks(net: Net) -> None:
    """Puts the paths of each bank into the same zones, and gives them all one ratio of voltage."""
    for number, bank in enumerate(list(_banks(net))):
        # Beyond the fewest switches that any path has, a fault can no longer be kept from where the phases meet.
        last = min(bank.switches_before[node] for node in bank.meetings)
        for link in bank.links:
            gang = {node: f"{number}.{min(bank.switches_before[node], last)}" for node in link.nodes}
            if link.table != "switch":
                _mark(net[link.table], link.row, gang[link.nodes[0]])
            for node in link.nodes:
                if node < len(net.bus) and last and bank.switches_before[node]:
                    _mark(net.bus, node, gang[node])
        if any(link.table == "trafo" for link in bank.links):
            _even_out(net, bank, _idle_jumpers(net, bank))


def widen(net: Net, table: str, rows: Ints | list[int], factor: Floats | float) -> None:
    """Makes these lines or transformers stand for `factor` times as many conductors."""
    if table == "line":
        more, less = ["max_i_ka", "c_nf_per_km", "g_us_per_km"], ["r_ohm_per_km", "x_ohm_per_km"]
        of_line = net.switch["element"][net.switch["et"] == "l"].map(pd.Series(factor, rows, dtype=float)).dropna()
        net.switch.loc[of_line.index, "in_ka"] *= of_line
    else:
        more, less = ["sn_mva"], ["compensation_r_ohm", "compensation_x_ohm"]
    for columns, power in ((more, 1), (less, -1)):
        net[table].loc[rows, columns] = floats(net[table].loc[rows, columns]) * np.reshape(factor, (-1, 1)) ** power


def _mark(rows: pd.DataFrame, row: int, gang: str) -> None:
    if GANG not in rows:
        rows[GANG] = None
    rows.loc[row, GANG] = gang


def _banks(net: Net) -> Iterator[Bank]:
    """Yields the loops whose links have different phases.

    Those with no three-phase link come first. In a wider loop, such as a closed ring, they then count as whole.
    """
    links, steps = _links_on_loops(net)
    whole = set[Link]()
    for candidates in ([link for link in links if link.phases[0] != ALL], links):
        graph = nx.Graph([(link, node) for link in candidates for node in link.nodes])
        for vertices in nx.biconnected_components(graph):
            members = sorted(vertex for vertex in vertices if isinstance(vertex, Link))
            partial = [link for link in members if link.phases[0] != ALL and link not in whole]
            if len({link.phases[0] for link in partial}) > 1:
                whole.update(members)
                yield _bank(members, partial, steps)


def _links_on_loops(net: Net) -> tuple[list[Link], Floats]:
    """Returns the links that lie on a closed loop or between two, and each node's steps from a source."""
    wiring = wire(net)
    nodes = {table: ends[:, :2] for table, ends in wiring.branch_nodes.items()} | {"switch": wiring.switch_nodes}
    phases = {table: np.column_stack([phases_of(net[table], end) for end in (False, True)]) for table in nodes}
    for code in ("l", "t"):  # a switch at a branch's end has the phases of that end
        on, table = np.flatnonzero(net.switch["et"] == code), SWITCHED_TABLES[code]
        element = ints(net.switch["element"])[on]
        is_far = ints(net[table]["to_bus" if code == "l" else "lv_bus"])[element] == ints(net.switch["bus"])[on]
        phases["switch"][on] = phases[table][element, ints(is_far)][:, None]
    rows = {table: np.arange(len(ends)) for table, ends in nodes.items()}
    rows["switch"] = np.flatnonzero(net.switch["closed"])
    third_windings = wiring.branch_nodes["trafo3w"][:, [0, 2]]
    pairs = np.vstack([third_windings, *(nodes[table][chosen] for table, chosen in rows.items())])
    is_core = anchors(wiring.nodes, pairs, ints([]))[:-1] == np.arange(wiring.nodes)
    links = [
        Link(table, row, tuple(nodes[table][row].tolist()), tuple(phases[table][row].tolist()))
        for table, chosen in rows.items()
        for row in chosen[is_core[nodes[table][chosen]].all(axis=1)].tolist()
    ]
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(wiring.nodes,) * 2).tocsr()
    sources = ints([*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"]]])
    return links, floats(dijkstra(graph, False, sources, unweighted=True, min_only=True))


def _bank(links: list[Link], partial: list[Link], steps: Floats) -> Bank:
    graph: Any = nx.MultiGraph()
    graph.add_weighted_edges_from((*link.nodes, int(link.table == "switch")) for link in links)
    start = min(graph, key=lambda node: (steps[node], node))
    kinds: dict[int, set[int]] = {node: set() for node in graph}
    for link in partial:
        for node, phases in zip(link.nodes, link.phases, strict=True):
            kinds[node].add(phases)
    meetings = {node for node in graph if len(kinds[node]) > 1} - {start}
    farthest = max(graph, key=lambda node: (steps[node], node))
    return Bank(links, meetings or {farthest}, nx.single_source_dijkstra_path_length(graph, start), steps)


def _idle_jumpers(net: Net, bank: Bank) -> float:
    """Has the regulators of a bank stand for the phases that pass them by, and returns the share that are their own.

    A jumper beside a regulator would otherwise short it.
    """
    ends = {*bank.meetings, min(bank.switches_before, key=lambda node: (bank.steps[node], node))}
    graph = nx.Graph([(link, node) for link in bank.links for node in link.nodes if node not in ends])
    graph.add_nodes_from(bank.links)
    paths = [sorted(one for one in path if isinstance(one, Link)) for path in nx.connected_components(graph)]
    jumpers = [path for path in paths if all(link.table != "trafo" for link in path)]
    others = [link for path in paths if path not in jumpers for link in path]
    regulated = int(np.bitwise_or.reduce([link.phases[0] for link in others if link.table == "trafo"]))
    every = regulated
    for path in jumpers:
        every |= int(np.bitwise_and.reduce([link.phases[0] for link in path]))
        cuts = [link for link in path if link.table == "line" or _is_between_buses(net, link)]
        for cut in sorted(cuts, key=lambda link: min(bank.steps[list(link.nodes)]))[-1:]:
            _idle(net, cut)
    share = float(COUNT[regulated] / COUNT[every])
    for table in ("line", "trafo") if jumpers else ():
        rows = [link.row for link in others if link.table == table]
        widen(net, table, rows, 1 / share)
        net[table].loc[rows, ["phases", "to_phases"]] = letters(every), ""
    return share


def _is_between_buses(net: Net, link: Link) -> bool:
    return link.table == "switch" and net.switch["et"][link.row] == "b"


def _idle(net: Net, link: Link) -> None:
    row = link.row
    if link.table == "switch":  # it has no impedance of its own
        [row] = put_on_lines(net, net.switch.loc[[row]])
    line = net.line.loc[row]
    ohm_per_km = IDLE_PU * net.bus["vn_kv"][line["from_bus"]] ** 2 / max(line["length_km"], 1e-6)
    net.line.loc[row, ["r_ohm_per_km", "x_ohm_per_km"]] = 0.0, ohm_per_km


def _even_out(net: Net, bank: Bank, share: float) -> None:
    """Gives the transformers of a bank the mean ratio of its phases, or a current would be driven round them."""
    trafos = [link for link in bank.links if link.table == "trafo"]
    rows = [link.row for link in trafos]
    trafo, bus_kv = net.trafo.loc[rows], floats(net.bus["vn_kv"])
    off_neutral = ((trafo["tap_pos"] - trafo["tap_neutral"]) * trafo["tap_step_percent"] / 100).fillna(0)
    tap = (1 + off_neutral) ** np.where(trafo["tap_side"] == "hv", -1, 1)
    ratio = floats(tap * trafo["vn_lv_kv"] / bus_kv[trafo["lv_bus"]] / trafo["vn_hv_kv"] * bus_kv[trafo["hv_bus"]])
    outward = np.array([1 if bank.steps[link.nodes[0]] <= bank.steps[link.nodes[1]] else -1 for link in trafos])
    mean = 1 + share * ((ratio**outward).mean() - 1)
    net.trafo.loc[rows, "vn_lv_kv"] *= mean**outward / ratio
    holding = trafo[trafo["set_vm_pu"].notna()]
    if len(holding):  # a unit with no control of its own then moves with the others, which cover for it
        control = [name for name in trafo if name.startswith("tap_")] + ["set_vm_pu", "reversible"]
        for row in trafo.index.difference(holding.index):
            net.trafo.loc[row, control] = holding.iloc[0][control]
        net.trafo.loc[rows, "vn_lv_kv"] *= floats(tap)
        net.trafo.loc[rows, REGULATED_SHARE] = share * len(holding) / len(trafo)
