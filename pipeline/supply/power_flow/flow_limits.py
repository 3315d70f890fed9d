"""Checks a transfer's limits (rule 4) with a power flow: voltages, loadings and the sources' capacity."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, floats, ints, places_in
from pipeline.network.model import Topology
from pipeline.results.limits import COLLAPSE, HIGH_VOLTAGE, LOADING, LOW_VOLTAGE, Limit
from pipeline.supply.power_flow.circuit import RATED_TABLES, Subcircuit
from pipeline.supply.power_flow.flow import Bounds, Flows, OperatingPoint, is_within, no_solution
from pipeline.supply.power_flow.intact import IntactFlows, NormalFlow, shared_capacity_mw
from pipeline.supply.power_flow.limits import (
    CompiledLimits,
    Extent,
    LimitCheck,
    Limits,
    TransferSituation,
    source_limit,
)

HALVINGS = 20
SHARES_OF_LOAD = (1, 0.5, 0.2, 0.05)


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
        self.can_bind = True
        self._may_stand_in = intact.has_room
        self.misjudged: set[TransferSituation] = set()  # where the compiled solver disagreed with runpp
        self.with_runpp: set[TransferSituation] = set()  # all that runpp has decided, so that each is counted once
        self._adopted: list[tuple[TransferSituation, OperatingPoint]] = []
        self._circuits: dict[Extent, Subcircuit] = {}
        self._normal: dict[tuple[int, int], NormalFlow] = {}  # by root and step
        self._surroundings: dict[tuple[Extent, int], _Surroundings] = {}

    def _sections_of(self, extent: Extent) -> Ints:
        """Returns the sections to check, which include the whole of any supply system that is left to runpp."""
        sections = self.network.sections
        whole = sections.with_all_below(self.intact.need_runpp.intersection(self.roots_of(extent)))
        return np.union1d(super()._sections_of(extent), whole)

    def roots_of(self, extent: Extent) -> list[int]:
        """Returns the root sections of the supply systems that an extent is in."""
        return list(self.network.sections.root[[*extent.feeders, *extent.giving]].tolist())

    def check(self, situation: TransferSituation) -> "FlowCheck":
        """Returns the check for one situation. Its circuit and its surroundings are cached."""
        extent, step = situation.extent, situation.step
        if extent not in self._circuits:
            self._circuits[extent] = Subcircuit(self.solvers.whole, self.part(extent))
        if (extent, step) not in self._surroundings:
            self._surroundings[extent, step] = self._surround(self._circuits[extent], extent, step)
        return FlowCheck(self, self._circuits[extent], situation, self._surroundings[extent, step])

    def _surround(self, part: Subcircuit, extent: Extent, step: int) -> _Surroundings:
        """Cuts a part's flows out of the intact network's, and finds what stands in for the feeders beyond it.

        Each such feeder becomes a fixed draw, and a band of voltage at its busbar within which it keeps its own limits.
        """
        sections = self.network.sections
        limits = self.intact.limits_of(part)
        flows = no_solution(part.circuit)
        beyond, heads = self.beyond(part.subnetwork)
        drawn_mva = np.zeros(len(beyond), dtype=np.complex128)
        nodes = part.circuit.switch_nodes[heads, 0]
        for root in self.intact.systems.keys() & self.roots_of(extent):
            system = self.intact.systems[root]
            if (root, step) not in self._normal:
                self._normal[root, step] = self.intact.normal(root, step, self.solvers)
            normal = self._normal[root, step]
            # Copy the voltages, loadings and sources' powers.
            for ours, theirs, own_ids, their_ids in zip(
                flows[:3], normal.flows[:3], _ids(part), _ids(system), strict=True
            ):
                places = places_in(their_ids, own_ids)
                ours[places >= 0] = theirs[places[places >= 0]]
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


def _branch_limit(network: Topology, element: int) -> Limit:
    """Names the loading limit of a branch. Elements are numbered through RATED_TABLES, one table after another."""
    for table in RATED_TABLES:
        if element < len(rows := network.net[table]):
            break
        element -= len(rows)
    return Limit(LOADING, table, rows["name"][element])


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
        roots = limits.roots_of(situation.extent)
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
        [self._flows_before] = self.solve([self.before])
        intact, bare = (limits.intact.eased(given, flows) for flows in (around.flows, self._flows_before))
        self.capacity_mw = given.capacity_mw
        of_sources = np.divide(
            intact.capacity_mw, given.capacity_mw, out=np.ones(len(self.live)), where=given.capacity_mw < np.inf
        )
        self.allowed = np.append(intact.max_loading_percent / 100, of_sources)
        of_branches = limits.intact.emergency_percent[part.element_ids] / 100
        self.emergency = np.fmax(self.allowed, np.append(of_branches, of_sources))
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

    @property
    def count_of_limits(self) -> int:
        """The limits are the bounds end to end, and last the existence of a solution."""
        return sum(map(len, self.judge.bounds)) + 1

    def to_blame(self, closest: Floats, ties: Ints) -> tuple[Limit, ...]:
        """Buses that have the same limit of voltage are lifted together, so the closest stands for them all."""
        net, node_ids, limits = self.part.network.net, self.before.part.node_ids, self.limits.intact.limits
        low, high, rated, _ = np.split(closest, [len(node_ids), 2 * len(node_ids), len(closest) - 1])
        found = self.rated(np.flatnonzero(np.isfinite(rated)))
        for kind, by_node, given in ((LOW_VOLTAGE, low, limits.min_vm_pu), (HIGH_VOLTAGE, high, limits.max_vm_pu)):
            nodes = np.flatnonzero(np.isfinite(by_node))
            nodes = node_ids[nodes[np.argsort(by_node[nodes], kind="stable")]]
            nodes = nodes[np.unique(given[nodes], return_index=True)[1]]
            found += [Limit(kind, "bus", net.bus["name"].get(node, "")) for node in nodes]
        if not found and np.isfinite(closest[-1]):
            found.append(Limit(COLLAPSE, "switch", net.switch["name"][self.part.switch_ids[ties[0]]]))
        return tuple(found)

    def usage(self, served: Floats) -> tuple[Floats, Floats]:
        """The rated things are the branches, then the sources. With no solution, less load is scaled up."""
        circuit = self.before.part.circuit
        for share in SHARES_OF_LOAD:
            state = self.before._replace(load_mva=self.before.load_mva * served * share)
            [flows] = [self._flows_before] if (served * share == 1).all() else self.solve([state])
            if flows.converged:
                break
        through_mw = np.abs(flows.branch_mva(circuit).real).min(axis=1)
        flow_mw = np.zeros(len(flows.loading_percent) + 1)
        np.maximum.at(flow_mw, circuit.element, through_mw)
        use = np.append(flows.loading_percent / 100, flows.source_mw / self.capacity_mw)
        return np.nan_to_num(use) / share, np.append(flow_mw[:-1], flows.source_mw) / share

    def rated(self, places: Ints) -> list[Limit]:
        network, elements = self.part.network, self.before.part.element_ids
        return [
            _branch_limit(network, elements[place])
            if place < len(elements)
            else source_limit(network, self.part.source_ids[place - len(elements)])
            for place in places
        ]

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
