"""Takes the branch admittances from pandapower, and lays them out as arrays for the compiled solver."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Complexes, Flags, Floats, Ints, Rows, complexes, flags, floats, ints, places_in
from pipeline.network.model import Topology
from pipeline.network.subnetwork import Subnetwork
from pipeline.network.tables.columns import BRANCH_ENDS, REGULATOR
from pipeline.network.tables.elements import GANG, REGULATED_SHARE, Net, quietly, shallow_copy

RATED_TABLES = ("line", "trafo", "trafo3w")  # their rows, in this order, are the "elements" that have a loading


class Regulators(NamedTuple):
    """The regulators and tap changers that hold a voltage. Each field is by regulator.

    A tap is an ideal ratio at one end of its branch, by which that end's voltage is higher than at neutral.
    """

    branch: Ints
    tap_end: Ints  # 0 for the high side, and 1 for the low side, whose voltage is held
    ratio_range: Floats  # regulator × (lowest, highest)
    set_pu: Floats
    compensation_pu: Complexes  # the impedance of the line at whose far end the voltage is to be held
    share: Floats  # of the phases that it regulates
    bank: Ints  # those of one bank move together; -1 for one that stands alone
    is_reversible: Flags  # when it is fed from the low side, it holds the other


NO_REGULATORS = Regulators(
    ints([]), ints([]), floats([]).reshape(0, 2), floats([]), complexes([]), floats([]), ints([]), flags([])
)


class Circuit(NamedTuple):
    """The electrical data of the network or of a part of it, in per unit on 1 MVA.

    Nodes are those of the wiring, then each trafo3w's star point. A trafo3w is three branches but one element.
    """

    switch_nodes: Ints  # switch × end
    branch_nodes: Ints  # branch × end
    admittance: Complexes  # branch × own end × other end
    rated_current: Floats  # branch × end; infinite where there is no rating
    element: Ints  # by branch: its place in Flows.loading_percent, or -1 for an `impedance`
    elements: int
    shunt: Complexes  # by node: its admittance to earth
    fixed_draw: Complexes  # by node: the constant power of wards
    source_node: Ints  # by source
    source_voltage: Complexes  # by source
    regulators: Regulators = NO_REGULATORS  # `admittance` has their taps at neutral


class WholeCircuit:
    """The whole network's circuit, with its nodes, branches and table rows listed by zone for cutting parts out."""

    def __init__(self, network: Topology, circuit: Circuit) -> None:
        self.network = network
        self.circuit = circuit
        net = network.net
        stars = network.zone_of_node[network.wiring.branch_nodes["trafo3w"][:, 0]]
        self.zone_of_node = np.append(network.zone_of_node, stars)
        size = network.zones.size
        self.nodes = Rows.by_key(self.zone_of_node, size)
        self.branches = Rows.by_key(self.zone_of_node[self.circuit.branch_nodes[:, 0]], size)
        # By pandapower's table, each row's nodes, and the rows of each zone.
        self.row_nodes = network.wiring.branch_nodes | {table: ints(net[table][["bus"]]) for table in ("shunt", "ward")}
        self.rows = {table: Rows.by_key(self.zone_of_node[at[:, 0]], size) for table, at in self.row_nodes.items()}
        self.load_bus = ints(net.load["bus"])
        # By node. A node between a switch and its branch has the nominal voltage of the switch's bus.
        self.vn_kv = np.ones(len(self.zone_of_node))
        self.vn_kv[: len(net.bus)] = net.bus["vn_kv"]
        behind = network.wiring.switch_nodes[:, 1] >= len(net.bus)
        self.vn_kv[network.wiring.switch_nodes[behind, 1]] = self.vn_kv[ints(net.switch["bus"])[behind]]


