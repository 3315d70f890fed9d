"""Whether a switching state keeps within limits (rule 4), by power flow or by balance alone."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pipeline.arrays import Flags, Floats, flags, floats, mask
from pipeline.config.schema import PowerFlow
from pipeline.errors import Findings, InputError, some
from pipeline.network.model import Network
from pipeline.network.zones import label
from pipeline.profiles.levels import LoadLevels
from pipeline.supply.power_flow.flow import Flows, Operating
from pipeline.supply.power_flow.solvers import Solvers

SLACK = 1e-6  # a value at its limit, to the solvers' accuracy, is within it


class Condition(NamedTuple):
    level: int
    operating: Operating


class Verdicts(NamedTuple):
    within: Flags
    strain: Floats  # lower is easier on the network; it ranks states that serve as much


class Limits(Protocol):
    counts: Counter[str]

    def first_look(self, closed: Flags, conditions: Sequence[Condition]) -> tuple[Flags, Flags]:
        """Whether each new state is within limits, and whether its variants may be judged quickly."""

    def judge(self, closed: Flags, condition: Condition, quickly: bool | None) -> Verdicts:
        """With `quickly` unknown, the intact network's agreement decides."""


def condition_at(network: Network, levels: LoadLevels, level: int, live: Flags, generating: Flags) -> Condition:
    units = network.units
    operating = Operating(live, levels.load_mva[level], levels.firm_mva * generating, units.regulates & generating)
    return Condition(level, operating)


def intact_conditions(network: Network, levels: LoadLevels) -> list[Condition]:
    live, generating = np.ones(len(network.sources.bus), np.bool_), np.ones(len(network.units.bus), np.bool_)
    return [condition_at(network, levels, level, live, generating) for level in range(len(levels))]


class BalanceLimits:
    """Sources that feed one area must together have the capacity for its load."""

    def __init__(self, network: Network, levels: LoadLevels, findings: Findings) -> None:
        self.network = network
        self.counts: Counter[str] = Counter()
        intact = [self._use(network.switches.closed, case.operating) for case in intact_conditions(network, levels)]
        self._most_use = np.maximum(intact, 1)
        _note_sources(network, self._most_use[-1] > 1 + SLACK, findings)

    def _use(self, closed: Flags, operating: Operating) -> Floats:
        """For each source, its area's load over its area's capacity."""
        network, size = self.network, self.network.zones.size
        seeds = mask(size, network.sources.zone[operating.live])
        area = label(network.zones, seeds, closed, np.ones(size, dtype=np.bool_)) + 1
        of_source = area[network.sources.zone]
        load_mw = np.bincount(area[network.loads.zone], operating.load_mva.real, size + 1)
        load_mw -= np.bincount(area[network.units.zone], operating.unit_mva.real, size + 1)
        capacity_mw = np.bincount(of_source, np.where(operating.live, network.sources.capacity_mw, 0), size + 1)
        return floats(operating.live * load_mw[of_source] / np.maximum(capacity_mw[of_source], 1e-12))

    def first_look(self, closed: Flags, conditions: Sequence[Condition]) -> tuple[Flags, Flags]:
        within = [self.judge(closed[[row]], case, True).within[0] for row, case in enumerate(conditions)]
        return flags(within), np.ones(len(closed), dtype=np.bool_)

    def judge(self, closed: Flags, condition: Condition, quickly: bool | None) -> Verdicts:
        use = floats([self._use(row, condition.operating) for row in closed])
        return Verdicts(flags((use <= self._most_use[condition.level] + SLACK).all(axis=1)), (use**2).sum(axis=1))


