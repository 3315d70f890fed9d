"""Arranges the zones in a tree of sections, which tells how far a fault can be felt (rule 10).

A section ends at protective devices that are the only way to all that lies behind them, so a mesh is one section.
A fault stays within its section and those below it. A feeder is a section that starts at a busbar, with those below.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from pipeline.arrays import Flags, Ints, Rows, flags, ints, mask, ranges
from pipeline.network.topology.zones import Wiring, Zones, connected


@dataclass(frozen=True)
class Sections:
    """The tree of sections. Each field is by section, except `of_zone`.

    Sections are numbered depth first, so those below section n are range(n + 1, end[n]).
    """

    of_zone: Ints  # by zone: its section
    zones: Rows
    heads: Rows  # the closed switches through which it is fed from its parent
    parent: Ints  # -1 for a root, which holds sources or has no supply
    end: Ints
    root: Ints
    feeder: Ints  # the nearest section at or above it that starts at a busbar, or else its root
    busbar: Ints  # the busbar that it starts at, or -1; busbars are numbered on from the last section
    has_supply: Flags  # in the intact network

    def __len__(self) -> int:
        return len(self.parent)

    def with_all_below(self, tops: Iterable[int]) -> Ints:
        """Returns these sections and all below them, in ascending order."""
        starts = ints(list(tops))
        return np.unique(ranges(starts, self.end[starts]))

    def topmost(self, sections: Iterable[int]) -> tuple[int, ...]:
        """Returns the given sections that lie below no other given section, in ascending order."""
        tops: list[int] = []
        for section in sorted(sections):
            if not tops or section >= self.end[tops[-1]]:
                tops.append(int(section))
        return tuple(tops)

    def path(self, section: int) -> list[int]:
        """Returns the section and all above it, in order up to its root."""
        path = [int(section)]
        while (above := int(self.parent[path[-1]])) >= 0:
            path.append(above)
        return path

    def supply_path(self, section: int) -> set[int]:
        """Returns the feeders and busbars through which a section's load flows. Their numbers never clash."""
        path = self.path(section)
        return {*self.feeder[path].tolist(), *self.busbar[path].tolist()} - {-1}


def find_sections(
    wiring: Wiring, zones: Zones, zone_of_node: Ints, closed: Flags, divides: Flags, source_buses: Ints
) -> Sections:
    """Returns the tree of sections of the intact network.

    `closed` and `divides` are by switch. A section can start only at switches that divide.
    """
    source_zones, top = zone_of_node[source_buses], zones.size
    piece = connected(top, zones.ends[closed])
    without_source = np.unique(piece, return_index=True)[1][~mask(piece.max() + 1, piece[source_zones])]
    # One more zone stands above all, so that a path from one source to another is a loop like any other.
    entries = np.concatenate([source_zones, without_source])
    edges = np.vstack([zones.ends[closed], np.column_stack([np.full(len(entries), top), entries])])
    order, above, starts = _search(top, edges, np.append(divides[closed], np.ones(len(entries), dtype=np.bool_)))

    # Number the sections in the order of the search. A zone that starts none is in that of the zone above.
    of_zone, parents = [-1] * (top + 1), list[int]()
    for zone, before, is_start in zip(order.tolist(), above.tolist(), starts.tolist(), strict=True):
        of_zone[zone] = len(parents) if is_start else of_zone[before]
        if is_start:
            parents.append(of_zone[before])
    section, count = ints(of_zone[:top]), len(parents)

    # A closed switch between two sections feeds the lower one, which has the higher number.
    sides = section[zones.ends]
    heads = np.flatnonzero(closed & (sides[:, 0] != sides[:, 1]))
    fed = sides[heads].max(axis=1)
    busbar = np.full(count, -1)
    busbar[fed] = _busbars(wiring, closed, source_buses)[wiring.switch_nodes[heads, 0]]
    end = np.arange(1, count + 1)
    root = np.arange(count)
    feeder = np.arange(count)
    # Roots and feeders are handed down the tree, and then the ends of the ranges are handed up.
    for child, parent in enumerate(parents):
        if parent >= 0:
            root[child] = root[parent]
            feeder[child] = child if busbar[child] >= 0 else feeder[parent]
    for child in reversed(range(count)):
        if parents[child] >= 0:
            end[parents[child]] = max(end[parents[child]], end[child])
    first_head, by_section = Rows.by_key(fed, count)
    return Sections(
        of_zone=section,
        zones=Rows.by_key(section, count),
        heads=Rows(first_head, heads[by_section]),
        parent=ints(parents),
        end=end,
        root=root,
        feeder=feeder,
        busbar=np.where(busbar >= 0, count + busbar, -1),
        has_supply=mask(count, section[source_zones])[root],
    )


def _search(top: int, edges: Ints, divides: Flags) -> tuple[Ints, Ints, Flags]:
    """Returns the zones below `top` depth first, the zone above each, and whether a section starts at each.

    A section starts at a zone if no edge from it or from below it leads higher than the zone above (the low point of
    Hopcroft and Tarjan 1973), and all of those edges that lead to the zone above divide.
    """
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(top + 1, top + 1)).tocsr()
    order, above = depth_first_order(graph, top, directed=False)
    place = np.argsort(order)
    # Two values are packed into one integer, so that one minimum finds both: twice the earliest place in the order that
    # is reached, plus one if it is reached only by edges that divide.
    low = 2 * place + 1
    for here, there in (edges.T, edges.T[::-1]):
        np.minimum.at(low, here, 2 * place[there] + divides)
    lows, order = low.tolist(), order[1:]
    for zone, before in zip(order[::-1].tolist(), above[order[::-1]].tolist(), strict=True):
        lows[before] = min(lows[before], lows[zone])
    return ints(order), ints(above[order]), flags(ints(lows)[order] > 2 * place[above[order]])


def _busbars(wiring: Wiring, closed: Flags, source_buses: Ints) -> Ints:
    """Returns, by node, the number of its busbar, or -1 if it is on none.

    A busbar is all that closed switches join to a source, or to a lower-voltage side of a transformer.
    """
    joined = connected(wiring.nodes, wiring.switch_nodes[closed])
    lower_sides = [wiring.branch_nodes[table][:, 1:].ravel() for table in ("trafo", "trafo3w")]
    busbars = np.unique(joined[np.concatenate([source_buses, *lower_sides])])
    return np.where(np.isin(joined, busbars), np.searchsorted(busbars, joined), -1)
