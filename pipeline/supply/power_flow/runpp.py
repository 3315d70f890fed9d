"""Runs pandapower's power flow for many operating points at once, laid side by side in one net.

That spares the overhead of a call for each. An operating point brings only its energised part, with one bus for all the
nodes that closed switches join.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pipeline.arrays import Complexes, Ints, floats, ints, mask, offsets
from pipeline.errors import InputError
from pipeline.memo import Memo
from pipeline.network.tables.columns import BRANCH_ENDS, COLUMNS, bus_columns
from pipeline.network.tables.elements import Net, quietly, shallow_copy
from pipeline.network.topology.zones import connected
from pipeline.supply.power_flow.circuit import RATED_TABLES, WholeCircuit, slack_table
from pipeline.supply.power_flow.flow import Flows, OperatingPoint, no_solution

MOST_NODES = 150_000  # in one call of runpp
STUB_BUSES = 2  # extra buses with an impedance between them, since runpp fails where it has nothing to solve
Q_LIMITS = ["min_q_mvar", "max_q_mvar"]
ZIP_COLUMNS = [name for name in COLUMNS["load"] if name.startswith("const_")]


class SideBySide:
    """Solves operating points of one network with runpp, many in each call."""

    def __init__(self, whole: WholeCircuit, counts: Counter[str]) -> None:
        self.whole = whole
        self.counts = counts
        net = whole.network.net
        # Copying text is slow, so it is left behind where the power flow reads none.
        self.tables = {table: net[table] for table in whole.rows} | {"line": net.line.select_dtypes(exclude=object)}
        self._has_q_limits = bool(net.gen.loc[~net.gen["slack"], Q_LIMITS].notna().any(axis=None))
        self.switch_ohm = floats(net.switch["z_ohm"] * (net.switch["et"] == "b"))

    def solve(
        self, states: Sequence[OperatingPoint], starts: Sequence[Complexes] = (), memo: Memo | None = None
    ) -> list[Flows]:
        """Returns the power flow of each operating point. `starts` holds, for each, voltages by node to begin from.

        A call that is too large is split in halves. So is one that does not converge, until the operating points that
        cause it are alone. With a `memo`, a net that has been solved is not solved again.
        """
        if not states:
            return []
        if len(states) == 1 or sum(len(state.part.node_ids) for state in states) <= MOST_NODES:
            layout = _Layout(self, states)
            if starts:
                layout.start_from(starts)
            self.counts.update(runpp_calls=1, runpp_states=len(states))
            if solved := (memo or Memo()).of(_solved, layout.net, "results" if starts else "dc", self._has_q_limits):
                return layout.read(solved)
            if len(states) == 1:
                return [no_solution(states[0].part.circuit)]
        half = len(states) // 2
        return self.solve(states[:half], starts[:half]) + self.solve(states[half:], starts[half:])


def _solved(net: Net, init: str, has_q_limits: bool) -> Net | None:
    """Returns a copy of the net with the results of runpp, or None if it does not converge."""
    import pandapower

    solved = shallow_copy(net)
    solved.update({key: net[key].copy() for key in net if key.startswith("res_") and len(net[key])})
    try:
        with quietly():
            pandapower.runpp(
                solved,
                numba=False,
                max_iteration=15,
                tolerance_mva=1e-8,
                check_connectivity=False,
                init=init,
                enforce_q_lims=has_q_limits,
            )
    except (pandapower.LoadflowNotConverged, FloatingPointError, np.linalg.LinAlgError):
        return None
    except UserWarning as refusal:  # how pandapower rejects data
        raise InputError(f"pandapower refuses the network: {refusal}") from None
    solved["_ppc"] = None  # pandapower's own arrays are large
    return solved


class _Layout:
    """One pandapower net that holds all the operating points. Their nodes are numbered on from one to the next."""

    def __init__(self, solver: SideBySide, states: Sequence[OperatingPoint]) -> None:
        self.states, self.network = states, solver.whole.network
        parts = [state.part for state in states]
        self.first_node = offsets([len(part.node_ids) for part in parts])
        held = [state.slacks() for state in states]
        slacks = self._nodes(nodes for nodes, _ in held)
        switches = self._nodes(state.part.circuit.switch_nodes[state.closed] for state in states)
        ohm = solver.switch_ohm[np.concatenate([state.part.subnetwork.switch_ids[state.closed] for state in states])]
        self.ends = {table: self._nodes(part.rows[table][1] for part in parts) for table in solver.tables}
        self.bus, self.buses = self._number_buses(switches, ohm, slacks)

        # Build the tables from the rows that are live. A closed switch is kept only if it has an impedance.
        self.net = net = shallow_copy(self.network.net)
        vn_kv = self.by_bus([solver.whole.vn_kv[part.node_ids] for part in parts]).real
        net["bus"] = pd.DataFrame({"vn_kv": vn_kv, "type": "b", "in_service": True})
        for table, rows in solver.tables.items():
            at = self.bus[self.ends[table]]
            chosen = np.concatenate([part.rows[table][0] for part in parts])[at[:, 0] >= 0]
            net[table] = rows.take(chosen).reset_index(drop=True)
            net[table][bus_columns(table)] = at[at[:, 0] >= 0]
        self._set_taps()
        at = self.bus[switches]
        is_kept = (ohm > 0) & (at[:, 0] >= 0)
        columns = {"bus": at[is_kept, 0], "element": at[is_kept, 1], "z_ohm": ohm[is_kept]}
        net["switch"] = pd.DataFrame(columns).assign(et="b", closed=True, in_ka=np.nan)
        self._add_loads()
        self._add_units()
        # One ext_grid holds each slack bus, and a last one holds the stub.
        buses, first = np.unique(self.bus[slacks], return_index=True)
        voltage_pu = np.concatenate([voltage_pu for _, voltage_pu in held])[first]
        net["ext_grid"] = slack_table(np.append(buses, self.buses), np.append(voltage_pu, 1.0))
        stub = {name: column.default or 0.0 for name, column in COLUMNS["impedance"].items()}
        stub |= dict.fromkeys(("rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"), 1.0)
        stub |= {"name": "", "from_bus": self.buses, "to_bus": self.buses + 1}
        net["impedance"] = pd.concat([net.impedance, pd.DataFrame([stub])], ignore_index=True)

    def _nodes(self, of_states: Iterable[Ints]) -> Ints:
        """Joins one array of nodes from each operating point into one array, in the layout's numbering."""
        return ints(np.concatenate([nodes + first for nodes, first in zip(of_states, self.first_node, strict=False)]))

    def _number_buses(self, switches: Ints, ohm: np.ndarray, slacks: Ints) -> tuple[Ints, int]:
        """Returns each node's bus, or -1 where no slack reaches it, and the number of buses."""
        nodes = self.first_node[-1]
        ends = [self.ends[table] for table in BRANCH_ENDS]
        branches = [at[:, [0, other]] for at in ends for other in range(1, at.shape[1])]
        piece = connected(nodes, np.vstack([switches, *branches]))
        joined = connected(nodes, switches[ohm == 0])
        is_live = mask(nodes, joined[mask(nodes, piece[slacks])[piece]])
        return np.where(is_live, np.cumsum(is_live) - 1, -1)[joined], int(is_live.sum())

    def by_bus(self, by_node: Sequence[np.ndarray]) -> Complexes:
        """Turns each operating point's values by node into one array by bus. The stub's buses get 1."""
        values = np.ones(self.buses + STUB_BUSES, dtype=np.complex128)
        values[self.bus[self.bus >= 0]] = np.concatenate(by_node)[self.bus >= 0]
        return values

    def start_from(self, voltage_pu: Sequence[Complexes]) -> None:
        """Has runpp start from these voltages, given by node for each operating point.

        They pose as the results of an earlier run, since plain starting values make pandapower fail on a trafo3w.
        """
        at_bus = self.by_bus(voltage_pu)
        wired = self.network.wiring.nodes
        stars = np.concatenate(
            [by_node[state.part.node_ids >= wired] for by_node, state in zip(voltage_pu, self.states, strict=True)]
        )
        stars = stars[self.bus[self.ends["trafo3w"][:, 0]] >= 0]
        self.net["res_bus"] = pd.DataFrame({"vm_pu": np.abs(at_bus), "va_degree": np.angle(at_bus, deg=True)})
        internal = {"vm_internal_pu": np.abs(stars), "va_internal_degree": np.angle(stars, deg=True)}
        self.net["res_trafo3w"] = self.net["_empty_res_trafo3w"].reindex(range(len(stars))).assign(**internal)

    def _set_taps(self) -> None:
        """Puts each regulator's tap where its operating point has it, which may be between two steps."""
        trafo = self.net.trafo
        if (holds := trafo["set_vm_pu"].notna()).any():
            nodes = self._nodes(
                state.part.circuit.branch_nodes[state.part.circuit.regulators.branch, 0] for state in self.states
            )
            ratio = np.concatenate([state.tap_ratio for state in self.states])[self.bus[nodes] >= 0]
            trafo.loc[holds, "tap_pos"] += 100 * (ratio - 1) / trafo["tap_step_percent"][holds]

    def _add_loads(self) -> None:
        """Fills the load table with the live loads, and a constant-power load for what is drawn beyond each border."""
        beyond_mva = np.concatenate([state.beyond_mva for state in self.states])
        beyond = np.flatnonzero(beyond_mva)
        bus = self.bus[np.append(self._nodes(state.part.load_node for state in self.states), beyond)]
        mva = np.concatenate([*(state.load_mva for state in self.states), beyond_mva[beyond]])
        rows = np.concatenate([state.part.subnetwork.load_ids for state in self.states])
        shares = np.pad(floats(self.network.net.load[ZIP_COLUMNS])[rows], ((0, len(beyond)), (0, 0)))
        columns = {"bus": bus, "p_mw": mva.real, "q_mvar": mva.imag, **dict(zip(ZIP_COLUMNS, shares.T, strict=True))}
        self.net["load"] = pd.DataFrame(columns).assign(scaling=1.0, in_service=True)[bus >= 0].reset_index(drop=True)

    def _add_units(self) -> None:
        """Enters each live unit as a `gen` if it holds its bus's voltage, and else as an `sgen`."""
        bus = self.bus[self._nodes(state.part.unit_node for state in self.states)]
        mva = np.concatenate([state.unit_mva for state in self.states])
        regulating = np.concatenate([state.regulating for state in self.states])
        rows = np.concatenate([state.part.subnetwork.unit_ids for state in self.states])
        vm_pu = floats(self.network.units.rows["vm_pu"])[rows]
        units = pd.DataFrame({"bus": bus, "p_mw": mva.real, "q_mvar": mva.imag, "vm_pu": vm_pu})
        units = units.assign(scaling=1.0, in_service=True, slack=False, slack_weight=0.0, sn_mva=np.nan)
        self.net["sgen"] = units[(bus >= 0) & ~regulating & (mva != 0)]
        units[Q_LIMITS] = np.clip(floats(self.network.units.rows[Q_LIMITS])[rows], -1e9, 1e9)
        self.net["gen"] = units[(bus >= 0) & regulating]
        self.net["storage"] = self.net.storage[:0]

    def read(self, net: Net) -> list[Flows]:
        """Splits the results of runpp in the solved net into the Flows of each operating point."""

        def by_row(table: str, column: str) -> list[np.ndarray]:
            is_live = self.bus[self.ends[table][:, 0]] >= 0
            values = np.zeros(len(self.ends[table]))
            if is_live.any():
                values[is_live] = np.nan_to_num(floats(net[f"res_{table}"][column])[: is_live.sum()])
            return np.split(values, offsets([len(state.part.rows[table][0]) for state in self.states])[1:-1])

        at_bus = floats(net.res_bus["vm_pu"]) * np.exp(1j * np.radians(floats(net.res_bus["va_degree"])))
        # A dead node's bus is -1, which lands on a trailing zero, here and in `fed_mw`.
        voltage_pu = np.split(np.append(at_bus, 0)[self.bus], self.first_node[1:-1])
        fed_mw = np.bincount(net.ext_grid["bus"], net.res_ext_grid["p_mw"], len(net.bus) + 1)[self.bus]
        loadings = zip(*(by_row(table, "loading_percent") for table in RATED_TABLES), strict=True)
        losses = zip(*(by_row(table, "pl_mw" if table in BRANCH_ENDS else "p_mw") for table in self.ends), strict=True)
        return [
            Flows(
                voltage,
                np.concatenate(loading),
                floats(fed_mw[first + state.part.circuit.source_node]),
                float(np.concatenate(lost_mw).sum()),
                floats(state.tap_ratio),
            )
            for state, first, voltage, loading, lost_mw in zip(
                self.states, self.first_node, voltage_pu, loadings, losses, strict=False
            )
        ]