class FlowLimits:
    """Voltage, loading and source capacity. What the intact network breaks takes its intact value as limit."""

    def __init__(self, network: Network, levels: LoadLevels, settings: PowerFlow, findings: Findings) -> None:
        self.solvers = Solvers(network, runpp_only=settings.kind == "pandapower_only")
        self.counts = self.solvers.counts
        cases = [condition.operating for condition in intact_conditions(network, levels)]
        self.intact, agrees = self.solvers.runpp(np.tile(network.switches.closed, (len(cases), 1)), cases)
        if not self.intact.converged.all():
            raise InputError(
                "The power flow of the intact network does not converge. Check the units of loads (MW), "
                "lengths (km) and voltages (kV), or run with power_flow=none."
            )
        self._intact_agrees = bool(agrees.all())
        # Sources on one bus report their sum, so they share a limit too.
        together = network.sources.bus[:, None] == network.sources.bus
        capacity_mw = np.where(together, network.sources.capacity_mw, 0).sum(axis=1)
        self.min_vm_pu = np.fmin(self.intact.vm_pu, settings.min_vm_pu) - SLACK
        self.max_vm_pu = np.fmax(self.intact.vm_pu, settings.max_vm_pu) + SLACK
        self.max_loading_percent = np.fmax(self.intact.loading_percent, settings.max_loading_percent) + 100 * SLACK
        self._capacity_mw = np.fmax(self.intact.source_mw, capacity_mw) + SLACK
        _note_sources(network, (self.intact.source_mw > capacity_mw + SLACK).any(axis=0), findings)
        _note_intact_flows(network, self.intact, settings, findings)

    def agreement(self, closed: Flags, operating: Sequence[Operating]) -> tuple[Flows, Flags]:
        """runpp's flows for new states, and whether the compiled solver may take over for each."""
        flows, agrees = self.solvers.runpp(closed, operating)
        # Where runpp has no result to compare with, the intact network's comparison stands.
        quickly = np.where(flows.converged, agrees, self._intact_agrees)
        self.counts["states_kept_with_runpp"] += int((~quickly).sum())
        return flows, quickly

    def first_look(self, closed: Flags, conditions: Sequence[Condition]) -> tuple[Flags, Flags]:
        flows, quickly = self.agreement(closed, [condition.operating for condition in conditions])
        return self._within(flows, [condition.level for condition in conditions]), quickly

    def judge(self, closed: Flags, condition: Condition, quickly: bool | None) -> Verdicts:
        if self._intact_agrees if quickly is None else quickly:
            flows = self.solvers.compiled(closed, condition.operating)
        else:
            flows, _ = self.solvers.runpp(closed, [condition.operating] * len(closed))
        return Verdicts(self._within(flows, [condition.level]), flows.loss_mw)

    def _within(self, flows: Flows, levels: list[int]) -> Flags:
        self.counts["not_converged"] += int((~flows.converged).sum())
        broken = ((flows.vm_pu < self.min_vm_pu[levels]) | (flows.vm_pu > self.max_vm_pu[levels])).any(axis=1)
        broken |= (flows.loading_percent > self.max_loading_percent[levels]).any(axis=1)
        broken |= (flows.source_mw > self._capacity_mw[levels]).any(axis=1)
        return flags(flows.converged & ~broken)


KEPT_AS_LIMIT = "Their intact values serve as their limits, and nobody is interrupted for it."


def _note_sources(network: Network, over: Flags, findings: Findings) -> None:
    if over.any():
        net = network.net
        names = np.array([*net.ext_grid["name"], *net.gen["name"][net.gen["slack"]]])
        findings.note(f"In the intact network, sources exceed max_p_mw: {some(names[over])}. {KEPT_AS_LIMIT}")


def _note_intact_flows(network: Network, intact: Flows, settings: PowerFlow, findings: Findings) -> None:
    net = network.net
    outside = ((intact.vm_pu < settings.min_vm_pu - SLACK) | (intact.vm_pu > settings.max_vm_pu + SLACK)).any(axis=0)
    if outside.any():
        findings.note(
            f"In the intact network, buses are outside {settings.min_vm_pu:g} to {settings.max_vm_pu:g} pu "
            f"(from {np.nanmin(intact.vm_pu):.3f} to {np.nanmax(intact.vm_pu):.3f}): "
            f"{some(net.bus['name'][outside])}. {KEPT_AS_LIMIT}"
        )
    over = (intact.loading_percent > settings.max_loading_percent + 100 * SLACK).any(axis=0)
    if over.any():
        names = np.array([*net.line["name"], *net.trafo["name"], *net.trafo3w["name"]])
        findings.note(
            f"In the intact network, branches are loaded above {settings.max_loading_percent:g} % "
            f"(up to {intact.loading_percent.max():.0f} %): {some(names[over])}. {KEPT_AS_LIMIT}"
        )
