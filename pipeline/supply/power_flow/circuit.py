"""pandapower's own branch admittances, laid out for the compiled solver."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Floats, Ints, floats, ints
from pipeline.network.elements import Net, quietly, shallow_copy
from pipeline.network.model import Network
from pipeline.supply.power_flow.runpp import slack_table


class Circuit(NamedTuple):
    """In per unit on 1 MVA. Nodes are those of the wiring, then each trafo3w's star point."""

    buses: int
    switch_nodes: Ints
    branch_nodes: Ints
    admittance: Complexes  # branch × own end × other end
    rated_current: Floats  # branch × end
    element: Ints  # the branch's column in Flows.loading_percent
    elements: int
    shunt: Complexes  # by node
    fixed_draw: Complexes  # by node: the constant power of wards
    source_bus: Ints
    source_voltage: Complexes
    load_bus: Ints
    unit_bus: Ints


def build_circuit(network: Network) -> Circuit:
    from pandapower.pypower.idx_bus import BS, GS, PD, QD
    from pandapower.pypower.makeYbus import branch_vectors

    net, ends = network.net, network.wiring.branch_nodes
    bare = _as_ppc(net)
    ppc, lookups = bare["_ppc"], bare["_pd2ppc_lookups"]
    to_to, from_from, from_to, to_from = branch_vectors(ppc["branch"], len(ppc["branch"]))
    admittance = np.stack([from_from, from_to, to_from, to_to], axis=1).reshape(-1, 2, 2) * net.sn_mva

    stars = network.wiring.nodes + np.arange(len(net.trafo3w))
    high, medium, low = ends["trafo3w"].T
    windings = [np.column_stack(pair) for pair in ((high, stars), (stars, medium), (stars, low))]
    rated = len(net.line) + len(net.trafo)
    elements = rated + len(stars)
    by_bus = ppc["bus"][lookups["bus"][: len(net.bus)]].real
    spare_nodes = (0, network.wiring.nodes + len(stars) - len(net.bus))
    return Circuit(
        buses=len(net.bus),
        switch_nodes=network.wiring.switch_nodes,
        # This is pandapower's order of branches.
        branch_nodes=ints(np.vstack([ends["line"], ends["trafo"], *windings, ends["impedance"]])),
        admittance=np.array(admittance, dtype=np.complex128, order="C"),
        rated_current=_rated_currents(net),
        element=ints([*range(rated), *list(range(rated, elements)) * 3, *[-1] * len(net.impedance)]),
        elements=elements,
        shunt=np.pad(by_bus[:, GS] + 1j * by_bus[:, BS], spare_nodes),
        fixed_draw=np.pad(by_bus[:, PD] + 1j * by_bus[:, QD], spare_nodes),
        source_bus=network.sources.bus,
        source_voltage=network.sources.voltage_pu,
        load_bus=ints(net.load["bus"]),
        unit_bus=network.units.bus,
    )


def _as_ppc(net: Net) -> Net:
    """pandapower's conversion of the bare branches, with no switch to merge or split a bus."""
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
