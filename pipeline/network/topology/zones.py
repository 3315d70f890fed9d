"""Cuts the network into zones, the parts that no switch divides, and searches the graph that they form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Flags, Ints, Rows, ints
from pipeline.compiling.decorators import compiled
from pipeline.network.tables.columns import BRANCH_ENDS, PROTECTIVE_TYPES, SWITCHED_TABLES
from pipeline.network.tables.elements import GANG, Net


@dataclass(frozen=True)
class Wiring:
    """The network as nodes that branches and switches join, so that every switch lies between two nodes.

    The buses are the first nodes. One more node follows for each switch at a branch's end, on the branch's side of it.
    """

    nodes: int  # how many there are
    switch_nodes: Ints  # switch × 2
    branch_nodes: dict[str, Ints]  # by table: branch × its ends
    ganged: Ints  # pair × 2: nodes on different phases of a bank, which are in one zone though nothing joins them


class Zones(NamedTuple):
    """The graph whose vertices are the zones and whose edges are the switches, open or closed.

    It is a named tuple of arrays so that compiled code can take it.
    """

    ends: Ints  # switch × 2: the zones on its two sides
    first_switch: Ints  # a zone's switches are switches[first_switch[zone] : first_switch[zone + 1]]
    switches: Ints

    @property
    def size(self) -> int:
        return len(self.first_switch) - 1

    def touching(self, chosen: Flags) -> Flags:
        """Returns, by switch, whether at least one of its sides is in a chosen zone."""
        touches: Flags = chosen[self.ends[:, 0]] | chosen[self.ends[:, 1]]
        return touches

    def bordering(self, chosen: Flags) -> Flags:
        """Returns, by switch, whether exactly one of its sides is in a chosen zone."""
        borders: Flags = chosen[self.ends[:, 0]] ^ chosen[self.ends[:, 1]]
        return borders

    def within(self, chosen: Flags) -> Flags:
        """Returns, by switch, whether both its sides are in chosen zones."""
        inside: Flags = chosen[self.ends[:, 0]] & chosen[self.ends[:, 1]]
        return inside


def protects(net: Net) -> Flags:
    """Returns, by switch, whether it is a protective device: a breaker, a recloser or a fuse."""
    return np.array([kind.lower() in PROTECTIVE_TYPES for kind in net.switch["type"]], dtype=np.bool_)


def wire(net: Net) -> Wiring:
    """Returns the wiring of a tidied net, with a new node between each switch on a branch and that branch."""
    buses = {table: ints(net[table][list(ends)]) for table, ends in BRANCH_ENDS.items()}
    branch_nodes = {table: ends.copy() for table, ends in buses.items()}
    switch_nodes = ints(net.switch[["bus", "element"]])
    kinds, nodes = net.switch["et"].to_list(), len(net.bus)
    # Of two switches at one end, the protective one sits nearer the bus.
    for switch in np.argsort(~protects(net), kind="stable"):
        if (table := SWITCHED_TABLES[kinds[switch]]) != "bus":
            bus, branch = switch_nodes[switch]
            end = buses[table][branch].tolist().index(bus)
            switch_nodes[switch] = branch_nodes[table][branch, end], nodes
            branch_nodes[table][branch, end] = nodes
            nodes += 1
    return Wiring(nodes, switch_nodes, branch_nodes, _ganged(net, branch_nodes))


def _ganged(net: Net, branch_nodes: dict[str, Ints]) -> Ints:
    first: dict[str, int] = {}
    nodes = {table: ends[:, 0] for table, ends in branch_nodes.items()} | {"bus": np.arange(len(net.bus))}
    pairs = [
        (first.setdefault(gang, nodes[table][row]), nodes[table][row])
        for table in nodes
        if GANG in net[table]
        for row, gang in net[table][GANG].dropna().items()
    ]
    return ints(pairs).reshape(-1, 2)


def branch_pairs(wiring: Wiring, tables: tuple[str, ...] = tuple(BRANCH_ENDS)) -> Ints:
    """Returns the nodes that the branches of these tables join, as pair × 2. Three windings make two pairs."""
    ends = [wiring.branch_nodes[table] for table in tables]
    return ints(np.vstack([nodes[:, [0, other]] for nodes in ends for other in range(1, nodes.shape[1])]))


def connected(size: int, pairs: Ints) -> Ints:
    """Returns a label for each of `size` nodes. Nodes have the same label if a chain of the pairs joins them."""
    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return ints(connected_components(graph, directed=False)[1])


def cut_into_zones(wiring: Wiring) -> tuple[Zones, Ints]:
    """Returns the graph of zones, and the zone of each node."""
    zone_of_node = connected(wiring.nodes, np.vstack([branch_pairs(wiring), wiring.ganged]))
    return zones_between(ints(zone_of_node[wiring.switch_nodes]), zone_of_node.max() + 1), zone_of_node


def zones_between(ends: Ints, size: int) -> Zones:
    """Returns the graph of `size` zones that switches with these `ends` (switch × 2) join."""
    first_switch, at_ends = Rows.by_key(ends.ravel(), size)
    return Zones(ends, first_switch, at_ends // 2)


@compiled
def label(zones: Zones, seeds: Flags, crossable: Flags, allowed: Flags) -> Ints:
    """Returns, by zone, the lowest seed that reaches it over crossable switches and allowed zones, or -1 if none does.

    `seeds` and `allowed` are by zone, and `crossable` is by switch. A seed that is not allowed reaches nothing.
    """
    labels = np.full(len(seeds), -1)
    stack = np.empty(len(seeds), dtype=np.int64)
    for seed in range(len(seeds)):
        if not (seeds[seed] and allowed[seed]) or labels[seed] >= 0:
            continue
        labels[seed], stack[0], height = seed, seed, 1
        while height:
            height -= 1
            zone = stack[height]
            for entry in range(zones.first_switch[zone], zones.first_switch[zone + 1]):
                switch = zones.switches[entry]
                other = zones.ends[switch, 0] + zones.ends[switch, 1] - zone  # the far side, whichever end it is
                if crossable[switch] and allowed[other] and labels[other] < 0:
                    labels[other], stack[height] = seed, other
                    height += 1
    return labels


def flood(zones: Zones, seeds: Flags, crossable: Flags, avoiding: Flags | None = None) -> Flags:
    """Returns, by zone, whether a seed reaches it over crossable switches without touching a zone in `avoiding`.

    `seeds` and `avoiding` are by zone, and `crossable` is by switch.
    """
    return _flood(*zones, seeds, crossable, seeds[:0] if avoiding is None else avoiding)


@compiled
def reached(zones: Zones, seeds: Flags, crossable: Flags, avoiding: Flags) -> Flags:
    """Does the work of `flood`, for compiled callers too. An empty `avoiding` avoids nothing."""
    allowed = np.ones(len(seeds), dtype=np.bool_)
    for zone in range(len(avoiding)):
        allowed[zone] = not avoiding[zone]
    labels = label(zones, seeds, crossable, allowed)
    is_reached = allowed  # the array is used again
    for zone in range(len(seeds)):
        is_reached[zone] = labels[zone] >= 0
    return is_reached


@compiled
def _flood(ends: Ints, first_switch: Ints, switches: Ints, seeds: Flags, crossable: Flags, avoiding: Flags) -> Flags:
    """Is `reached` on plain arrays, which numba takes in from Python faster than a named tuple."""
    return reached(Zones(ends, first_switch, switches), seeds, crossable, avoiding)
