"""Lays out one area for stepping, with its own numbering of loads, units and points."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, complexes, flags, floats, ints, mask, offsets
from pipeline.compiling.decorators import in_place
from pipeline.network.model import Topology
from pipeline.supply.islands.plant import BATTERY, DEMAND, FREE, STANDBY, STORAGE, Plant
from pipeline.supply.power_flow.flow import Bounds, OperatingPoint
from pipeline.supply.power_flow.sweep import Tree, by_point, factorise
from pipeline.supply.power_flow.taps import tapped

BY_BALANCE, BY_SWEEP, BY_RUNPP = range(3)  # an area's solver: no power flow, the compiled one, or pandapower's


class Wires(NamedTuple):
    """The energised part of an area's circuit, by the points of its tree.

    The fields from `here` on are by branch end, and the two ends of a branch stand next to each other.
    """

    tree: Tree
    background: Complexes  # by point: what is drawn there besides the area's loads
    shunt_mw: Floats  # by point: what its shunts take at 1 pu
    reactive_mvar: float  # what the shunts and the background draw in all, at 1 pu
    min_vm_pu: Floats  # by point
    max_vm_pu: Floats  # by point
    capacity_mw: Floats  # by point: what the branches to its parent can carry at 1 pu; infinite with no limit
    here: Ints  # the end's point
    there: Ints  # the point at the branch's other end
    own_admittance: Complexes
    mutual_admittance: Complexes
    most_current: Floats  # in per unit
    child: Ints  # the point whose capacity the end counts for; -1 on a loop, or if the area is on the grid
    element: Ints  # the branch's place in Flows.loading_percent, or -1


class TieBlocks(NamedTuple):
    """The blocks that a tie at its limit left off. A block is zones that no movable switch divides."""

    of_load: Ints  # by load of the area: its block
    parent: Ints  # by block: the next block on its way to the tie, or -1
    level_mw: Floats  # by load of the area: its power at the transfer's load level
    spare_mw: float  # what the tie could take of the blocks at that level


NO_TIE = TieBlocks(ints([]), ints([]), floats([]), 0.0)


class Island(NamedTuple):
    """One area as the compiled stepping reads it: an island or, with `on_grid`, zones behind a tie at its limit.

    Arrays by load or by unit follow the order of `loads` and `units`. The stepping calls a place in those `local`. An
    *owner* is a microgrid, or -1 for all that is outside the microgrids.
    """

    loads: Ints  # the network's numbers: the firm loads, then the others in order of merit
    load_point: Ints  # by load: its point in `wires`
    load_owner: Ints  # by load
    load_priority: Floats  # by load
    is_first_of_owner: Flags  # by load: it is its owner's first, not counting the firm ones
    firm: int  # how many loads the transfer feeds anyway; they are never shed
    microgrids: Ints  # those that serve their own loads before anything is pooled; none if all has one owner
    units: Ints  # the network's numbers: in order of role, then of kind
    unit_point: Ints  # by unit: its point in `wires`
    may_feed: Flags  # unit × load; with no rows if every unit may feed every load
    has_supplier: Flags  # by load: some unit may feed it
    free_generators: int  # how many units are FREE
    generators: int  # how many are FREE or STANDBY; storage begins at this place
    batteries: int  # how many are BATTERY
    stores: int  # how many are BATTERY or STORAGE
    first_pack: Ints  # by unit, and one more: where its packs begin in the dispatch's stocks
    is_mixed: bool  # its loads and units have several owners
    of_kind: Ints  # kind × 2: the places at which its units that are not FREE begin and end
    is_dark: bool  # it is no real area, and only stands for units that are followed without supply
    on_grid: bool
    import_mw: float  # the most that the tie gives
    blocks: TieBlocks
    solver: int  # BY_BALANCE, BY_SWEEP or BY_RUNPP
    is_congested: bool  # whether any line can limit the dispatch
    wires: Wires


def lay_out_island(network: Topology, plant: Plant, units: Ints, loads: Ints, is_firm: Flags, rank: Ints) -> Island:
    """Returns an island of these units and loads that is solved by power balance; `with_wires` adds a power flow.

    `is_firm` has an entry for each of these loads. `rank` is by load of the network: its place in the order of merit.
    """
    units = _in_order_of_use(plant, units)
    role = plant.role[units]
    loads = loads[np.lexsort((rank[loads], ~is_firm))]
    owner = network.microgrids.of_zone[network.loads.zone[loads]]
    firm = int(is_firm.sum())
    first = firm + np.sort(np.unique(owner[firm:], return_index=True)[1])
    is_mixed = len({*owner.tolist(), *plant.owner[units].tolist()}) > 1
    may_feed = network.units.designated.may_feed(units, loads)
    of_kind = np.zeros((plant.kind.max(initial=0) + 1, 2), dtype=np.int64)
    for kind in np.unique(plant.kind[units[role != FREE]]):
        own = np.flatnonzero((plant.kind[units] == kind) & (role != FREE))
        of_kind[kind] = own[0], own[-1] + 1
    return Island(
        loads=ints(loads),
        load_point=np.zeros(len(loads), dtype=np.int64),
        load_owner=ints(owner),
        load_priority=floats(network.loads.priority[loads]),
        is_first_of_owner=mask(len(loads), first),
        firm=firm,
        microgrids=ints(owner[first][(owner[first] >= 0) & is_mixed]),
        units=ints(units),
        unit_point=np.zeros(len(units), dtype=np.int64),
        may_feed=may_feed[:0] if may_feed.all() else may_feed,
        has_supplier=flags(may_feed[role != DEMAND].any(axis=0)),
        free_generators=int((role == FREE).sum()),
        generators=int((role <= STANDBY).sum()),
        batteries=int((role == BATTERY).sum()),
        stores=int(((role == BATTERY) | (role == STORAGE)).sum()),
        first_pack=offsets(np.maximum(plant.packs[units], 1)),
        is_mixed=is_mixed,
        of_kind=of_kind,
        is_dark=False,
        on_grid=False,
        import_mw=0.0,
        blocks=NO_TIE,
        solver=BY_BALANCE,
        is_congested=False,
        wires=_NO_WIRES,
    )


def _in_order_of_use(plant: Plant, units: Ints) -> Ints:
    """Sorts units into the order in which they are drawn on: by role, then by kind, and the larger first.

    Free generation goes by size alone, and batteries are grouped by owner.
    """
    role = plant.role[units]
    keys = -plant.size_mw[units], plant.owner[units] * (role == BATTERY), plant.kind[units] * (role != FREE), role
    return ints(units[np.lexsort(keys)])


@in_place
def places(island: Island, kind: int) -> range:
    """Returns the places of the area's units of this kind, other than FREE ones."""
    if kind >= len(island.of_kind):
        return range(0)
    return range(island.of_kind[kind, 0], island.of_kind[kind, 1])


