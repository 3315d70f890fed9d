"""Draw how each fault goes: its load level, the state of the automation, its variant and its duration."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.methods.monte_carlo.crews import with_waiting
from pipeline.methods.monte_carlo.device_failures import Troubles
from pipeline.methods.monte_carlo.events import Schedules
from pipeline.methods.monte_carlo.faults import Draw, Faults
from pipeline.profiles.streams import uniforms
from pipeline.response.state import Strike
from pipeline.response.variants import Occasion, Variant
from pipeline.system.assembly import System


class Drawn(NamedTuple):
    course: Ints  # by fault, an index into strikes and schedules
    duration_h: Floats
    strikes: list[Strike]
    schedules: Schedules


class Courses:
    def __init__(self, system: System, overlap: bool) -> None:
        self.system, self.overlap = system, overlap
        self._windows_h, self._window = np.unique(floats(system.network.components["repair_h"]), return_inverse=True)
        self._known: dict[Occasion, list[Variant]] = {}
        self._troubles = Troubles(system, system.devices, self._variants_of) if system.devices else None

    def draw(self, faults: Faults, of_devices: Faults) -> Drawn:
        random_part = self.system.law.quantile(uniforms(faults.key, Draw.REPAIR.value))
        row, occasions = self._occasions(faults)
        if self._troubles:
            troubled = self._troubles.of(
                faults, [occasions[one] for one in row.tolist()], of_devices, random_part.tolist(), self.overlap
            )
            numbers: dict[Occasion, int] = {}
            row = ints([numbers.setdefault(occasion, len(numbers)) for occasion in troubled])
            occasions = list(numbers)
        ways = self._variants_of(occasions)
        variants, course = [variant for some in ways for variant in some], row
        if len(variants) > len(occasions):
            # Occasion n's variants divide the stretch from n to n + 1 by their chances.
            starts = [number + np.cumsum([0, *(one.chance for one in some[:-1])]) for number, some in enumerate(ways)]
            course = np.searchsorted(np.concatenate(starts), row + uniforms(faults.key, Draw.VARIANT.value)) - 1
        duration_h = self._durations_h(faults, variants, course, random_part)
        return Drawn(course, duration_h, [variant.strike for variant in variants], self._schedules(variants))

    def _variants_of(self, occasions: list[Occasion]) -> list[list[Variant]]:
        if new := [occasion for occasion in occasions if occasion not in self._known]:
            self._known.update(zip(new, self.system.variants.of(new), strict=True))
        return [self._known[occasion] for occasion in occasions]

    def _occasions(self, faults: Faults) -> tuple[Ints, list[Occasion]]:
        """The distinct ones, and which is each fault's."""
        system, levels = self.system, len(self.system.levels)
        kind = faults.component * levels
        if levels > 1:
            ahead = np.array([system.levels.ahead(window_h) for window_h in self._windows_h], ndmin=2)
            step = (faults.start_h / system.demand.step_h).astype(np.int64) % system.demand.steps
            kind += ahead[self._window[faults.component], step]
        row, kinds = pd.factorize(kind, sort=True, size_hint=len(self._window))
        return row, [Occasion(*divmod(one, levels)) for one in kinds.tolist()]

    def _durations_h(self, faults: Faults, variants: list[Variant], course: Ints, random_part: Floats) -> Floats:
        system = self.system
        fixed_h, mean_h = (
            floats([getattr(one.course, key) for one in variants])[course] for key in ("fixed_h", "mean_h")
        )
        duration_h = np.where(np.isnan(faults.given_h), fixed_h + mean_h * random_part, faults.given_h)
        if (crews := system.config.controller.crews) is None:
            return duration_h
        states, loads = system.responses.states, system.network.loads
        off = floats(
            [loads.customers @ ~states[one.course.stages[-1].state].supplied.flags[loads.zone] for one in variants]
        )
        ready_h = np.where(mean_h > 0, np.minimum(fixed_h, duration_h), duration_h)
        return with_waiting(faults, ready_h, duration_h - ready_h, off[course], crews)

    def _schedules(self, variants: list[Variant]) -> Schedules:
        rows = []
        for _, strike, course in variants:
            every_h = self.system.responses.rules.ages_h(strike.gear)
            rows.append([stage.age_h for stage in course.stages[1:]])
            rows.append([age_h for age_h in every_h if age_h <= course.last_unlock_h])
        return Schedules(offsets([len(row) for row in rows]), floats([age_h for row in rows for age_h in row]))
