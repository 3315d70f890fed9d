"""One batch of years, from sampling to totals."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, floats
from pipeline.methods.monte_carlo.courses import Courses
from pipeline.methods.monte_carlo.events import Events, lay_out, states_after
from pipeline.methods.monte_carlo.faults import Faults, merge_faults, sample_faults, yearly_faults
from pipeline.methods.monte_carlo.interruptions import costs_of, interruptions_of, with_yearly
from pipeline.methods.monte_carlo.islands import Shed, nothing_shed, step_areas
from pipeline.methods.monte_carlo.outages import off_grid, spans_off
from pipeline.methods.monte_carlo.tally import Thresholds, Totals, tally
from pipeline.methods.monte_carlo.units import UnitDraws
from pipeline.methods.shortage import shortage_of
from pipeline.methods.system import System
from pipeline.profiles.streams import stream_keys
from pipeline.results.indices import ADDITIVE

SPANS_AT_ONCE = 30_000  # so that the tally works within the processor's cache
MOST_STATES = 100_000


@dataclass(frozen=True)
class Batch:
    yearly: Floats  # year × scope × Scopes.names, the system first
    totals: Totals
    counts: Counter[str]


@dataclass(frozen=True)
class Played:
    """What happened in a batch's years, before it is counted."""

    faults: Faults
    events: Events
    states: Ints
    shed: Shed
    by_microgrid: Floats | None
    of_cars: Floats | None


class Simulator:
    def __init__(self, system: System, overlap: bool) -> None:
        self.system, self.overlap = system, overlap
        components = system.network.components
        self.keys = stream_keys(system.config.seed, "faults", components["table"] + ":" + components["name"])
        self._rates = floats(components["failure_rate"])
        self._courses, self._shortage = Courses(system), shortage_of(system)
        self._units = UnitDraws(system, system.areas.supply) if system.areas else None

    def simulate(self, years: range) -> Batch:
        before = Counter(self.system.counts)
        if len(self.system.responses.states) > MOST_STATES:
            self.system.responses.forget()
            self._courses = Courses(self.system)
        yearly, totals = self.count(self.play(self.sample(years), years), years)
        return Batch(yearly, totals, Counter(self.system.counts) - before)

    def sample(self, years: range) -> Faults:
        return sample_faults(self.keys, self._rates, years)

    def play(self, faults: Faults, years: range) -> Played:
        system, no_fault = self.system, self.system.network.no_fault
        if system.network.microgrids.stand_alone:  # then the whole year is stepped, as if it were a fault
            faults = merge_faults(yearly_faults(self.keys, no_fault, years, 0.0, HOURS_PER_YEAR), faults)
        drawn = self._courses.draw(faults)
        events = lay_out(faults, drawn.duration_h, drawn.course, drawn.schedules, self.overlap)
        states = states_after(events, drawn.strikes, drawn.schedules, system.responses)
        if not (system.areas and (units := self._units)):
            return Played(faults, events, states, nothing_shed(events), None, None)
        stepped = step_areas(
            system.areas,
            units.supply,
            units.outages(years),
            events,
            states,
            faults.year,
            lambda first: units.memory(faults.key[events.fault[first]], events.time_h[first]),
        )
        year = faults.year[events.fault[stepped.first_events]] - years.start
        return Played(faults, events, states, stepped.shed, *units.yearly(stepped, year, len(years)))

    def count(self, played: Played, years: range) -> tuple[Floats, Totals]:
        system, counting, events = self.system, self.system.config.indices, played.events
        loads, sums = system.scopes.weights.weight.shape
        yearly = np.zeros((len(years), len(system.network.scopes), sums))
        totals = Totals(np.zeros((loads, ADDITIVE)), np.zeros((loads, ADDITIVE)), np.zeros((len(self._rates), sums)))
        thresholds = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
        off, year = off_grid(system.responses, played.states), played.faults.year - years.start
        expected = int(off.dark[off.row].sum()) + len(played.shed.spans) + 1
        expected += len(self._shortage.load) * len(years) if self._shortage else 0
        first_years = [*range(0, len(years), max(1, SPANS_AT_ONCE * len(years) // expected)), len(years)]
        first_episodes = np.searchsorted(year[events.fault[events.episode_start[:-1]]], first_years).tolist()
        # Each year's shortage counts as one more fault, after the real ones.
        faults, year = len(year), np.append(year, range(len(years)))
        component = np.append(played.faults.component, np.full(len(years), system.network.no_fault))
        for (first, last), some_years in zip(pairwise(first_episodes), pairwise(first_years), strict=True):
            spans = spans_off(events, off, played.shed, first, last, loads, system.network.microgrids.stand_alone)
            met = interruptions_of(spans, system.demand, counting.count_reinterruptions)
            if self._shortage:
                met = with_yearly(met, self._shortage, faults + np.arange(*some_years), year)
            tally(met, costs_of(met, system.costs), year, component, thresholds, system.scopes.weights, totals, yearly)
        return system.scopes.with_resources(system.scopes.indices(yearly), played.by_microgrid, played.of_cars), totals