def with_wires(island: Island, around: OperatingPoint, bounds: Bounds, supply_mw: float, tap_ratio: Floats) -> Island:
    """Returns the island with its circuit and limits added, to be solved by the compiled power flow.

    `around` holds the slacks, and all that is drawn or fed outside the area. `supply_mw` bounds what the units could
    send over a line: if every line can carry that, the dispatch need not route power. The taps stay at `tap_ratio`.
    """
    part, circuit = around.part, around.part.circuit
    admittance = tapped(circuit, tap_ratio)
    tree = factorise(circuit, admittance, around.closed, *around.slacks())
    points = len(tree.parent)
    ends = tree.point[circuit.branch_nodes]
    branches = np.flatnonzero(ends[:, 0] >= 0)
    here = ends[branches].ravel()
    there = ends[branches, ::-1].ravel()
    element = np.repeat(circuit.element[branches], 2)
    most_current = circuit.rated_current[branches].ravel() * np.append(bounds.max_loading_percent, 1)[element] / 100
    child = np.where(tree.parent[here] == there, here, np.where(tree.parent[there] == here, there, -1))
    child[:] = -1 if island.on_grid else child  # the grid's share of a flow is not the dispatch's to route
    capacity_mw = np.zeros(points + 1)  # here and below, a point of -1 lands on a spare last entry
    np.add.at(capacity_mw, child[::2], most_current.reshape(-1, 2).min(axis=1))
    capacity_mw[capacity_mw == 0] = np.inf

    min_vm_pu = np.zeros(points + 1)
    max_vm_pu = np.full(points + 1, np.inf)
    shunt_mw = np.zeros(points + 1)
    np.maximum.at(min_vm_pu, tree.point, bounds.min_vm_pu)
    np.minimum.at(max_vm_pu, tree.point, bounds.max_vm_pu)
    np.add.at(shunt_mw, tree.point, circuit.shunt.real)
    max_vm_pu[:-1] *= _boost(tree, ends[circuit.regulators.branch], tap_ratio)  # at a lower load they would step down
    admittance = admittance[branches]
    wires = Wires(
        tree,
        by_point(tree, around.draws()),
        shunt_mw[:-1],
        float((around.draws() + circuit.shunt.conj()).imag[tree.point >= 0].sum()),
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


def _boost(tree: Tree, ends: Ints, tap_ratio: Floats) -> Floats:
    """Returns, by point, the factor by which the taps on its way are off neutral. `ends` is regulator × end."""
    boost = np.ones(len(tree.parent) + 1)
    np.maximum.at(boost, ends.max(axis=1), np.maximum(tap_ratio, 1 / tap_ratio))
    boost[-1] = 1
    for point, parent in enumerate(tree.parent.tolist() if len(ends) else ()):
        boost[point] *= boost[parent]
    return boost[:-1]


def _no_wires() -> Wires:
    """Returns empty Wires of the usual types, so that numba compiles the stepping only once."""
    index, real, phasor = ints([]), floats([]), complexes([])
    tree = Tree(index, phasor, index, phasor, phasor, phasor, index.reshape(0, 2), phasor.reshape(0, 0), phasor)
    return Wires(tree, phasor, real, 0.0, real, real, real, index, index, phasor, phasor, real, index, index)


_NO_WIRES = _no_wires()
