"""What happened in some simulated years, and the interruptions that customers count from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints
from pipeline.engine.area_stepping import ShedSpans, SteppedAreas, nothing_shed
from pipeline.engine.counting.interruptions import Interruptions, Spans, interruptions_of, with_yearly
from pipeline.engine.counting.off_grid import Cohorts, OffGrid
from pipeline.engine.counting.spans import count_spans, spans_off
from pipeline.engine.counting.tally import Origins
from pipeline.engine.model.system import System
from pipeline.engine.sampling.events import Events
from pipeline.engine.sampling.faults import Faults

SPANS_AT_ONCE = 20_000  # so that the recorders work within the processor's cache


class Counted(NamedTuple):
    """The times off in a few years, and the interruptions that customers count from them."""

    spans: Spans
    interruptions: Interruptions
    unplanned: Interruptions  # those that are not due to planned work


@dataclass(frozen=True)
class SimulatedYears:
    """The faults of some years, their events, the state after each, and who was off."""

    system: System
    years: range
    faults: Faults
    is_own: Flags  # by fault: it began in its year, and not in a margin of it
    events: Events
    states: Ints  # by event: the state after it
    off: OffGrid
    cohorts: Cohorts
    stepped: SteppedAreas | None  # None for a system with no areas

    @cached_property
    def shed(self) -> ShedSpans:
        return self.stepped.shed if self.stepped else nothing_shed(self.events)

    @cached_property
    def origins(self) -> Origins:
        """Each fault's year, from the first, and its component. One more entry a year stands for its shortage."""
        network, count = self.system.network, len(self.years)
        component = np.append(self.faults.component, np.full(count, network.no_fault))
        year = np.append(self.faults.year - self.years.start, np.arange(count))
        return Origins(year, component, network.is_planned[component])

    def counted(self) -> Iterator[Counted]:
        """Yields the spans and the interruptions, a few years at a time."""
        system, events, shortage, years = self.system, self.events, self.system.shortage, len(self.years)
        year, _, is_planned = self.origins
        has_work = is_planned.any()
        is_no_fault = self.faults.component >= system.network.without_grid.start
        expected = count_spans(self.off, self.shed, 0, len(self.off.row)) + 1
        expected += len(shortage.yearly.load) * years if shortage else 0
        first_years = [*range(0, years, max(1, SPANS_AT_ONCE * years // expected)), years]
        first_episodes = np.searchsorted(year[events.fault[events.episode_start[:-1]]], first_years).tolist()
        for (first, last), some_years in zip(pairwise(first_episodes), pairwise(first_years), strict=True):
            spans = spans_off(events, self.off, self.shed, first, last, len(system.demand.shape), is_no_fault)
            spans = spans._replace(heads=spans.heads[self.is_own[spans.fault[spans.heads]]])
            found = interruptions_of(spans, system.demand, system.config.indices.count_reinterruptions)
            if shortage:
                shortages = len(self.faults.year) + np.arange(*some_years)
                found = with_yearly(shortage.left_of(found), shortage.yearly, shortages, year)
            yield Counted(spans, found, found.where(~is_planned[found.fault]) if has_work else found)