class Subcircuit:
    """The circuit of a subnetwork, without the zones on its border.

    Each `..._ids` lists the whole circuit's numbers, ascending. All other arrays go by the places in those lists.
    """

    def __init__(self, whole: WholeCircuit, subnetwork: Subnetwork) -> None:
        self.whole = whole
        self.subnetwork = subnetwork
        circuit = whole.circuit
        self._zone_ids = subnetwork.zone_ids[~subnetwork.is_border]
        self.node_ids = whole.nodes.gather(self._zone_ids)
        branches = whole.branches.gather(self._zone_ids)
        self.element_ids = np.setdiff1d(circuit.element[branches], -1)
        self.load_node = self.node_ids.searchsorted(whole.load_bus[subnetwork.load_ids])
        self.unit_node = self.node_ids.searchsorted(whole.network.units.bus[subnetwork.unit_ids])
        ends = places_in(self.node_ids, circuit.switch_nodes[subnetwork.switch_ids])
        regulated = places_in(branches, circuit.regulators.branch)
        self.regulator_ids = np.flatnonzero(regulated >= 0)
        regulators = circuit.regulators._replace(branch=regulated)
        self.circuit = Circuit(
            switch_nodes=ints(np.where(ends < 0, ends[:, ::-1], ends)),  # one on the border joins its node to itself
            branch_nodes=ints(self.node_ids.searchsorted(circuit.branch_nodes[branches])),
            admittance=circuit.admittance[branches],
            rated_current=circuit.rated_current[branches],
            element=places_in(self.element_ids, circuit.element[branches]),
            elements=len(self.element_ids),
            shunt=circuit.shunt[self.node_ids],
            fixed_draw=circuit.fixed_draw[self.node_ids],
            source_node=self.node_ids.searchsorted(circuit.source_node[subnetwork.source_ids]),
            source_voltage=circuit.source_voltage[subnetwork.source_ids],
            regulators=Regulators._make(values[self.regulator_ids] for values in regulators),
        )

    @cached_property
    def rows(self) -> dict[str, tuple[Ints, Ints]]:
        """For each pandapower table of branches, shunts or wards, its rows in this part and their nodes (row × end)."""
        rows = {table: self.whole.rows[table].gather(self._zone_ids) for table in (*BRANCH_ENDS, "shunt", "ward")}
        return {key: (ids, self.node_ids.searchsorted(self.whole.row_nodes[key][ids])) for key, ids in rows.items()}


def slack_table(buses: Ints, voltage_pu: Complexes) -> pd.DataFrame:
    """Returns an `ext_grid` table that holds these buses at these complex voltages."""
    columns = {"vm_pu": np.abs(voltage_pu), "va_degree": np.angle(voltage_pu, deg=True)}
    return pd.DataFrame({"bus": buses, **columns, "slack_weight": 1.0, "in_service": True})


def build_circuit(network: Topology) -> Circuit:
    """Returns the network's circuit, with the admittances and shunts that pandapower itself computes for it."""
    from pandapower.pypower.idx_bus import BS, GS, PD, QD
    from pandapower.pypower.makeYbus import branch_vectors

    net = network.net
    bare = _as_ppc(net)
    ppc, lookups = bare["_ppc"], bare["_pd2ppc_lookups"]
    to_to, from_from, from_to, to_from = branch_vectors(ppc["branch"], len(ppc["branch"]))
    admittance = np.stack([from_from, from_to, to_from, to_to], axis=1).reshape(-1, 2, 2) * net.sn_mva

    circuit = bare_circuit(network)
    by_bus = ppc["bus"][lookups["bus"][: len(net.bus)]].real
    spare_nodes = (0, len(circuit.shunt) - len(net.bus))
    return circuit._replace(
        admittance=np.array(admittance, dtype=np.complex128, order="C"),
        rated_current=_rated_currents(net),
        shunt=np.pad(by_bus[:, GS] + 1j * by_bus[:, BS], spare_nodes),
        fixed_draw=np.pad(by_bus[:, PD] + 1j * by_bus[:, QD], spare_nodes),
        regulators=_regulators(net),
    )


def _regulators(net: Net) -> Regulators:
    """Returns the rows of `trafo` that have a set voltage."""
    rows = net.trafo[net.trafo["set_vm_pu"].notna()]
    added = rows.reindex(columns=[GANG, REGULATED_SHARE])
    share = floats(added[REGULATED_SHARE].fillna(1))
    steps = floats(rows[["tap_min", "tap_max"]]) - floats(rows[["tap_neutral"]])
    ohm = rows["compensation_r_ohm"] + 1j * rows["compensation_x_ohm"]
    return Regulators(
        branch=ints(len(net.line) + rows.index),
        tap_end=ints(rows["tap_side"] == "lv"),
        ratio_range=floats(np.sort(1 + steps * floats(rows["tap_step_percent"] * share / 100)[:, None], axis=1)),
        set_pu=floats(rows["set_vm_pu"]),
        compensation_pu=complexes(ohm / floats(net.bus["vn_kv"])[rows["lv_bus"]] ** 2),
        share=share,
        bank=ints(pd.factorize(added[GANG])[0]),
        is_reversible=flags(rows["reversible"] & (rows["type"] == REGULATOR)),
    )


