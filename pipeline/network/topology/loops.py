"""Finds the closed loops of the intact network. Only an outage in one can put more load on what remains."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints, Rows, flags, ints
from pipeline.network.topology.zones import Zones


class Loops(NamedTuple):
    """What lies on a loop or between two. A path from one source to another is a loop too."""

    switches: Flags
    sources: Flags


def find_loops(zones: Zones, closed: Flags, source_zones: Ints) -> Loops:
    """Returns the loops among the zones. Parallel branches within one zone fail together, and are none."""
    anchor = anchors(zones.size, zones.ends[closed], source_zones)
    is_core = anchor == np.arange(len(anchor))
    return Loops(flags(closed & zones.within(is_core)), flags(is_core[source_zones] & is_core[-1]))


def anchors(size: int, pairs: Ints, sources: Ints) -> Ints:
    """Returns, by vertex, the vertex of a loop that it hangs on: itself if it is on one, and -1 if it hangs on none.

    One more vertex at the end joins the sources. The loops are what remains when leaves are taken off again and again.
    """
    edges = np.vstack([pairs[pairs[:, 0] != pairs[:, 1]], np.column_stack([sources, np.full(len(sources), size)])])
    first, at_ends = Rows.by_key(edges.ravel(), size + 1)
    degree, others, starts = np.diff(first).tolist(), edges[:, ::-1].ravel()[at_ends].tolist(), first.tolist()
    anchor, leaves = list(range(size + 1)), [vertex for vertex, count in enumerate(degree) if count <= 1]
    for leaf in leaves:  # the list grows while it is read
        degree[leaf] = 0
        anchor[leaf] = stem = next((one for one in others[starts[leaf] : starts[leaf + 1]] if degree[one]), -1)
        if stem >= 0:
            degree[stem] -= 1
            leaves += [stem] * (degree[stem] == 1)
    for leaf in reversed(leaves):
        anchor[leaf] = anchor[anchor[leaf]] if anchor[leaf] >= 0 else -1
    return ints(anchor)
