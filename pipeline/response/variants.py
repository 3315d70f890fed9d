"""The ways in which one component's fault can go, each with its chance.

Only a device that is called on can fail, so the ways are found by asking the response what it calls on.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, flags
from pipeline.config.network import Reliability
from pipeline.response.automation import Automation, Trouble
from pipeline.response.repair import Course, RepairLaw
from pipeline.response.responses import INTACT, Responses, Stage
from pipeline.response.state import DeviceBehaviour, Strike
from pipeline.response.trip import Tripped, trip

LEAST_CHANCE = 1e-9  # a way that is less likely is not divided further


class Occasion(NamedTuple):
    component: int
    level: int
    trouble: Trouble = Trouble()


class Variant(NamedTuple):
    chance: float
    strike: Strike
    course: Course


class _Way(NamedTuple):
    occasion: int
    chance: float
    strike: Strike
    sound_ties: frozenset[int] = frozenset()


class Variants:
    def __init__(self, responses: Responses, automation: Automation, law: RepairLaw, reliability: Reliability) -> None:
        self.responses, self.rules, self.automation, self.law = responses, responses.rules, automation, law
        self.reliability, network = reliability, responses.network
        self._site, self._repair_h, self._temporary = (
            network.components[key].to_list() for key in ("site", "repair_h", "temporary")
        )
        kinds = network.net.switch["type"].str.lower()
        self._fails_to_trip = kinds.map(dict(reliability.fails_to_trip)).fillna(0).to_numpy(dtype=float)
        self._reclose_h = self.rules.controller.reclose_s / 3600

    def of(self, occasions: Sequence[Occasion]) -> list[list[Variant]]:
        found: list[list[Variant]] = [[] for _ in occasions]
        ways = [_Way(row, *way) for row, occasion in enumerate(occasions) for way in self._strikes(occasion)]
        while ways:
            strikes = list(dict.fromkeys(way.strike for way in ways))
            stages = dict(zip(strikes, self.responses.alone(strikes), strict=True))
            ways, judged = [], ways
            for way in judged:
                course = self._course(occasions[way.occasion].component, way.strike, stages[way.strike])
                if not (divided := self._by_tie(way, course)):
                    found[way.occasion].append(Variant(way.chance, way.strike, course))
                ways += divided
        return found

    def tripped(self, strike: Strike) -> Tripped:
        return trip(self.rules, self.responses.states[INTACT], strike)

    def moved(self, course: Course) -> Flags:
        """The switches that are moved after protection has acted."""
        positions = [self.responses.states[stage.state].closed.flags for stage in course.stages]
        return flags(np.diff(positions, axis=0).any(axis=0))

    def _strikes(self, occasion: Occasion) -> Iterator[tuple[float, Strike]]:
        strike = Strike(self._site[occasion.component], occasion.level)
        shutdown = (
            self.rules.controller.internal_shutdown_probability * self.rules.in_microgrid[list(strike.site.zones)].any()
        )
        for cleared_chance, stuck in self._clearings(strike, frozenset(), 1.0):
            gear = DeviceBehaviour()
            if self.automation.matters:
                killed = self.tripped(strike._replace(gear=DeviceBehaviour(stuck))).killed
                gear = self.automation.gear(occasion.component, killed, occasion.trouble)
            gear = self._with_fuses_saved(
                strike._replace(gear=gear._replace(stuck=stuck)), self._temporary[occasion.component]
            )
            for chance, shuts_down in ((1 - shutdown, False), (shutdown, True)):
                if chance:
                    yield cleared_chance * chance, strike._replace(gear=gear._replace(shuts_down=shuts_down))

    def _clearings(
        self, strike: Strike, sound: frozenset[int], chance: float
    ) -> Iterator[tuple[float, frozenset[int]]]:
        """Which devices fail to trip, so that the next ones must."""
        called = np.flatnonzero(self.tripped(strike).opened * self._fails_to_trip if self._fails_to_trip.any() else [])
        device = next((int(device) for device in called if device not in sound), None)
        if device is None or chance < LEAST_CHANCE:
            yield chance, strike.gear.stuck
            return
        if (failure := self._fails_to_trip[device]) < 1:
            yield from self._clearings(strike, sound | {device}, chance * (1 - failure))
        yield from self._clearings(
            strike._replace(gear=DeviceBehaviour(strike.gear.stuck | {device})), sound, chance * failure
        )

    def _with_fuses_saved(self, strike: Strike, is_temporary: bool) -> DeviceBehaviour:
        """A recloser opens before the fuse melts. If the fault is still there as it recloses, the fuse blows."""
        gear, switches = strike.gear, self.rules.network.switches
        if not self.rules.controller.fuse_saving:
            return gear
        fuses = self.tripped(strike).opened
        saved = gear._replace(stuck=gear.stuck | set(np.flatnonzero(fuses).tolist()))
        reclosers = self.tripped(strike._replace(gear=saved)).opened
        if not (
            fuses.any() and switches.is_fuse[fuses].all() and reclosers.any() and switches.recloses[reclosers].all()
        ):
            return gear
        return (
            saved
            if is_temporary
            else self.rules.with_times(saved, np.where(fuses | reclosers, self._reclose_h, self.rules.times_h(gear)))
        )

    def _course(self, component: int, strike: Strike, stages: list[Stage]) -> Course:
        if not self._temporary[component]:
            return self.law.course(self.responses, stages, self._repair_h[component], strike.gear.inspection_h)
        opened, switches = self.tripped(strike).opened, self.rules.network.switches
        if switches.is_fuse[opened].any():
            return self.law.course_from_fault(stages, self.reliability.fuse_replacement_h)
        # The fault is gone once the voltage is. A recloser closes by itself; any other device has to be closed.
        times_h = np.where(switches.recloses, self._reclose_h, self.rules.times_h(strike.gear))[opened]
        off_h = float(times_h.max()) if opened.any() else self.rules.switching_h
        return Course([stages[0], *(stage for stage in stages[1:] if stage.age_h < off_h)], off_h, 0.0, off_h)

    def _by_tie(self, way: _Way, course: Course) -> list[_Way]:
        """The way divided by whether the next tie that it closes does close. Empty if there is none."""
        failure = self.reliability.tie_fails_to_close
        called = np.flatnonzero(self.moved(course) & ~self.rules.network.switches.closed if failure else [])
        tie = next((int(tie) for tie in called if tie not in way.sound_ties), None)
        if tie is None or way.chance < LEAST_CHANCE:
            return []
        times_h = self.rules.times_h(way.strike.gear).copy()
        times_h[tie] = np.inf
        sound = way._replace(chance=way.chance * (1 - failure), sound_ties=way.sound_ties | {tie})
        failed = sound._replace(
            chance=way.chance * failure,
            strike=way.strike._replace(gear=self.rules.with_times(way.strike.gear, times_h)),
        )
        return [one for one in (sound, failed) if one.chance]
