"""One area, with its own numbering of loads, units and points, ready to be stepped."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, complexes, floats, ints
from pipeline.network.model import Network
from pipeline.supply.power_flow.flow import Bounds, Operating
from pipeline.supply.power_flow.sweep import Tree, by_point, factorise

ANY_UNIT = -2
BY_BALANCE, BY_SWEEP, BY_RUNPP = range(3)


class Wires(NamedTuple):
    """The energised part of the circuit. Branch ends come in pairs."""

    tree: Tree
    background: Complexes  # by point: what is drawn there besides the area's loads
    shunt_mw: Floats
    min_vm_pu: Floats
    max_vm_pu: Floats
    capacity_mw: Floats  # of the branches to a point's parent
    here: Ints
    there: Ints
    own_admittance: Complexes
    mutual_admittance: Complexes
    most_current: Floats
    child: Ints  # the point whose capacity an end counts for; -1 on a loop
    element: Ints


class Island(NamedTuple):
    loads: Ints  # in the order in which they are served, the firm ones first
    load_point: Ints
    load_owner: Ints
    firm: int
    groups: Ints  # each as its first load, the one beyond its last, and whose units it draws on
    units: Ints  # generation, then storage
    unit_point: Ints
    generators: int
    is_dark: bool
    on_grid: bool
    import_mw: float
    solver: int
    is_congested: bool  # whether any line can limit the dispatch
    wires: Wires


def lay_out_island(network: Network, units: Ints, loads: Ints, is_firm: Flags, rank: Ints) -> Island:
    """For power balance alone. `is_firm` is for these loads; `rank` is every load's place in the order of serving."""
    of_zone = network.microgrids.of_zone
    units = units[np.argsort(network.units.stores[units], kind="stable")]
    unit_owner = of_zone[network.units.zone[units]]
    microgrids = np.unique(unit_owner[network.units.forms_grid[units] & (unit_owner >= 0)])

    owner = of_zone[network.loads.zone[loads]]
    tier = np.where(is_firm, -1, np.where(np.isin(owner, microgrids), owner, len(of_zone)))
    order = np.lexsort((rank[loads], tier))
    loads, owner, tier = loads[order], owner[order], tier[order]
    spans = {level: np.searchsorted(tier, [level, level + 1]) for level in np.unique(tier[tier >= 0])}
    # A microgrid's units serve its own loads before anything is pooled.
    groups = [(*spans[own], own) for own in microgrids if own in spans and len(set(unit_owner)) > 1]
    groups += [(*span, ANY_UNIT) for span in spans.values()]
    return Island(
        loads=ints(loads),
        load_point=np.zeros(len(loads), dtype=np.int64),
        load_owner=ints(owner),
        firm=int((tier < 0).sum()),
        groups=ints(groups).reshape(-1, 3),
        units=ints(units),
        unit_point=np.zeros(len(units), dtype=np.int64),
        generators=int((~network.units.stores[units]).sum()),
        is_dark=False,
        on_grid=False,
        import_mw=0.0,
        solver=BY_BALANCE,
        is_congested=False,
        wires=_NO_WIRES,
    )


def with_wires(island: Island, around: Operating, bounds: Bounds, supply_mw: float) -> Island:
    """`around` holds the slacks, and all that is drawn or fed outside the area."""
    part, circuit = around.part, around.part.circuit
    tree = factorise(circuit, around.closed, *around.slacks())
    points = len(tree.parent)
    ends = tree.point[circuit.branch_nodes]
    branches = np.flatnonzero(ends[:, 0] >= 0)
    here, there = ends[branches].ravel(), ends[branches, ::-1].ravel()
    element = np.repeat(circuit.element[branches], 2)
    most_current = circuit.rated_current[branches].ravel() * np.append(bounds.max_loading_percent, 1)[element] / 100
    child = np.where(tree.parent[here] == there, here, np.where(tree.parent[there] == here, there, -1))
    child[:] = -1 if island.on_grid else child  # the grid's share of a flow is not the dispatch's to route
    capacity_mw = np.zeros(points + 1)  # here and below, the last entry takes what has no point
    np.add.at(capacity_mw, child[::2], most_current.reshape(-1, 2).min(axis=1))
    capacity_mw[capacity_mw == 0] = np.inf

    min_vm_pu, max_vm_pu, shunt_mw = np.zeros(points + 1), np.full(points + 1, np.inf), np.zeros(points + 1)
    np.maximum.at(min_vm_pu, tree.point, bounds.min_vm_pu)
    np.minimum.at(max_vm_pu, tree.point, bounds.max_vm_pu)
    np.add.at(shunt_mw, tree.point, circuit.shunt.real)
    admittance = circuit.admittance[branches]
    wires = Wires(
        tree,
        by_point(tree, around.draws()),
        shunt_mw[:-1],
        min_vm_pu[:-1],
        max_vm_pu[:-1],
        capacity_mw[:-1],
        ints(here),
        ints(there),
        complexes(admittance[:, [0, 1], [0, 1]].ravel()),
        complexes(admittance[:, [0, 1], [1, 0]].ravel()),
        floats(most_current),
        ints(child),
        ints(element),
    )
    return island._replace(
        load_point=ints(tree.point[part.load_node[part.subnetwork.load_ids.searchsorted(island.loads)]]),
        unit_point=ints(tree.point[part.unit_node[part.subnetwork.unit_ids.searchsorted(island.units)]]),
        is_congested=bool(wires.capacity_mw.min() < supply_mw),
        solver=BY_SWEEP,
        wires=wires,
    )


def _no_wires() -> Wires:
    index, real, phasor = ints([]), floats([]), complexes([])
    tree = Tree(index, phasor, index, phasor, phasor, phasor, index.reshape(0, 2), phasor.reshape(0, 0), phasor)
    return Wires(tree, phasor, real, real, real, real, index, index, phasor, phasor, real, index, index)


_NO_WIRES = _no_wires()
