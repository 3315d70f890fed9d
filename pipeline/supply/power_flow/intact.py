"""Solves the power flow of the intact network, against which transfers and islands are judged.

Each *supply system*, which is a root section with all the sections below it, is solved on its own. `systems` here means
those, not the System of a run.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ints, complexes, floats, mask
from pipeline.config.schema import PowerFlow
from pipeline.errors import Findings, InputError, first_few
from pipeline.memo import Memo
from pipeline.network.subnetwork import Subnetwork
from pipeline.supply.power_flow.circuit import Subcircuit
from pipeline.supply.power_flow.flow import Bounds, Flows, OperatingPoint
from pipeline.supply.power_flow.limits import KEPT_AS_LIMIT, TOLERANCE, note_sources, over_ranges
from pipeline.supply.power_flow.loading import Loading
from pipeline.supply.power_flow.own_limits import emergency_ratings, limits_of_network, note_own_limits
from pipeline.supply.power_flow.solvers import Solvers, are_same
from pipeline.supply.power_flow.sweep import merge

ROOMY = 0.75  # a share of the limit of loading that is kept even if the voltage falls from 1.1 to 0.85 pu


class NormalFlow(NamedTuple):
    """A supply system's intact power flow in one step of the year.

    The arrays are by section, counted from the root, and each entry covers that section with all below it.
    """

    flows: Flows
    drawn_mva: Complexes  # with the losses
    may_fall: Floats  # how far the square of the voltage may fall before a limit is broken
    may_rise: Floats  # how far it may rise
    least_share: Floats  # the share of the voltage that still keeps the loadings: current rises as voltage falls


class PeakFlow(NamedTuple):
    """The power flow of the whole intact network, with each supply system at its highest load."""

    vm_pu: Floats  # by bus
    loading_percent: Floats  # by line, then trafo, then trafo3w
    loss_mw: float


class IntactFlows:
    """The intact network's power flows and limits.

    It solves each supply system at each of its load levels with runpp when it is made, and raises an InputError if one
    does not converge. It stays as it is from then on.
    """

    def __init__(self, solvers: Solvers, loading: Loading, settings: PowerFlow, memo: Memo | None = None) -> None:
        self.solvers = solvers
        self.loading = loading
        self.settings = settings
        self.network = solvers.whole.network
        sections, whole = self.network.sections, solvers.whole
        self.systems = {
            root: Subcircuit(
                whole, Subnetwork(self.network, sections.zones.gather(np.arange(root, sections.end[root])))
            )
            for root in np.flatnonzero((sections.parent < 0) & sections.has_supply).tolist()
        }
        self.limits = limits_of_network(self.network, settings, len(whole.zone_of_node))
        self.emergency_percent = emergency_ratings(self.network.net, settings)
        self._steps = {
            root: loading.levels_of(loading.mix_of(part.subnetwork.load_ids)).steps
            for root, part in self.systems.items()
        }
        levels = [(root, int(step)) for root, steps in self._steps.items() for step in steps]
        states = [self.operating(*level) for level in levels]
        self._by_runpp = dict(zip(levels, solvers.runpp(states, memo), strict=True))
        if not all(flows.converged for flows in self._by_runpp.values()):
            raise InputError(
                "The power flow of the intact network does not converge. Check the units of loads (MW), "
                "lengths (km) and voltages (kV), or run with power_flow=none."
            )
        # The roots of the supply systems that the compiled solver may not be trusted with.
        self.need_runpp = {
            root
            for ((root, _), flows), state in zip(self._by_runpp.items(), states, strict=True)
            if settings.kind == "pandapower_only" or not are_same(solvers.compiled(state), flows, state)
        }
        self.peak = self._peak()

    @cached_property
    def has_room(self) -> Flags:
        """By section, whether it and all below it have no unit, no regulator, and no loading near its limit."""
        sections, whole = self.network.sections, self.solvers.whole
        share = np.append(self.peak.loading_percent / self.limits.max_loading_percent, 0)[whole.circuit.element]
        branches = np.append(np.flatnonzero(share > ROOMY), whole.circuit.regulators.branch)
        zones = np.append(whole.zone_of_node[whole.circuit.branch_nodes[branches, 0]], self.network.units.zone)
        is_tight = mask(len(sections) + 1, sections.of_zone[zones])
        return ~over_ranges(np.logical_or, is_tight, np.arange(len(sections)), sections.end)

    def limits_of(self, part: Subcircuit) -> Bounds:
        """Returns a copy of the limits of a part's nodes, elements and sources."""
        ids = part.node_ids, part.node_ids, part.element_ids, part.subnetwork.source_ids
        return Bounds._make(limit[members] for limit, members in zip(self.limits, ids, strict=True))

    def island_limits(self, part: Subcircuit) -> Bounds:
        """Returns the limits for an island in this part.

        Where the intact network breaks a limit at its highest load, the island may break it as far.
        """
        limits = self.limits_of(part)
        buses = part.node_ids[part.node_ids < len(self.peak.vm_pu)]
        vm_pu = np.append(self.peak.vm_pu[buses], np.full(len(part.node_ids) - len(buses), np.nan))
        return Bounds(
            np.fmin(limits.min_vm_pu, vm_pu - TOLERANCE),
            np.fmax(limits.max_vm_pu, vm_pu + TOLERANCE),
            np.fmax(limits.max_loading_percent, self.peak.loading_percent[part.element_ids] + 100 * TOLERANCE),
            limits.capacity_mw,
        )

    def eased(self, bounds: Bounds, flows: Flows) -> Bounds:
        """Returns the bounds with each limit that these flows break moved to their value, and on by the margin."""
        vm_pu, settings = flows.vm_pu, self.settings
        return Bounds(
            np.where(vm_pu < bounds.min_vm_pu, vm_pu - settings.margin_pu - TOLERANCE, bounds.min_vm_pu),
            np.where(vm_pu > bounds.max_vm_pu, vm_pu + settings.margin_pu + TOLERANCE, bounds.max_vm_pu),
            np.where(
                flows.loading_percent > bounds.max_loading_percent,
                flows.loading_percent + settings.margin_percent + 100 * TOLERANCE,
                bounds.max_loading_percent,
            ),
            np.where(
                flows.source_mw > bounds.capacity_mw,
                flows.source_mw
                + np.fmin(bounds.capacity_mw, flows.source_mw) * settings.margin_percent / 100
                + TOLERANCE,
                bounds.capacity_mw,
            ),
        )

    def normal(self, root: int, step: int, solvers: Solvers) -> NormalFlow:
        """Returns the intact flow of the supply system with this root in a step of the year.

        If that does not converge, the flow at the highest load stands in.
        """
        state = self.operating(root, step)
        if root in self.need_runpp:
            flows = self._by_runpp.get((root, step)) or solvers.runpp([state])[0]
        else:
            flows = solvers.compiled(state)
        peak = int(self._steps[root][-1])
        return self._summed(root, state, flows) if flows.converged else self.normal(root, peak, solvers)

    def operating(self, root: int, step: int) -> OperatingPoint:
        """Returns the operating point of the intact supply system with this root in a step of the year."""
        part = self.systems[root]
        subnetwork = part.subnetwork
        return OperatingPoint(
            part,
            subnetwork.normally_closed,
            np.ones(len(subnetwork.source_ids), dtype=np.bool_),
            self.loading.load_mva(subnetwork.load_ids, step),
            self.loading.firm_mva[subnetwork.unit_ids],
            self.network.units.regulates[subnetwork.unit_ids],
            np.zeros(len(part.node_ids), dtype=np.complex128),
        )

    def _summed(self, root: int, state: OperatingPoint, flows: Flows) -> NormalFlow:
        """Returns a power flow with what each section, with all below it, draws and how near it is to its limits."""
        part = state.part
        circuit = state.part.circuit
        sections = self.network.sections
        section: Ints = sections.of_zone[part.whole.zone_of_node[part.node_ids]] - root
        of_branch = section[circuit.branch_nodes[:, 0]]
        count = sections.end[root] - root
        bounds = self.eased(self.limits_of(part), flows)
        squared = flows.vm_pu**2
        # First each section alone. The arrays have the spare last entry that `over_ranges` needs.
        drawn_mva = np.zeros(count + 1, dtype=np.complex128)
        np.add.at(drawn_mva, section, state.draws() + circuit.shunt.conj() * np.nan_to_num(squared))
        np.add.at(drawn_mva, of_branch, flows.branch_mva(circuit).sum(axis=1))
        may_fall = np.full(count + 1, np.inf)
        may_rise = np.full(count + 1, np.inf)
        least_share = np.zeros(count + 1)
        np.fmin.at(may_fall, section, squared - bounds.min_vm_pu**2)
        np.fmin.at(may_rise, section, bounds.max_vm_pu**2 - squared)
        np.fmax.at(
            least_share, of_branch, np.append(flows.loading_percent / bounds.max_loading_percent, 0)[circuit.element]
        )
        # Then with all below it: those sections follow it in the numbering, so they make one range.
        below = np.arange(count), sections.end[root : root + count] - root
        return NormalFlow(
            flows,
            complexes(over_ranges(np.add, drawn_mva, *below)),
            floats(over_ranges(np.minimum, may_fall, *below)),
            floats(over_ranges(np.minimum, may_rise, *below)),
            floats(over_ranges(np.maximum, least_share, *below)),
        )

    def _peak(self) -> PeakFlow:
        vm_pu = np.full(len(self.limits.min_vm_pu), np.nan)
        loading_percent = np.zeros_like(self.limits.max_loading_percent)
        peaks = {root: self._by_runpp[root, steps[-1]] for root, steps in self._steps.items()}
        for root, flows in peaks.items():
            part = self.systems[root]
            vm_pu[part.node_ids] = flows.vm_pu
            loading_percent[part.element_ids] = flows.loading_percent
        return PeakFlow(
            vm_pu[: len(self.network.net.bus)], loading_percent, sum(flows.loss_mw for flows in peaks.values())
        )

    def report(self, findings: Findings) -> None:
        """Notes the elements' own limits that hold, and the limits that the intact network breaks at any load level."""
        net = self.network.net
        limits = self.limits
        settings = self.settings
        low_pu, high_pu = np.full((2, len(limits.min_vm_pu)), np.nan)
        loading = np.zeros_like(limits.max_loading_percent)
        source_mw = np.zeros_like(limits.capacity_mw)
        for (root, _), flows in self._by_runpp.items():
            part = self.systems[root]
            np.fmin.at(low_pu, part.node_ids, flows.vm_pu)
            np.fmax.at(high_pu, part.node_ids, flows.vm_pu)
            np.fmax.at(loading, part.element_ids, flows.loading_percent)
            capacity_mw = limits.capacity_mw[part.subnetwork.source_ids]
            shared_mw = shared_capacity_mw(self.operating(root, 0), capacity_mw)
            np.fmax.at(source_mw, part.subnetwork.source_ids, flows.source_mw - shared_mw)
        note_own_limits(net, settings, findings)
        note_sources(self.network, source_mw > 0, findings)
        buses = slice(len(net.bus))
        if (outside := ((low_pu < limits.min_vm_pu) | (high_pu > limits.max_vm_pu))[buses]).any():
            findings.note(
                f"In the intact network, buses are outside their limits of voltage "
                f"(from {np.nanmin(low_pu[buses]):.3f} to {np.nanmax(high_pu[buses]):.3f} pu): "
                f"{first_few(net.bus['name'][outside])}. {KEPT_AS_LIMIT}"
            )
        if (over := loading > limits.max_loading_percent).any():
            names = np.array([*net.line["name"], *net.trafo["name"], *net.trafo3w["name"]])
            findings.note(
                f"In the intact network, branches are loaded above their limits "
                f"(up to {loading.max():.0f} %): {first_few(names[over])}. {KEPT_AS_LIMIT}"
            )


def shared_capacity_mw(state: OperatingPoint, capacity_mw: Floats) -> Floats:
    """Returns, by source, the total capacity of the live sources on its busbar.

    Sources on one busbar each report their joint power, so that is the limit to compare it with.
    """
    circuit = state.part.circuit
    if len(capacity_mw) < 2 or not np.isfinite(capacity_mw).any():
        return capacity_mw
    busbar = merge(circuit.switch_nodes, state.closed, len(circuit.shunt))[circuit.source_node]
    return floats(np.where((busbar[:, None] == busbar) & state.live, capacity_mw, 0).sum(axis=1) + TOLERANCE)
