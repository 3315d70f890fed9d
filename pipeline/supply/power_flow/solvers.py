"""The two power flow solvers, and when the compiled one may stand in for runpp."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Flags, flags
from pipeline.network.model import Network
from pipeline.supply.power_flow.circuit import build_circuit
from pipeline.supply.power_flow.flow import Flows, Operating, blank_flows
from pipeline.supply.power_flow.runpp import SideBySide, slacks
from pipeline.supply.power_flow.sweep import solve_states

AGREEMENT_PU = 1e-6
POWER_FLOW_COUNTS = ("runpp_calls", "runpp_states", "compiled_states", "states_kept_with_runpp", "not_converged")


class Solvers:
    def __init__(self, network: Network, runpp_only: bool) -> None:
        self.network, self.runpp_only = network, runpp_only
        self.circuit = build_circuit(network)
        self.counts: Counter[str] = Counter()
        self._side_by_side = SideBySide(network, self.counts)

    def compiled(self, closed: Flags, operating: Operating) -> Flows:
        flows = blank_flows(self.network, len(closed))
        held = slacks(self.network, operating)
        solve_states(self.circuit, closed, *held, operating.load_mva, operating.unit_mva, flows)
        self.counts["compiled_states"] += len(closed)
        return flows

    def runpp(self, closed: Flags, operating: Sequence[Operating]) -> tuple[Flows, Flags]:
        """pandapower's flows, and for each state whether the compiled solver gives the same."""
        swept = [self.compiled(closed[[row]], case) for row, case in enumerate(operating)]
        expected = flags([flow.converged[0] for flow in swept])
        flows = blank_flows(self.network, len(closed))
        # States that are likely to diverge go alone, where they spoil no others.
        for rows in filter(len, [np.flatnonzero(expected), *np.flatnonzero(~expected)[:, None]]):
            solved = self._side_by_side.solve(closed[rows], [operating[int(row)] for row in rows])
            for whole, part in zip(flows, solved, strict=True):
                whole[rows] = part
        vm_pu = np.vstack([flow.vm_pu for flow in swept])
        same = np.isclose(vm_pu, flows.vm_pu, rtol=0, atol=AGREEMENT_PU, equal_nan=True).all(axis=1)
        return flows, same & expected & flows.converged & (not self.runpp_only)