def bare_circuit(network: Topology) -> Circuit:
    """Returns a circuit with the branches connected, in pandapower's order, but no admittances, ratings or shunts."""
    net, ends = network.net, network.wiring.branch_nodes
    stars = network.wiring.nodes + np.arange(len(net.trafo3w))
    high, medium, low = ends["trafo3w"].T
    windings = [np.column_stack(pair) for pair in ((high, stars), (stars, medium), (stars, low))]
    branch_nodes = ints(np.vstack([ends["line"], ends["trafo"], *windings, ends["impedance"]]))
    rated = len(net.line) + len(net.trafo)
    nodes = network.wiring.nodes + len(stars)
    elements = rated + len(stars)
    return Circuit(
        switch_nodes=network.wiring.switch_nodes,
        branch_nodes=branch_nodes,
        admittance=np.zeros((len(branch_nodes), 2, 2), dtype=np.complex128),
        rated_current=np.full((len(branch_nodes), 2), np.inf),
        element=ints([*range(rated), *list(range(rated, elements)) * 3, *[-1] * len(net.impedance)]),
        elements=elements,
        shunt=np.zeros(nodes, dtype=np.complex128),
        fixed_draw=np.zeros(nodes, dtype=np.complex128),
        source_node=network.sources.bus,
        source_voltage=network.sources.voltage_pu,
    )


def _as_ppc(net: Net) -> Net:
    """Returns a copy of the net that pandapower has converted to its internal arrays (`_ppc`).

    The copy has no loads or units, and no switch to merge or split a bus.
    """
    from pandapower.auxiliary import _init_runpp_options
    from pandapower.pd2ppc import _pd2ppc

    bare = shallow_copy(net)
    for table in ("switch", "load", "sgen", "gen", "storage"):
        bare[table] = net[table].iloc[:0]
    # A slack on every bus, since pandapower drops one that has no branch.
    bare["ext_grid"] = slack_table(ints(net.bus.index), np.ones(len(net.bus), dtype=np.complex128))
    with quietly():
        _init_runpp_options(
            bare,
            algorithm="nr",
            calculate_voltage_angles=True,
            init="flat",
            max_iteration="auto",
            tolerance_mva=1e-8,
            trafo_model="t",
            trafo_loading="current",
            enforce_q_lims=False,
            enforce_p_lims=False,
            check_connectivity=False,
            voltage_depend_loads=False,
            numba=False,
        )
        _pd2ppc(bare)
    return bare


def _rated_currents(net: Net) -> Floats:
    """Returns the rated currents in per unit, as branch × end. They are infinite where there is no rating."""
    bus_kv = net.bus["vn_kv"].to_numpy()

    def winding(table: str, side: str, rating_mva: Floats) -> Floats:
        return floats(rating_mva * bus_kv[net[table][f"{side}_bus"]] / net[table][f"vn_{side}_kv"])

    line_ka = floats(net.line["max_i_ka"] * net.line["df"] * net.line["parallel"])
    trafo_mva = floats(net.trafo["sn_mva"] * net.trafo["df"] * net.trafo["parallel"])
    high, medium, low = (winding("trafo3w", side, net.trafo3w[f"sn_{side}_mva"]) for side in ("hv", "mv", "lv"))
    star = np.full(len(net.trafo3w), np.inf)
    pairs = [
        [3**0.5 * line_ka * bus_kv[net.line[end]] for end in ("from_bus", "to_bus")],
        [winding("trafo", side, trafo_mva) for side in ("hv", "lv")],
        [high, star],
        [star, medium],
        [star, low],
        [np.full(len(net.impedance), np.inf)] * 2,
    ]
    return floats(np.nan_to_num(np.vstack([np.column_stack(pair) for pair in pairs]), nan=np.inf, posinf=np.inf))
