"""Add up the effects of all failure modes, each weighted by its rate.

This serves the methods `analytical`, `sags`, `markov` and `margin`. The last two differ only in how they value islands.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
from scipy import stats

from pipeline.arrays import ROUNDING_H, Floats, ints
from pipeline.config.methods import EventTree, Margin, Markov, Sags
from pipeline.engine.counting.interruptions import quantities_of
from pipeline.engine.failure_modes import FailureMode, Ledger, failing_components, failure_modes
from pipeline.engine.model.build import System
from pipeline.engine.response.islands import islanded, leaving_the_grid
from pipeline.engine.response.regions import Region
from pipeline.engine.response.transfer.blockages import blockages_in
from pipeline.methods.analytical.event_tree import equipment_branches, reduced_scenarios, ride_through_probabilities
from pipeline.methods.analytical.passive import add_passive
from pipeline.methods.analytical.second_order.pairs import add_pairs
from pipeline.methods.analytical.static_islands import add_static_islands, in_islands
from pipeline.methods.margin import margin_scenarios
from pipeline.methods.markov.islands import add_markov
from pipeline.methods.sags import SagTotals, sags_of, with_sags
from pipeline.methods.workers import Progress, Workers, no_progress, shared_out
from pipeline.results.indices import ADDITIVE, ISLAND_H, ISLANDINGS, Quantity
from pipeline.results.result import Result, contribution_table, load_point_table

SHARE_SIZE = 250  # components that are worked out together. Regions with islands are never divided
# These indices need an island to be followed in time, which no sum over failure modes does.
SIMULATED_ONLY = ("successful_islandings", "island_short_h", "iosr", "ilolp")


def solve_analytically(
    system: System,
    method: EventTree | Markov | Margin,
    workers: Workers | None = None,
    progress: Progress = no_progress,
    on_mode: Callable[[FailureMode], None] | None = None,
) -> Result:
    """The expected indices of a year. Without workers, `on_mode` is called with each failure mode as it is met."""
    shares = _shares(system, method)
    ledger = Ledger(system)
    done = 0
    ledger.counts.update(system.counts)
    work = Analysis(system, method, progress if not workers else no_progress, sum(map(len, shares)), on_mode)
    for share, outcome in zip(shares, shared_out(work.of, shares, workers if len(shares) > 1 else None), strict=True):
        ledger.merge(outcome)
        progress(done := done + len(share), work.total)
    if isinstance(method, EventTree) and method.order == 2:
        add_pairs(system, ledger, workers, progress)
    result = _result(system, ledger)
    return with_sags(system, SagTotals(*ledger.sags), result) if isinstance(method, Sags) else result


class Analysis:
    """The work that is shared out among processes: it values the faults of some components at a time."""

    def __init__(
        self,
        system: System,
        method: EventTree | Markov | Margin,
        progress: Progress,
        total: int,
        on_mode: Callable[[FailureMode], None] | None,
    ) -> None:
        self.system = system
        self.method = method
        self._on_mode = on_mode
        self._progress = progress
        self.total = total
        self._done = 0
        self._riding = ride_through_probabilities(system, self.method) if isinstance(self.method, Sags) else None

    def of(self, components: list[int]) -> Ledger:
        """A ledger with the yearly effects of these components' faults."""
        system = self.system
        method = self.method
        before = Counter(self.system.counts)
        system.responses.forget_if_full()
        modes = failure_modes(system, components)
        ledger = Ledger(system)
        with_islands = defaultdict(list)
        for mode in modes:
            if self._on_mode:
                self._on_mode(mode)
            add_passive(system, mode, ledger)
            add_islandings(system, mode, ledger)
            add_blocked(system, mode, ledger)
            if len(mode.stepped_loads(system)):
                with_islands[None if isinstance(method, Markov) else mode.region(system)].append(mode)
        for number, some in enumerate(with_islands.values()):

            def progress(done: float, total: int, number: int = number) -> None:
                self._progress(self._done + len(components) * (number + done / total) / len(with_islands), self.total)

            self._add_islands(some, ledger, progress)
        if isinstance(method, Sags) and self._riding is not None:
            ledger.sags = list(sags_of(system, method, modes, self._riding))
        ledger.counts, self._done = Counter(system.counts) - before, self._done + len(components)
        return ledger

    def _add_islands(self, modes: list[FailureMode], ledger: Ledger, progress: Progress) -> None:
        system, method = self.system, self.method
        if isinstance(method, Markov):
            add_markov(system, method, modes, ledger, progress)
        else:
            loads, units = in_islands(system, modes)
            scenarios = (
                margin_scenarios(system, method)
                if isinstance(method, Margin)
                else reduced_scenarios(system, method, loads, units)
            )
            add_static_islands(
                system, modes, scenarios, equipment_branches(system, units, ledger.notes), ledger, progress
            )


