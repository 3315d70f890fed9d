"""Which feeder each load is on."""

import numpy as np

from pipeline.arrays import Ints, mask
from pipeline.network.elements import Net
from pipeline.network.zones import Wiring, branch_pairs, connected


def feeder_names(net: Net, wiring: Wiring, source_buses: Ints) -> list[str]:
    """The load's `feeder` cell if it is filled, or else the first line out of its substation."""
    closed = wiring.switch_nodes[net.switch["closed"].to_numpy()]
    without_lines = connected(wiring.nodes, np.vstack([closed, branch_pairs(wiring, ("trafo", "trafo3w"))]))
    substation = np.isin(without_lines, without_lines[source_buses])
    pairs = np.vstack([closed, branch_pairs(wiring)])
    area = connected(wiring.nodes, pairs[~substation[pairs].any(axis=1)])
    names: dict[int, str] = {}
    leaving = mask(len(net.line), np.flatnonzero(substation[wiring.branch_nodes["line"]].sum(axis=1) == 1))
    for name, ends in zip(net.line["name"][leaving], wiring.branch_nodes["line"][leaving], strict=True):
        names.setdefault(area[ends[~substation[ends]][0]], f"feeder {name}")
    return [
        given or names.get(area[bus], "substation")
        for given, bus in zip(net.load["feeder"], net.load["bus"], strict=True)
    ]
