"""The simulation: sample, respond, supply and count, for a batch of years. docs/a-faults-way.md follows the steps."""

from collections.abc import Sequence

from pipeline.arrays import Ints
from pipeline.engine.area_stepping import SteppedAreas, distinct_states, step_areas
from pipeline.engine.cache import Engine
from pipeline.engine.counting.off_grid import OffGridLister
from pipeline.engine.recorders.recorder import Batch, MakeRecorder
from pipeline.engine.sampling.events import Events
from pipeline.engine.sampling.faults import Faults
from pipeline.engine.sampling.margins import in_year
from pipeline.engine.sampling.overlaps import events_and_states
from pipeline.engine.sampling.sampler import Failures, Sampler
from pipeline.engine.sampling.timelines import TimelineDraws
from pipeline.engine.sampling.units import UnitDraws
from pipeline.engine.simulated import SimulatedYears


class Simulator:
    """Simulates faults in time, for Monte Carlo, scenarios and survival alike."""

    def __init__(
        self, engine: Engine, overlap: bool, recorders: Sequence[MakeRecorder], in_cohorts: bool = True
    ) -> None:
        """Without cohorts every load gets spans of its own, which is slower but lets a recorder read them."""
        self.engine, self.overlap, self.recorders = engine, overlap, recorders
        self.sampler = Sampler(engine.system)
        self._timelines = TimelineDraws(engine, overlap)
        self._units = UnitDraws(engine.system, overlap) if engine.system.has_areas else None
        self._off_grid = OffGridLister(engine, in_cohorts)

    def run(self, years: range, failures: Failures | None = None) -> Batch:
        """Returns what the recorders make of these years. Their failures are drawn, unless they are given."""
        self.engine.make_room()
        counts_before = self.engine.counts
        simulated = self.simulate(years, failures)
        watching = [recorder(self.engine, simulated) for recorder in self.recorders]
        for counted in simulated.counted():
            for recorder in watching:
                recorder.add(counted)
        batch = Batch.blank(self.engine.system.scopes, len(years), self.engine.counts - counts_before)
        for recorder in watching:
            recorder.write(batch)
        return batch

    def simulate(self, years: range, given: Failures | None = None) -> SimulatedYears:
        """Returns what the failures of these years do: their events, the state after each, and who is off."""
        has_margins = self.overlap and not given
        failures = given or self.sampler.sample(years, has_margins)
        faults, events, states = self.engine.confirmed(lambda: self._respond(failures))
        is_own = in_year(faults) | (not has_margins)
        off, cohorts = self._off_grid.of(events, states)
        stepped = self._supply(years, failures._replace(of_network=faults), events, states)
        return SimulatedYears(self.engine.system, years, faults, is_own, events, states, off, cohorts, stepped)

    def _respond(self, failures: Failures) -> tuple[Faults, Events, Ints]:
        """Draws how each fault goes, lays all out as events, and looks up the state after each."""
        faults = self._timelines.with_work_put_off(failures.of_network, failures.of_devices)
        drawn = self._timelines.draw(faults, failures.of_devices)
        return faults, *events_and_states(drawn, self.engine.responses, self.overlap)

    def _supply(self, years: range, failures: Failures, events: Events, states: Ints) -> SteppedAreas | None:
        """Steps the islands, and the zones whose units relieve a tie, for as long as each lasts."""
        if not (units := self._units):
            return None
        faults = failures.of_network
        return step_areas(
            self.engine.areas,
            units.supply,
            units.outages(failures, events, years),
            events,
            distinct_states(self.engine.responses.states, states),
            faults.year,
            lambda stays: units.memory(stays, faults, events),
        )
