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
from pipeline.supply.power_flow.sweep import TOLERANCE_PU, factorise, held_ends, solve
from pipeline.supply.power_flow.taps import MOST_ROUNDS, move_taps

AGREEMENT_PU = 1e-6
POWER_FLOW_COUNTS = ("runpp_calls", "runpp_states", "compiled_states", "states_kept_with_runpp", "not_converged")


class Solvers:
    """The compiled solver and pandapower's runpp for one network, with counts of their use (POWER_FLOW_COUNTS)."""

    def __init__(self, network: Topology, circuit: Circuit) -> None:
        self.whole = WholeCircuit(network, circuit)
        self.counts = Counter[str]()
        self._side_by_side = SideBySide(self.whole, self.counts)
        self._needs_starts = bool(len(circuit.regulators.branch))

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

        The taps start where the compiled solver has them, and move until runpp's own voltages are as set.
        """
        swept = [self.compiled(state) for state in states]
        found = self._at_taps(states, swept, memo)
        moving = [row for row, flows in enumerate(found) if len(flows.tap_ratio)]
        for _ in range(MOST_ROUNDS):
            moved = {row: flows for row in moving if (flows := _with_taps_moved(states[row], found[row]))}
            if not (moving := list(moved)):
                break
            again = self._at_taps([states[row] for row in moving], list(moved.values()), memo)
            for row, flows in zip(moving, again, strict=True):
                found[row] = flows
        return found

    def _at_taps(self, states: Sequence[OperatingPoint], near: Sequence[Flows], memo: Memo | None) -> list[Flows]:
        """Returns runpp's power flows with the taps of the Flows in `near`.

        A regulator, with its tap off nominal and next to no impedance, throws Newton's method from a flat start. On a
        network where that has happened, runpp starts from the voltages in `near`.
        """
        states = _with_taps(states, near)
        likely = [row for row, flows in enumerate(near) if flows.converged]
        starts = [near[row].voltage_pu for row in likely] if self._needs_starts else []
        found = dict(zip(likely, self._side_by_side.solve([states[row] for row in likely], starts, memo), strict=True))
        if not self._needs_starts and not all(flows.converged for flows in found.values()):
            self._needs_starts = True
            return self._at_taps(states, near, memo)
        # What the compiled solver could not solve is likely to diverge, so it goes alone and spoils no others.
        return [found.get(row) or self._side_by_side.solve([state])[0] for row, state in enumerate(states)]

    def agree(self, states: Sequence[OperatingPoint]) -> Flags:
        """Returns, for each operating point, whether runpp finds the same voltages as the compiled solver.

        runpp has the same taps, and starts from those voltages to save iterations. Where the compiled solver finds no
        solution, runpp must find none either.
        """
        swept = [self.compiled(state) for state in states]
        states = _with_taps(states, swept)
        solved = [row for row, flows in enumerate(swept) if flows.converged]
        found = self._side_by_side.solve([states[row] for row in solved], [swept[row].voltage_pu for row in solved])
        checked = dict(zip(solved, found, strict=True))
        return flags(
            [
                are_same(flows, checked[row] if row in checked else self._side_by_side.solve([state])[0], state)
                for row, (flows, state) in enumerate(zip(swept, states, strict=True))
            ]
        )


def _with_taps(states: Sequence[OperatingPoint], flows: Sequence[Flows]) -> list[OperatingPoint]:
    return [state._replace(tap_ratio=tuple(own.tap_ratio)) for state, own in zip(states, flows, strict=True)]


def _with_taps_moved(state: OperatingPoint, flows: Flows) -> Flows | None:
    """Returns the Flows with the taps moved once toward their set voltages, or None if they have settled."""
    circuit, ratio = state.part.circuit, flows.tap_ratio.copy()
    tree = factorise(circuit, circuit.admittance, state.closed, *state.slacks())
    voltage = np.zeros(len(tree.parent) + 1, dtype=np.complex128)  # dead nodes land on the last entry
    voltage[tree.point] = flows.voltage_pu
    held = held_ends(circuit, tree)
    has_moved = flows.converged and move_taps(circuit, tree.point, tree.parent, held, voltage, ratio, AGREEMENT_PU)
    return flows._replace(tap_ratio=ratio) if has_moved else None


def are_same(swept: Flows, by_runpp: Flows, state: OperatingPoint) -> bool:
    """Returns whether the two solvers' voltage magnitudes agree to within AGREEMENT_PU.

    The Flows from runpp have no voltages for the star points of a trafo3w, so those are left out.
    """
    wired = state.part.node_ids < state.part.whole.network.wiring.nodes
    return bool((np.abs(np.abs(swept.voltage_pu) - np.abs(by_runpp.voltage_pu))[wired] <= AGREEMENT_PU).all())
