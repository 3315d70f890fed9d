"""One batch of years, from sampling to totals."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.methods.monte_carlo.events import Events, Schedules, lay_out, states_after
from pipeline.methods.monte_carlo.faults import Draw, Faults, sample_faults
from pipeline.methods.monte_carlo.interruptions import interruptions_of
from pipeline.methods.monte_carlo.outages import DarkLoads, spans_off
from pipeline.methods.monte_carlo.tally import Thresholds, Totals, tally
from pipeline.methods.system import System
from pipeline.profiles.streams import stream_keys, uniforms
from pipeline.response.repair import Course
from pipeline.response.state import Strike
from pipeline.results.indices import ADDITIVE, SUMS

SPANS_AT_ONCE = 30_000  # so that the tally works within the processor's cache
MOST_STATES = 100_000


@dataclass(frozen=True)
class Batch:
    yearly: Floats  # year × scope × SUMS, the system first
    totals: Totals
    counts: Counter[str]


class Simulator:
    def __init__(self, system: System, overlap: bool) -> None:
        self.system, self.overlap = system, overlap
        components = system.network.components
        self._keys = stream_keys(system.config.seed, "faults", components["table"] + ":" + components["name"])
        self._rates = floats(components["failure_rate"])
        self._repair_h, self._window = np.unique(floats(components["repair_h"]), return_inverse=True)
        self._courses: dict[int, tuple[Strike, Course]] = {}

    def simulate(self, years: range) -> Batch:
        if len(self.system.responses.states) > MOST_STATES:
            self.system.responses.forget()
            self._courses.clear()
        return self.play(sample_faults(self._keys, self._rates, years), years)

    def play(self, faults: Faults, years: range, given_h: Floats | None = None) -> Batch:
        """A fault lasts as long as is given for it, or else as long as is drawn."""
        system, before = self.system, Counter(self.system.counts)
        course, strikes, courses = self._courses_of(faults)
        fixed_h, mean_h = (floats([getattr(one, key) for one in courses])[course] for key in ("fixed_h", "mean_h"))
        duration_h = fixed_h + mean_h * system.law.quantile(uniforms(faults.key, Draw.REPAIR.value))
        if given_h is not None:
            duration_h = np.where(np.isnan(given_h), duration_h, given_h)
        schedules = self._schedules(courses)
        events = lay_out(faults, duration_h, course, schedules, self.overlap)
        states = states_after(events, strikes, schedules, system.responses)
        yearly, totals = self._tally(faults, events, states, years)
        return Batch(yearly, totals, Counter(system.counts) - before)

    def _courses_of(self, faults: Faults) -> tuple[Ints, list[Strike], list[Course]]:
        """The distinct ways in which these faults go, and which is each one's."""
        system, levels = self.system, len(self.system.levels)
        kind = faults.component * levels
        if levels > 1:
            ahead = np.array([system.levels.ahead(repair_h) for repair_h in self._repair_h])
            kind += ahead[self._window[faults.component], (faults.start_h / system.demand.step_h).astype(np.int64)]
        is_met = np.bincount(kind) > 0
        met = np.flatnonzero(is_met).tolist()
        if new := [one for one in met if one not in self._courses]:
            self._courses.update(zip(new, system.courses([divmod(one, levels) for one in new]), strict=True))
        known = [self._courses[one] for one in met]
        return (np.cumsum(is_met) - 1)[kind], [strike for strike, _ in known], [course for _, course in known]

    def _schedules(self, courses: list[Course]) -> Schedules:
        every_h = np.unique(self.system.network.switches.switching_h).tolist()
        rows = []
        for course in courses:
            rows.append([stage.age_h for stage in course.stages[1:]])
            rows.append([age_h for age_h in every_h if age_h <= course.last_unlock_h])
        return Schedules(offsets([len(row) for row in rows]), floats([age_h for row in rows for age_h in row]))

    def _tally(self, faults: Faults, events: Events, states: Ints, years: range) -> tuple[Floats, Totals]:
        system, counting, loads = self.system, self.system.config.indices, len(self.system.demand.shape)
        is_met = np.bincount(states, minlength=1) > 0
        lists = [system.responses.dark_loads[state] for state in np.flatnonzero(is_met)]
        dark = DarkLoads(offsets([len(one) for one in lists]), ints(np.concatenate([[], *lists])))
        states = (np.cumsum(is_met) - 1)[states]

        yearly = np.zeros((len(years), len(system.network.scopes), len(SUMS)))
        totals = Totals(
            np.zeros((loads, ADDITIVE)), np.zeros((loads, ADDITIVE)), np.zeros((len(self._rates), len(SUMS)))
        )
        thresholds = Thresholds(counting.sustained_h, counting.celid_h, counting.cemi_n)
        year = faults.year - years.start
        years_at_once = max(1, SPANS_AT_ONCE * len(years) // (int(np.diff(dark.first)[states].sum()) + 1))
        episode_year = year[events.fault[events.episode_start[:-1]]]
        cuts = np.searchsorted(episode_year, [*range(0, len(years), years_at_once), len(years)]).tolist()
        for first, last in pairwise(cuts):
            spans = spans_off(events, states, dark, first, last, loads)
            met = interruptions_of(spans, system.demand, counting.count_reinterruptions)
            tally(met, year, faults.component, thresholds, system.scopes.weights, totals, yearly)
        return system.scopes.indices(yearly), totals
