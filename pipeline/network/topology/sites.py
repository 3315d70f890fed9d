"""Finds the loads that a unit at a bus could serve, and the bus at which backup is worth most."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from pipeline.arrays import Flags, Floats, Ints, flags, floats, ints, mask
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.tables.elements import Net
from pipeline.network.topology.zones import branch_pairs, cut_into_zones, flood, wire

TRANSFORMER_KM = 10  # with the RBTS's data, a transformer is out for as long each year as so much line
BACKED_SHARE = 0.2  # of a repair: what is left to save where a tie can feed the loads, or may be too weak to
GRID = -1  # the vertex that stands above all sources


class Site(NamedTuple):
    """A bus, with the area that a unit there could keep alive."""

    bus: int
    switch: int | None  # the nearest that alone parts the bus from the grid. With none, the area is the bus itself
    loads: Ints


class Sites:
    """The sites of a checked net. Failure data play no part, so that a sweep over them moves no unit.

    Its graph has the zones and then the switches as vertices. One vertex dominates another if every path from the grid
    to the other passes it.
    """

    def __init__(self, net: Net) -> None:
        self._net, self._wiring = net, wire(net)
        self._zones, self._zone_of_node = cut_into_zones(self._wiring)
        self._source_buses = ints([*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"]]])
        self._closed, self._is_movable = flags(net.switch["closed"]), ~flags(net.switch["switching_h"] >= NEVER_H)
        self._fed_through = self._dominators(self._closed)
        self._head = {GRID: -1}  # by vertex: the nearest movable switch that dominates it, or -1
        for vertex, above in self._fed_through.items():
            switch = above - self._zones.size
            self._head[vertex] = switch if switch >= 0 and self._is_movable[switch] else self._head[above]

    def at(self, bus: int) -> Site:
        """Returns the site of a bus."""
        zones, load_bus = self._zones, ints(self._net.load["bus"])
        if (switch := self._head.get(self._zone_of_node[bus], -1)) < 0:
            return Site(bus, None, np.flatnonzero(load_bus == bus))
        others = self._closed & ~mask(len(self._closed), [switch])
        area = flood(zones, mask(zones.size, [self._zone_of_node[bus]]), others)
        return Site(bus, switch, np.flatnonzero(area[self._zone_of_node[load_bus]]))

    def best(self, allowed: Flags) -> Site:
        """Returns the site with the most load times km of line on its way to a source.

        A line counts for less if a tie gets round it. `allowed` is by bus. Of equal sites it takes the one with more
        load, and then the bus nearest to a source.
        """
        net, size = self._net, self._zones.size
        own_km = self._own_km()
        at_bus_mw = np.bincount(ints(net.load["bus"]), floats(net.load["p_mw"] * net.load["scaling"]), len(net.bus))
        zone = self._zone_of_node[: len(net.bus)]
        behind_mw = np.bincount(zone, at_bus_mw, len(own_km))
        for vertex, above in reversed(self._fed_through.items()):
            if above != GRID:
                behind_mw[above] += behind_mw[vertex]
        head = ints([self._head.get(one, -1) for one in zone.tolist()])
        load_mw = np.where(head >= 0, behind_mw[size + head], at_bus_mw)
        unbacked_km, way_km = (
            _km_above(dominators, own_km)[zone] + np.where(head >= 0, 0, own_km[zone])
            for dominators in (self._dominators(self._closed | self._is_movable), self._fed_through)
        )
        worth = load_mw * (unbacked_km + BACKED_SHARE * (way_km - unbacked_km))
        # The last counts first. A site with no fault that only backup can help with comes after all others.
        merit = self._steps_from_source(), -load_mw.round(9), -worth.round(9), unbacked_km * load_mw <= 0, ~allowed
        return self.at(int(np.lexsort(merit)[0]))

    def _own_km(self) -> Floats:
        """Returns, by vertex, the km of line in it."""
        own_km = np.zeros(self._zones.size + len(self._closed))
        for table, ends in self._wiring.branch_nodes.items():
            km = floats(self._net.line["length_km"]) if table == "line" else TRANSFORMER_KM * table.startswith("trafo")
            np.add.at(own_km, self._zone_of_node[ends[:, 0]], km)
        return own_km

    def _dominators(self, crossable: Flags) -> dict[int, int]:
        """Returns the nearest dominator of each vertex that has supply. A vertex comes after its dominators."""
        switches = np.flatnonzero(crossable)
        edges = np.column_stack([np.repeat(self._zones.size + switches, 2), self._zones.ends[switches].ravel()])
        graph = _graph(edges, self._zone_of_node[self._source_buses])
        nearest = nx.immediate_dominators(graph.to_directed(as_view=True), GRID)
        return {vertex: nearest[vertex] for _, vertex in nx.bfs_edges(graph, GRID)}

    def _steps_from_source(self) -> Floats:
        """Returns, by bus, the number of branches and switches on its way to a source."""
        edges = np.vstack([branch_pairs(self._wiring), self._wiring.switch_nodes[self._closed]])
        steps = nx.single_source_shortest_path_length(_graph(edges, self._source_buses), GRID)
        return floats([steps.get(bus, np.inf) for bus in range(len(self._net.bus))])


def _km_above(dominators: dict[int, int], own_km: Floats) -> Floats:
    """Returns, by vertex, the km of line in all that dominate it."""
    above_km = np.zeros(len(own_km))
    for vertex, above in dominators.items():
        if above != GRID:
            above_km[vertex] = above_km[above] + own_km[above]
    return above_km


def _graph(edges: Ints, sources: Ints) -> Any:
    graph = nx.Graph()
    graph.add_node(GRID)
    graph.add_edges_from([*edges.tolist(), *((GRID, source) for source in sources.tolist())])
    return graph
