"""Finds and names the feeder of each load, under which its indices are reported."""

from collections.abc import Collection

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Flags, Ints, ints, mask
from pipeline.network.tables.elements import Net
from pipeline.network.topology.zones import Wiring, branch_pairs, connected


def _substations(net: Net, wiring: Wiring, source_buses: Ints) -> tuple[Flags, Ints]:
    """Returns which nodes are in a substation, and the pairs of nodes that branches and closed switches join.

    A node is in a substation if closed switches and transformers alone lead from it to a source.
    """
    closed = wiring.switch_nodes[net.switch["closed"].to_numpy()]
    without_lines = connected(wiring.nodes, np.vstack([closed, branch_pairs(wiring, ("trafo", "trafo3w"))]))
    return np.isin(without_lines, without_lines[source_buses]), np.vstack([closed, branch_pairs(wiring)])


def feeder_names(net: Net, wiring: Wiring, source_buses: Ints) -> list[str]:
    """Returns the name of each load's feeder, which is its `feeder` entry if that is filled.

    Otherwise the feeder is named after the first line out of the substation, or is 'substation' if there is none.
    """
    substation, pairs = _substations(net, wiring, source_buses)
    piece = connected(wiring.nodes, pairs[~substation[pairs].any(axis=1)])
    names: dict[int, str] = {}
    leaving = mask(len(net.line), np.flatnonzero(substation[wiring.branch_nodes["line"]].sum(axis=1) == 1))
    for name, ends in zip(net.line["name"][leaving], wiring.branch_nodes["line"][leaving], strict=True):
        names.setdefault(piece[ends[~substation[ends]][0]], f"feeder {name}")
    return [
        given or names.get(piece[bus], "substation")
        for given, bus in zip(net.load["feeder"], net.load["bus"], strict=True)
    ]


def nearest_loads(net: Net, wiring: Wiring, source_buses: Ints) -> Ints:
    """Returns, by node, the nearest load that it reaches without passing a substation, or -1 if there is none.

    Distance is the number of branches and switches on the way. A node counts as being on that load's feeder.
    """
    substation, pairs = _substations(net, wiring, source_buses)
    pairs = pairs[~substation[pairs].any(axis=1)]
    load_at = np.full(wiring.nodes + 1, -1)  # by node; a node that reaches no load lands on the extra entry
    # Written in reverse, so that the first of several loads at a bus is the one that stays.
    load_at[ints(net.load["bus"])[::-1]] = np.arange(len(net.load))[::-1]
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(wiring.nodes,) * 2).tocsr()
    *_, start = dijkstra(graph, False, np.unique(net.load["bus"]), return_predecessors=True, min_only=True)
    return ints(np.where(substation, -1, load_at[np.maximum(start, -1)]))


def find_feeder(name: str, feeders: Collection[str]) -> str | None:
    """Returns the feeder that a user means by this name, in any letter case, or None if there is none.

    A feeder that is named after its first line also goes by that line's name.
    """
    spellings = {feeder.casefold().removeprefix("feeder "): feeder for feeder in feeders} | {
        feeder.casefold(): feeder for feeder in feeders
    }
    return name if name in feeders else spellings.get(name.casefold())
