"""pandapower's power flow for many switching states at once, laid side by side in one net."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.arrays import Complexes, Flags, Ints, floats, ints
from pipeline.errors import InputError
from pipeline.network.columns import COLUMNS, SWITCHED_TABLES, bus_columns
from pipeline.network.elements import Net, quietly, shallow_copy
from pipeline.network.model import Network
from pipeline.supply.power_flow.flow import Flows, Operating, blank_flows

COPIED_TABLES = ("bus", "line", "trafo", "trafo3w", "impedance", "switch", "load", "shunt", "ward")
RATED_TABLES = ("line", "trafo", "trafo3w")
MOST_BUSES = 30_000


def slack_table(buses: Ints, voltage_pu: Complexes) -> pd.DataFrame:
    cells = {"vm_pu": np.abs(voltage_pu), "va_degree": np.angle(voltage_pu, deg=True)}
    return pd.DataFrame({"bus": buses, **cells, "slack_weight": 1.0, "in_service": True})


def slacks(network: Network, operating: Operating) -> tuple[Ints, Complexes]:
    buses, voltage_pu = network.sources.bus[operating.live], network.sources.voltage_pu[operating.live]
    if operating.island_bus < 0:
        return buses, voltage_pu
    return np.append(buses, operating.island_bus), np.append(voltage_pu, 1.0)


class SideBySide:
    def __init__(self, network: Network, counts: Counter[str]) -> None:
        self.network, self.counts = network, counts

    def solve(self, closed: Flags, operating: Sequence[Operating]) -> Flows:
        """One state that does not converge spoils its call, so a failed call is halved until it is found."""
        if len(closed) == 1 or len(closed) * len(self.network.net.bus) <= MOST_BUSES:
            net = self._lay_out(closed, operating)
            if self._run(net, len(closed)):
                return self._read(net, operating)
            if len(closed) == 1:
                return blank_flows(self.network, 1)
        half = len(closed) // 2
        halves = self.solve(closed[:half], operating[:half]), self.solve(closed[half:], operating[half:])
        return Flows._make(map(np.concatenate, zip(*halves, strict=True)))

    def _run(self, net: Net, states: int) -> bool:
        import pandapower

        self.counts.update(runpp_calls=1, runpp_states=states)
        try:
            with quietly():
                pandapower.runpp(net, numba=False, init="dc", max_iteration=15, tolerance_mva=1e-8)
        except (pandapower.LoadflowNotConverged, FloatingPointError, np.linalg.LinAlgError):
            return False
        except UserWarning as refusal:  # how pandapower rejects data
            raise InputError(f"pandapower refuses the network: {refusal}") from None
        return True

    def _lay_out(self, closed: Flags, operating: Sequence[Operating]) -> Net:
        one, units = self.network.net, self.network.units
        net, copies = shallow_copy(one), len(closed)
        for table in COPIED_TABLES:
            net[table] = _repeat(one, table, copies)
        net.switch["closed"] = closed.ravel()
        sizes = ints([len(one[SWITCHED_TABLES[code]]) for code in one.switch["et"]])
        net.switch["element"] += np.outer(np.arange(copies), sizes).ravel()
        load_mva = np.concatenate([case.load_mva for case in operating])
        net["load"] = net.load.assign(p_mw=load_mva.real, q_mvar=load_mva.imag, scaling=1.0)

        first_buses = np.arange(copies) * len(one.bus)
        unit_mva = np.concatenate([case.unit_mva for case in operating])
        regulating = np.concatenate([case.regulating for case in operating])
        injections = pd.DataFrame(
            {
                "bus": np.add.outer(first_buses, units.bus).ravel(),
                "p_mw": unit_mva.real,
                "q_mvar": unit_mva.imag,
                "vm_pu": np.tile(units.rows["vm_pu"].to_numpy(dtype=float), copies),
            }
        ).assign(scaling=1.0, in_service=True, slack=False, slack_weight=0.0, sn_mva=np.nan)
        net["sgen"], net["gen"], net["storage"] = (injections[~regulating], injections[regulating], one.storage[:0])
        held = [slacks(self.network, case) for case in operating]
        buses = np.concatenate([first + buses for first, (buses, _) in zip(first_buses, held, strict=True)])
        net["ext_grid"] = slack_table(buses, np.concatenate([voltage_pu for _, voltage_pu in held]))
        _add_stub(net)
        return net

    def _read(self, net: Net, operating: Sequence[Operating]) -> Flows:
        one, copies = self.network.net, len(operating)

        def by_state(table: str, column: str) -> np.ndarray:
            size = len(one[table])
            values = net[f"res_{table}"][column].to_numpy(dtype=float) if size else np.zeros(0)
            return values[: copies * size].reshape(copies, size)

        fed_mw = np.bincount(net.ext_grid["bus"], net.res_ext_grid["p_mw"], len(net.bus))
        fed_mw = fed_mw[: copies * len(one.bus)].reshape(copies, -1)
        losses = [by_state(table, "pl_mw") for table in (*RATED_TABLES, "impedance")]
        losses += [by_state(table, "p_mw") for table in ("shunt", "ward")]
        return Flows(
            converged=np.ones(copies, dtype=np.bool_),
            vm_pu=by_state("bus", "vm_pu"),
            loading_percent=np.nan_to_num(np.hstack([by_state(table, "loading_percent") for table in RATED_TABLES])),
            source_mw=floats(fed_mw[:, self.network.sources.bus]),
            loss_mw=np.nansum(np.hstack(losses), axis=1),
        )


def _repeat(net: Net, table: str, copies: int) -> pd.DataFrame:
    rows = net[table]
    repeated = rows.take(np.tile(np.arange(len(rows)), copies)).reset_index(drop=True)
    for column in bus_columns(table):
        repeated[column] += np.repeat(np.arange(copies) * len(net.bus), len(rows))
    return repeated


def _add_stub(net: Net) -> None:
    """Two more buses with an impedance between them: runpp fails where it has nothing to solve."""
    first = len(net.bus)
    stub = {name: column.default or 0.0 for name, column in COLUMNS["impedance"].items()}
    stub |= dict.fromkeys(("rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"), 1.0)
    stub |= {"name": "", "from_bus": first, "to_bus": first + 1}
    net["bus"] = net.bus.take([*range(first), 0, 0]).reset_index(drop=True)
    net["impedance"] = pd.concat([net.impedance, pd.DataFrame([stub])], ignore_index=True)
    slack = slack_table(ints([first]), np.ones(1, dtype=np.complex128))
    net["ext_grid"] = pd.concat([net.ext_grid, slack], ignore_index=True)
