"""Checks a transfer's limits (rule 4) with a power flow: voltages, loadings and the sources' capacity."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Ints, floats, ints, places_in
from pipeline.supply.power_flow.circuit import Subcircuit
from pipeline.supply.power_flow.flow import Bounds, Flows, OperatingPoint, is_within, no_solution
from pipeline.supply.power_flow.intact import IntactFlows, NormalFlow, shared_capacity_mw
from pipeline.supply.power_flow.limits import CompiledLimits, LimitCheck, Limits, TransferSituation

HALVINGS = 20


class _Surroundings(NamedTuple):
    """What the intact network, in one step of the year, tells about a part and the feeders beyond its border."""

    flows: Flows  # the intact network's, by the part's numbers
    limits: Bounds  # at a busbar, also those that follow from the feeders beyond the border
    heads: Ints  # by feeder beyond the border: the switch that feeds it
    drawn_mva: Complexes  # by feeder beyond the border


class FlowLimits(Limits):
    """Makes the checks of transfers with a power flow, and has runpp confirm the transfers that are adopted."""

    def __init__(self, intact: IntactFlows) -> None:
        super().__init__(intact.network, intact.loading, intact.settings.margin_percent)
        self.solvers = intact.solvers.anew()
        self.counts = self.solvers.counts
        self.intact = intact
        self.misjudged: set[TransferSituation] = set()  # where the compiled solver disagreed with runpp
        self.with_runpp: set[TransferSituation] = set()  # all that runpp has decided, so that each is counted once
        self._adopted: list[tuple[TransferSituation, OperatingPoint]] = []
        self._circuits: dict[tuple[int, ...], Subcircuit] = {}
        self._normal: dict[tuple[int, int], NormalFlow] = {}  # by root and step
        self._surroundings: dict[tuple[tuple[int, ...], int], _Surroundings] = {}

    def _sections_of(self, feeders: tuple[int, ...]) -> Ints:
        """Returns the sections to check, which include the whole of any supply system that is left to runpp."""
        sections = self.network.sections
        whole = sections.with_all_below(self.intact.need_runpp.intersection(sections.root[list(feeders)].tolist()))
        return np.union1d(super()._sections_of(feeders), whole)

    def check(self, situation: TransferSituation) -> "FlowCheck":
        """Returns the check for one situation. Its circuit and its surroundings are cached."""
        feeders, step = situation.feeders, situation.step
        if feeders not in self._circuits:
            self._circuits[feeders] = Subcircuit(self.solvers.whole, self.part(feeders))
        if (feeders, step) not in self._surroundings:
            self._surroundings[feeders, step] = self._surround(self._circuits[feeders], feeders, step)
        return FlowCheck(self, self._circuits[feeders], situation, self._surroundings[feeders, step])

    def _surround(self, part: Subcircuit, feeders: tuple[int, ...], step: int) -> _Surroundings:
        """Cuts a part's flows out of the intact network's, and finds what stands in for the feeders beyond it.

        Each such feeder becomes a fixed draw, and a band of voltage at its busbar within which it keeps its own limits.
        """
        sections = self.network.sections
        limits = self.intact.limits_of(part)
        flows = no_solution(part.circuit)
        beyond, heads = self.beyond(part.subnetwork)
        drawn_mva = np.zeros(len(beyond), dtype=np.complex128)
        nodes = part.circuit.switch_nodes[heads, 0]
        for root in self.intact.systems.keys() & sections.root[list(feeders)].tolist():
            system = self.intact.systems[root]
            if (root, step) not in self._normal:
                self._normal[root, step] = self.intact.normal(root, step, self.solvers)
            normal = self._normal[root, step]
            # Copy the voltages, loadings and sources' powers. A place of -1 lands on the appended entry, unused.
            for ours, theirs, own_ids, their_ids in zip(
                flows[:3], normal.flows[:3], _ids(part), _ids(system), strict=True
            ):
                places = places_in(their_ids, own_ids)
                np.copyto(ours, np.append(theirs, 0)[places], where=places >= 0)
            fed = np.flatnonzero(sections.root[beyond] == root)
            below = beyond[fed] - root
            vm_pu = np.abs(flows.voltage_pu[nodes[fed]])
            drawn_mva[fed] = normal.drawn_mva[below]
            # Along a feeder the square of the voltage falls by about as much, whatever it starts from.
            lowest_pu = np.maximum(
                np.maximum(vm_pu**2 - normal.may_fall[below], 0) ** 0.5, vm_pu * normal.least_share[below]
            )
            np.maximum.at(limits.min_vm_pu, nodes[fed], lowest_pu)
            np.minimum.at(limits.max_vm_pu, nodes[fed], (vm_pu**2 + normal.may_rise[below]) ** 0.5)
        return _Surroundings(flows, limits, heads, drawn_mva)

    def adopt(self, check: LimitCheck, closed: Flags) -> None:
        assert isinstance(check, FlowCheck)
        if not check.by_runpp:
            self._adopted.append((check.situation, check.state_of(closed)))

    def confirm(self) -> set[TransferSituation]:
        """Checks the newly adopted transfers with runpp, and returns the situations in which the solvers differ.

        runpp decides those situations from then on.
        """
        adopted, self._adopted = self._adopted, []
        agrees = self.solvers.agree([state for _, state in adopted])
        wrong = {situation for (situation, _), is_same in zip(adopted, agrees, strict=True) if not is_same}
        self.misjudged |= wrong
        return wrong

    def forget(self) -> None:
        super().forget()
        self._circuits.clear()
        self._surroundings.clear()
        self._normal.clear()


def _ids(part: Subcircuit) -> tuple[Ints, Ints, Ints]:
    """Returns the network's numbers of a part's nodes, elements and sources, in the order of the fields of Flows."""
    return part.node_ids, part.element_ids, part.subnetwork.source_ids


class FlowCheck(LimitCheck):
    """One situation, ready to judge the transfers that could be made in it by a power flow.

    A limit that is broken already, in the intact network or before any transfer, gives way to that value plus the
    margin. `before` is the operating point before any transfer.
    """

    def __init__(
        self, limits: FlowLimits, part: Subcircuit, situation: TransferSituation, around: _Surroundings
    ) -> None:
        super().__init__(part.subnetwork, situation)
        self.limits = limits
        subnetwork = part.subnetwork
        network = limits.network
        roots = network.sections.root[list(situation.feeders)].tolist()
        self.by_runpp = situation in limits.misjudged or not limits.intact.need_runpp.isdisjoint(roots)
        is_new = self.by_runpp and situation not in limits.with_runpp
        limits.counts["states_kept_with_runpp"] += is_new
        if is_new:
            limits.with_runpp.add(situation)
        beyond_mva = np.zeros(len(part.node_ids), dtype=np.complex128)
        np.add.at(beyond_mva, part.circuit.switch_nodes[around.heads, 0], around.drawn_mva * self.closed[around.heads])
        self.before = OperatingPoint(
            part,
            self.closed,
            self.live,
            limits.loading.load_mva(subnetwork.load_ids, situation.step),
            limits.loading.firm_mva[subnetwork.unit_ids] * self.generating,
            network.units.regulates[subnetwork.unit_ids] & self.generating,
            beyond_mva,
        )
        self._source_supply = self.supply[subnetwork.source_zone]
        given = around.limits._replace(capacity_mw=shared_capacity_mw(self.before, around.limits.capacity_mw))
        intact, bare = (limits.intact.eased(given, flows) for flows in (around.flows, *self.solve([self.before])))
        bounds = Bounds(np.minimum(intact[0], bare[0]), *map(np.maximum, intact[1:], bare[1:]))
        self.judge = CompiledLimits(
            np.full(self.supplies, np.inf),
            True,
            part.circuit,
            self.before.draws(),
            *self.before.slacks(),
            ints(self._source_supply[self.live]),
            bounds,
        )

    def solve(self, states: list[OperatingPoint]) -> list[Flows]:
        """Returns the power flow of each operating point, from the solver that this situation is trusted to."""
        solvers = self.limits.solvers
        return solvers.runpp(states) if self.by_runpp else [solvers.compiled(state) for state in states]

    def state_of(self, closed: Flags) -> OperatingPoint:
        """Returns the operating point with the switches in these positions.

        Only the supplies that a newly closed switch touches stay live, since the others are no part of the transfer.
        """
        closing = self.part.zones.ends[closed & ~self.closed]
        used = np.isin(self._source_supply, self.supply[closing])
        return self.before._replace(closed=closed, live=self.live & used)

    def verdicts(self, states: list[OperatingPoint]) -> list[bool]:
        """Returns, for each operating point, whether its power flow converges and keeps the limits."""
        flows = self.solve(states)
        self.limits.counts["not_converged"] += sum(not solution.converged for solution in flows)
        return [is_within(solution, self.judge.bounds) for solution in flows]

    def allow(self, closed: Flags) -> None:
        """Eases each limit that these switch positions break, since they feed loads that have supply already."""
        [flows] = self.solve([self.state_of(closed)])
        self.judge = self.judge._replace(bounds=self.limits.intact.eased(self.judge.bounds, flows))

    def spare_mw(self, closed: Flags, loads: Flags) -> float:
        """Returns how many MW of the flagged loads, all scaled alike, keep the limits. It is found by bisection."""
        state, share = self.state_of(closed), 0.0
        for halving in range(1, HALVINGS + 1):
            tried_mva = state.load_mva * np.where(loads, share + 0.5**halving, 1)
            share += 0.5**halving * self.verdicts([state._replace(load_mva=tried_mva)])[0]
        return float(share * floats(state.load_mva.real)[loads].sum())
