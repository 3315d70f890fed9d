"""What goes into a power flow and what comes out, for any solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats
from pipeline.network.model import Network


@dataclass(frozen=True)
class Operating:
    """All that a power flow needs besides the switch positions."""

    live: Flags  # by source
    load_mva: Complexes
    unit_mva: Complexes
    regulating: Flags  # by unit: it holds its bus's voltage
    island_bus: int = -1  # held at 1 pu by a grid-forming unit


class Flows(NamedTuple):
    """A row for each switching state."""

    converged: Flags
    vm_pu: Floats  # by bus; NaN where dead
    loading_percent: Floats  # by line, then trafo, then trafo3w; 0 where dead or unrated
    source_mw: Floats  # by source; those on one bus each report the sum
    loss_mw: Floats


def blank_flows(network: Network, states: int) -> Flows:
    net = network.net
    return Flows(
        converged=np.zeros(states, dtype=np.bool_),
        vm_pu=np.full((states, len(net.bus)), np.nan),
        loading_percent=np.zeros((states, len(net.line) + len(net.trafo) + len(net.trafo3w))),
        source_mw=np.zeros((states, len(network.sources.bus))),
        loss_mw=np.zeros(states),
    )