def _shares(system: System, method: EventTree | Markov | Margin) -> list[list[int]]:
    """The failing components in groups, with a region's next to each other. The groups do not depend on the workers."""
    by_region: dict[Region | None, list[int]] = defaultdict(list)
    for component in failing_components(system):
        # An island's chain serves the faults of every region, so with that method they all go together.
        is_chained = isinstance(method, Markov) and system.variants.widest_region(component).has_islands
        by_region[None if is_chained else system.variants.region_of(component)].append(component)
    whole = [own for region, own in by_region.items() if not region or region.has_islands]
    rest = [one for region, own in by_region.items() if region and not region.has_islands for one in own]
    return whole + [rest[first : first + SHARE_SIZE] for first in range(0, len(rest), SHARE_SIZE)] or [[]]


def add_islandings(system: System, mode: FailureMode, ledger: Ledger) -> None:
    """Adds how often each microgrid leaves the grid in this failure mode, and its hours as an island."""
    stages = mode.timeline.stages
    responses = system.responses
    region = mode.region(system)
    if not (system.network.microgrids.names and region.has_islands):
        return
    ages_h = np.array([*(stage.age_h for stage in stages), np.inf])
    law = *mode.timeline.law_for(ages_h), ages_h
    reached = system.law.survival(*law)
    lasts_h = np.diff(system.law.mean_up_to(*law))
    before = responses.states[responses.intact(region)]
    for number, stage in enumerate(stages):
        now = responses.states[stage.state]
        ledger.by_microgrid[list(leaving_the_grid(before, now)), ISLANDINGS] += mode.rates.sum() * reached[number]
        ledger.by_microgrid[list(islanded(now)), ISLAND_H] += mode.rates.sum() * lasts_h[number]
        before = now


def add_blocked(system: System, mode: FailureMode, ledger: Ledger) -> None:
    """Adds the energy of the loads that a tie could reach in this failure mode, but that a limit keeps off."""
    stages, demand = mode.timeline.stages, system.demand
    blockages = [blockages_in(system.responses, stage.state) for stage in stages] if system.checks_limits else []
    if not any(blockages):
        return
    ages_h = np.array([*(stage.age_h for stage in stages), np.inf])
    lasts_h = np.diff(system.law.mean_up_to(*mode.timeline.law_for(ages_h), ages_h))
    counted = set()
    for of_stage, duration_h in zip(blockages, lasts_h, strict=True):
        for limit, loads in of_stage:
            shapes, shape = np.unique(demand.shape[loads], return_inverse=True)
            load_mw = demand.power_mva.real[loads] @ mode.starts.at_fault(shapes)[shape]
            ledger.blocked.faults[limit] += mode.rates.sum() * (limit not in counted)
            ledger.blocked.energy_mwh[limit] += mode.rates.sum() * duration_h * load_mw
            counted.add(limit)


def add_shortage(system: System, ledger: Ledger) -> Floats:
    """Books the shedding at the substation's limit, which needs no fault, and returns it as load × Quantity."""
    certain = np.zeros_like(ledger.by_load)
    counting = system.config.indices
    if shortage := system.shortage:
        met = shortage.yearly
        quantities = quantities_of(met, system.costs, counting.sustained_h)
        np.add.at(certain[:, :ADDITIVE], met.load, quantities)
        ledger.by_component[system.network.no_fault] = system.scopes.system_shares(
            np.arange(len(certain)), certain
        ).sum(axis=0)
        ledger.add_cause(ints([system.network.no_fault]), np.ones(1), np.arange(len(certain)), certain)
        np.maximum.at(certain[:, Quantity.ANY], met.load, met.high * (quantities[:, Quantity.FREQUENCY] > 0))
        np.maximum.at(certain[:, Quantity.LONG], met.load, met.high * (met.duration_h >= counting.celid_h - ROUNDING_H))
    return certain


def _result(system: System, ledger: Ledger) -> Result:
    """Turns the ledger's expected sums into indices. Shares of customers follow from Poisson counts."""
    by_load, scopes = ledger.by_load, system.scopes
    certain = add_shortage(system, ledger)
    frequency = np.maximum(by_load[:, Quantity.FREQUENCY], 0)
    many = system.config.indices.cemi_n - np.round(
        certain[:, Quantity.FREQUENCY] / np.maximum(certain[:, Quantity.ANY], 1e-9)
    )
    by_load[:, Quantity.ANY] = 1 - (1 - certain[:, Quantity.ANY]) * np.exp(-frequency)
    by_load[:, Quantity.LONG] = 1 - (1 - certain[:, Quantity.LONG]) * np.exp(-by_load[:, Quantity.LONG])
    by_load[:, Quantity.MANY] = certain[:, Quantity.ANY] * stats.poisson.sf(many, frequency)
    by_load[:, Quantity.MANY] += (1 - certain[:, Quantity.ANY]) * stats.poisson.sf(
        system.config.indices.cemi_n, frequency
    )
    by_load[:, :ADDITIVE] += certain[:, :ADDITIVE]
    metrics = scopes.metrics(scopes.with_others(scopes.of_loads(by_load), ledger.by_microgrid, {}))
    return Result(
        {name: value for name, value in metrics.items() if name.rpartition(".")[2] not in SIMULATED_ONLY}
        | ledger.metrics,
        load_point_table(system.network, scopes, by_load),
        contribution_table(system.network, scopes, ledger.by_component),
        counts=dict(ledger.counts),
        notes=ledger.notes,
        tables=ledger.tables | ledger.blocked.tables(),
        causes=ledger.causes(),
    )
