"""Puts the two power flow solvers behind one class, and checks the compiled one against runpp."""

from collections import Counter
from collections.abc import Sequence
from copy import copy

import numpy as np

from pipeline.arrays import Flags, flags
from pipeline.memo import Memo
from pipeline.network.model import Topology
from pipeline.supply.power_flow.circuit import Circuit, WholeCircuit
from pipeline.supply.power_flow.flow import Flows, OperatingPoint
from pipeline.supply.power_flow.runpp import SideBySide
from pipeline.supply.power_flow.sweep import TOLERANCE_PU, solve

AGREEMENT_PU = 1e-6
POWER_FLOW_COUNTS = ("runpp_calls", "runpp_states", "compiled_states", "states_kept_with_runpp", "not_converged")


class Solvers:
    """The compiled solver and pandapower's runpp for one network, with counts of their use (POWER_FLOW_COUNTS)."""

    def __init__(self, network: Topology, circuit: Circuit) -> None:
        self.whole = WholeCircuit(network, circuit)
        self.counts = Counter[str]()
        self._side_by_side = SideBySide(self.whole, self.counts)
        self._needs_starts = False

    def anew(self) -> "Solvers":
        """Returns these solvers with counts of their own."""
        solvers = copy(self)
        solvers.counts = Counter[str]()
        solvers._side_by_side = copy(self._side_by_side)
        solvers._side_by_side.counts = solvers.counts
        return solvers

    def compiled(self, state: OperatingPoint) -> Flows:
        """Returns the compiled solver's power flow for one operating point."""
        self.counts["compiled_states"] += 1
        return solve(state.part.circuit, state.closed, *state.slacks(), state.draws(), TOLERANCE_PU)

    def runpp(self, states: Sequence[OperatingPoint], memo: Memo | None = None) -> list[Flows]:
        """Returns pandapower's power flow for each operating point, solving as many as it can in one call.

        A regulator, with its tap off nominal and next to no impedance, throws Newton's method from a flat start. On a
        network where that has happened, runpp starts from the compiled solver's voltages.
        """
        swept = [self.compiled(state) for state in states]
        likely = [row for row, flows in enumerate(swept) if flows.converged]
        starts = [swept[row].voltage_pu for row in likely] if self._needs_starts else []
        found = dict(zip(likely, self._side_by_side.solve([states[row] for row in likely], starts, memo), strict=True))
        if not self._needs_starts and not all(flows.converged for flows in found.values()):
            self._needs_starts = True
            return self.runpp(states, memo)
        # What the compiled solver could not solve is likely to diverge, so it goes alone and spoils no others.
        return [found.get(row) or self._side_by_side.solve([state])[0] for row, state in enumerate(states)]

    def agree(self, states: Sequence[OperatingPoint]) -> Flags:
        """Returns, for each operating point, whether runpp finds the same voltages as the compiled solver.

        runpp starts from those voltages, to save iterations. Where the compiled solver finds no solution, runpp must
        find none either.
        """
        swept = [self.compiled(state) for state in states]
        solved = [row for row, flows in enumerate(swept) if flows.converged]
        found = self._side_by_side.solve([states[row] for row in solved], [swept[row].voltage_pu for row in solved])
        checked = dict(zip(solved, found, strict=True))
        return flags(
            [
                are_same(flows, checked[row] if row in checked else self._side_by_side.solve([state])[0], state)
                for row, (flows, state) in enumerate(zip(swept, states, strict=True))
            ]
        )


def are_same(swept: Flows, by_runpp: Flows, state: OperatingPoint) -> bool:
    """Returns whether the two solvers' voltage magnitudes agree to within AGREEMENT_PU.

    The Flows from runpp have no voltages for the star points of a trafo3w, so those are left out.
    """
    wired = state.part.node_ids < state.part.whole.network.wiring.nodes
    return bool((np.abs(np.abs(swept.voltage_pu) - np.abs(by_runpp.voltage_pu))[wired] <= AGREEMENT_PU).all())
