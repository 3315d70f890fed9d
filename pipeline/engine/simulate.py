"""Take one batch of years from its sampled faults to its totals. docs/a-faults-way.md follows the steps."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.engine.area_stepping import ShedSpans, SteppedAreas, distinct_states, nothing_shed, step_areas
from pipeline.engine.counting.interruptions import Interruptions, Spans, costs_of, interruptions_of, with_yearly
from pipeline.engine.counting.off_grid import Cohorts, OffGrid, OffGridLister
from pipeline.engine.counting.spans import count_spans, spans_off
from pipeline.engine.counting.tally import LoadYears, Origins, Thresholds, Totals, tally
from pipeline.engine.model.build import System
from pipeline.engine.recorders import major_events
from pipeline.engine.recorders.causes import CauseTally
from pipeline.engine.recorders.islandings import island_sums
from pipeline.engine.sampling.events import Events, lay_out, states_after
from pipeline.engine.sampling.faults import Faults
from pipeline.engine.sampling.sampler import Failures, Sampler
from pipeline.engine.sampling.timelines import TimelineDraws
from pipeline.engine.sampling.units import UnitDraws
from pipeline.methods.monte_carlo.control import Controls
from pipeline.results.causes import Causes
from pipeline.results.indices import ADDITIVE, MAJOR_EVENT_SUMS
from pipeline.results.result import YEARLY_QUANTITIES
from pipeline.supply.islands.outcomes import OUTCOMES

SPANS_AT_ONCE = 20_000  # so that the tally works within the processor's cache


@dataclass(frozen=True)
class Batch:
    """What some simulated years come to, once they are counted."""

    yearly: Floats  # year × scope × Scopes.names, the system first
    totals: Totals
    load_years: Floats  # year × System.yearly_loads × YEARLY_QUANTITIES
    causes: Causes
    island_outcomes: Floats  # microgrid × OUTCOMES: how many islandings had each
    counts: Counter[str]  # the power flows that were solved for it, by kind
    times_met: Ints | None = None  # by component: how many faults were drawn
    controls: Floats | None = None  # year × control


@dataclass(frozen=True)
class SimulatedYears:
    """What happened in some years, before it is counted."""

    counts_before: Counter[str]  # the system's counts of power flows when these years began
    years: range
    faults: Faults
    events: Events
    states: Ints  # by event: the state after it
    off: OffGrid
    cohorts: Cohorts
    shed: ShedSpans
    by_microgrid: Floats | None  # year × microgrid × ISLAND_SUMS
    of_system: dict[str, Floats]  # more indices, by year
    island_outcomes: Floats
    stepped: SteppedAreas | None = None

    @cached_property
    def year_of_fault(self) -> Ints:
        """Each fault's year, counted from the batch's first. One more entry a year stands for its shortage."""
        return np.append(self.faults.year - self.years.start, np.arange(len(self.years)))


class Simulator:
    """Simulates faults in time and counts the interruptions, for Monte Carlo, scenarios and survival alike."""

    def __init__(self, system: System, overlap: bool, in_cohorts: bool = True) -> None:
        """Without cohorts every load gets spans of its own, which is slower but lets a caller read them."""
        self.system = system
        self.overlap = overlap
        self.sampler = Sampler(system)
        self.units = UnitDraws(system, system.areas.supply, overlap) if system.areas else None
        self.major_event_h = 0.0
        self._shortage = system.shortage
        self._in_cohorts = in_cohorts
        self.controls: Controls | None = None
        self._start_afresh()

    def run_batch(self, years: range) -> Batch:
        """Samples the faults of these years, simulates them and counts what the customers met."""
        if self.system.responses.forget_if_full():
            self._start_afresh()
        failures = self.sampler.sample(years)
        simulated = self.simulate(failures, years)
        times_met = np.bincount(failures.of_network.component, minlength=len(self.system.network.components))
        controls = self.controls.of(simulated.faults, simulated.events, years) if self.controls else None
        return replace(self.count(simulated), times_met=times_met, controls=controls)

    def days(self, years: range) -> list[major_events.Days]:
        """The daily sums of these years' unplanned interruptions, from which the major event threshold is found."""
        simulated = self.simulate(self.sampler.sample(years), years)
        origins = self.origins(simulated)
        scopes = self.system.scopes
        sustained_h = self.system.config.indices.sustained_h
        return [
            major_events.days_of(
                scopes, sustained_h, _unplanned(interruptions, origins), simulated.cohorts, origins.year
            )
            for _, interruptions in self.interruptions(simulated)
        ]

    def origins(self, simulated: SimulatedYears) -> Origins:
        """For each fault, its year, its component and whether it is planned work."""
        network = self.system.network
        component = np.append(simulated.faults.component, np.full(len(simulated.years), network.no_fault))
        return Origins(simulated.year_of_fault, component, network.is_planned[component])

    def simulate(self, failures: Failures, years: range) -> SimulatedYears:
        """Plays these failures out: the events, the state after each, the loads off the grid and what areas shed."""
        system, faults = self.system, failures.of_network
        counts_before = Counter(system.counts)
        if system.network.is_planned.any():
            faults = self._timelines.with_work_put_off(faults, failures.of_devices)
        events, states = self._events(faults, failures.of_devices)
        passed = counts_before, years, faults, events, states, *self._lister.of(events, states)
        if not (system.areas and (units := self.units)):
            return SimulatedYears(*passed, nothing_shed(events), None, {}, np.zeros((0, len(OUTCOMES))))
        distinct = distinct_states(system.responses.states, states)
        outages = units.outages(failures.of_units, years)
        stepped = step_areas(
            system.areas,
            units.supply,
            outages,
            events,
            distinct,
            faults.year,
            lambda stays: units.memory(stays, faults.key[events.fault[stays.event]], events.time_h[stays.event]),
        )
        year = faults.year[events.fault] - years.start
        by_microgrid, outcomes = island_sums(system.responses, events, distinct, stepped.shed, year, len(years))
        of_system = units.yearly(stepped, year[stepped.stays.event], len(years))
        return SimulatedYears(*passed, stepped.shed, by_microgrid, of_system, outcomes, stepped)

    def _events(self, faults: Faults, of_devices: Faults) -> tuple[Events, Ints]:
        """The events, and the state after each. If runpp objects to a new transfer, which is rare, they are redone."""
        while True:
            drawn = self._timelines.draw(faults, of_devices)
            events = lay_out(*drawn)
            states = states_after(events, drawn.scripts, self.system.responses)
            if self.system.responses.confirm():
                return events, states
            self._start_afresh()

    def _start_afresh(self) -> None:
        """Drops all that refers to states by their number, since `responses` has forgotten those."""
        self._timelines = TimelineDraws(self.system, self.overlap)
        self._lister = OffGridLister(self.system, self._in_cohorts, self._shortage.loads if self._shortage else ())

    def interruptions(self, simulated: SimulatedYears) -> Iterator[tuple[Spans, Interruptions]]:
        """Yields the loads' spans and the interruptions that customers count from them, a few years at a time."""
        system = self.system
        events = simulated.events
        years = len(simulated.years)
        year = simulated.year_of_fault
        off = simulated.off
        is_no_fault = simulated.faults.component >= system.network.without_grid.start
        expected = count_spans(off, simulated.shed, 0, len(off.row)) + 1
        expected += len(self._shortage.yearly.load) * years if self._shortage else 0
        first_years = [*range(0, years, max(1, SPANS_AT_ONCE * years // expected)), years]
        first_episodes = np.searchsorted(year[events.fault[events.episode_start[:-1]]], first_years).tolist()
        for (first, last), some_years in zip(pairwise(first_episodes), pairwise(first_years), strict=True):
            spans = spans_off(events, off, simulated.shed, first, last, len(system.demand.shape), is_no_fault)
            interruptions = interruptions_of(spans, system.demand, system.config.indices.count_reinterruptions)
            if self._shortage:
                interruptions = with_yearly(
                    self._shortage.left_of(interruptions),
                    self._shortage.yearly,
                    len(simulated.faults.year) + np.arange(*some_years),
                    year,
                )
            yield spans, interruptions

    def count(self, simulated: SimulatedYears) -> Batch:
        """Adds the interruptions of these years up by year, scope, load and component."""
        system = self.system
        counting = self.system.config.indices
        years = len(simulated.years)
        year = simulated.year_of_fault
        loads, sums = system.scopes.weights.weight.shape
        components = len(system.network.components)
        yearly = np.zeros((years, len(system.network.scopes), sums))
        days = []
        totals = Totals(np.zeros((ADDITIVE, loads)), np.zeros((ADDITIVE, loads)), np.zeros((components, sums)))
        load_years = LoadYears(system.yearly_loads, np.zeros((years, len(system.yearly_loads), len(YEARLY_QUANTITIES))))
        thresholds = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
        origins = self.origins(simulated)
        causes = CauseTally(simulated.cohorts, origins.component, (components, loads), counting.sustained_h)
        for _, interruptions in self.interruptions(simulated):
            cost = costs_of(interruptions, system.costs)
            of_faults = _unplanned(interruptions, origins)
            tally(
                interruptions,
                cost,
                simulated.cohorts,
                origins,
                thresholds,
                system.scopes.weights,
                totals,
                yearly,
                load_years,
            )
            causes.add(of_faults)
            if counting.major_event_days:
                days.append(
                    major_events.days_of(system.scopes, counting.sustained_h, of_faults, simulated.cohorts, year)
                )
        of_system = dict(simulated.of_system)
        if counting.major_event_days:
            of_system |= zip(
                MAJOR_EVENT_SUMS, major_events.without_major_events(days, self.major_event_h, years).T, strict=True
            )
        return Batch(
            system.scopes.with_others(system.scopes.indices(yearly), simulated.by_microgrid, of_system),
            totals,
            load_years.values,
            causes.causes(),
            simulated.island_outcomes,
            Counter(system.counts) - simulated.counts_before,
        )


def _unplanned(interruptions: Interruptions, origins: Origins) -> Interruptions:
    return interruptions.where(~origins.is_planned[interruptions.fault]) if origins.is_planned.any() else interruptions
