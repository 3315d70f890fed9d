"""Tells what lies beyond a line or a switch, as seen from the sources of the intact network."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from pipeline.arrays import Flags, Ints, flags, ints, mask
from pipeline.network.model import Topology
from pipeline.network.topology.zones import branch_pairs


class SupplyTree:
    """Each node's shortest way to a source, over branches and closed switches."""

    def __init__(self, network: Topology) -> None:
        self._network, wiring = network, network.wiring
        top = wiring.nodes  # one more node stands above all sources
        to_sources = np.column_stack([np.full(len(network.sources.bus), top), network.sources.bus])
        pairs = np.vstack([branch_pairs(wiring), wiring.switch_nodes[network.switches.closed], to_sources])
        graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(top + 1,) * 2).tocsr()
        order, self._parent = breadth_first_order(graph, top, directed=False)
        self._order, self._place = order[1:], np.full(top + 1, top + 1)
        self._place[order] = np.arange(len(order))
        self._far_ends = self.farther(wiring.branch_nodes["line"])

    def farther(self, ends: Ints) -> Ints:
        """Returns, of each pair of nodes, the one that is farther from its source."""
        return ints(ends[np.arange(len(ends)), self._place[ends].argmax(axis=1)])

    def lines_from(self, first_lines: Ints) -> Flags:
        """Returns, by line, whether it is one of these or lies beyond one."""
        return flags(self._at_or_beyond(self._far_ends[first_lines])[self._far_ends])

    def first_lines_behind_fuses(self) -> Ints:
        """Returns the lines that have a fuse on their way to the source, but no other such line."""
        network = self._network
        fuses = network.wiring.switch_nodes[network.switches.is_fuse & network.switches.closed]
        is_fused = self._at_or_beyond(self.farther(fuses))[self._far_ends]
        near_ends = network.wiring.branch_nodes["line"].sum(axis=1) - self._far_ends
        return np.flatnonzero(is_fused & ~self._at_or_beyond(self._far_ends[is_fused])[near_ends])

    def _at_or_beyond(self, nodes: Ints) -> Flags:
        found = mask(len(self._place), nodes).tolist()
        for node, parent in zip(self._order.tolist(), self._parent[self._order].tolist(), strict=True):
            found[node] |= found[parent]
        return flags(found)
