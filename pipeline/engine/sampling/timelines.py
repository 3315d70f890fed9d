"""Draws how each fault goes: its load level, the state of the automation, its variant and its duration."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, Rows, floats, ints
from pipeline.engine.cache import Engine
from pipeline.engine.response.state import NO_TRANSFER
from pipeline.engine.response.variants import FaultConditions, Variant
from pipeline.engine.sampling.crews import with_waiting
from pipeline.engine.sampling.device_failures import DeviceFailureDraws
from pipeline.engine.sampling.faults import DrawPurpose, Faults, merge_faults
from pipeline.engine.sampling.planned_work import first_free_starts_h
from pipeline.profiles.streams import uniforms


class DrawnTimelines(NamedTuple):
    """How the faults of a batch go, each met alone. The arrays are by fault."""

    faults: Faults  # with work booked to the component that it is done on
    end_h: Floats
    switching_until_h: Floats  # as an age: switching that would come later does not happen
    variant: Ints  # its place in `variants`
    variants: list[Variant]


class TimelineDraws:
    """Draws the timelines of faults."""

    def __init__(self, engine: Engine, overlap: bool) -> None:
        self.engine, self.system, self.overlap = engine, engine.system, overlap
        self._device_failures = DeviceFailureDraws(engine, engine.system.devices) if engine.system.devices else None
        self._peak_row, self._peak_steps = _peak_steps(engine)

    def draw(self, faults: Faults, of_devices: Faults) -> DrawnTimelines:
        """Returns how each of these faults goes. `of_devices` are the automation's failures."""
        variants, variant, duration_h, switching_until_h = self._each_alone(faults, of_devices)
        return DrawnTimelines(
            self._by_equipment(faults), faults.start_h + duration_h, switching_until_h, variant, variants
        )

    def with_work_put_off(self, faults: Faults, of_devices: Faults) -> Faults:
        """Returns these outages, with planned work put off until no other outage is in its reach."""
        if not (self.overlap and self.system.network.is_planned.any()):
            return faults
        network = self.system.network
        states = self.engine.responses.states
        variants, variant, duration_h, _ = self._each_alone(faults, of_devices)
        is_planned = network.is_planned[faults.component]
        planned_h = np.where(
            np.isnan(faults.given_h), floats(network.components["repair_h"])[faults.component], faults.given_h
        )
        claims = Rows.of([states[one.timeline.stages[0].state].region.claims for one in variants])
        start_h = first_free_starts_h(faults, np.where(is_planned, planned_h, duration_h), is_planned, variant, claims)
        return merge_faults(faults._replace(start_h=start_h))

    def _each_alone(self, faults: Faults, of_devices: Faults) -> tuple[list[Variant], Ints, Floats, Floats]:
        """Returns the possible variants, and by fault its own variant, its duration and its last age of switching."""
        random_part = self.system.law.quantile(uniforms(faults.key, DrawPurpose.REPAIR.value))
        row, all_conditions = self._all_conditions(faults)
        if self._device_failures:
            with_failed_devices = self._device_failures.of(
                faults, [all_conditions[one] for one in row.tolist()], of_devices, random_part.tolist(), self.overlap
            )
            numbers: dict[FaultConditions, int] = {}
            row = ints([numbers.setdefault(conditions, len(numbers)) for conditions in with_failed_devices])
            all_conditions = list(numbers)
        ways = [self.engine.variants_of(conditions) for conditions in all_conditions]
        variants = [variant for possible in ways for variant in possible]
        variant = row
        if len(variants) > len(all_conditions):
            # The variants of conditions n divide n to n + 1 by their probabilities, so one search draws for all faults.
            starts = [
                number + np.cumsum([0, *(one.probability for one in possible[:-1])])
                for number, possible in enumerate(ways)
            ]
            variant = np.searchsorted(np.concatenate(starts), row + uniforms(faults.key, DrawPurpose.VARIANT.value)) - 1
        return variants, variant, *self._durations_h(faults, variants, variant, random_part)

    def _all_conditions(self, faults: Faults) -> tuple[Ints, list[FaultConditions]]:
        """Returns each fault's place among the distinct conditions, and those conditions, with all devices working.

        A fault's component and peak step are packed into one integer, so that the distinct pairs are found by hashing.
        """
        demand, peaks = self.system.demand, self._peak_steps
        kind = self.engine.variants.example[faults.component]
        if demand.steps > 1:
            step = np.floor(faults.start_h / demand.step_h).astype(np.int64) % demand.steps
            kind = kind + len(self._peak_row) * (peaks[self._peak_row[faults.component], step].astype(np.int64) + 1)
        row, kinds = pd.factorize(kind, sort=True, size_hint=len(self._peak_row))
        after, component = np.divmod(kinds, len(self._peak_row))
        peak_step = after - 1 if demand.steps > 1 else peaks[self._peak_row[component], 0]
        return row, list(map(FaultConditions, component.tolist(), peak_step.tolist()))

    def _durations_h(
        self, faults: Faults, variants: list[Variant], variant: Ints, random_part: Floats
    ) -> tuple[Floats, Floats]:
        """Returns each fault's duration, and the last age at which it is switched. A wait for a crew puts off both."""
        system = self.system
        fixed_h, mean_h, switching_until_h = (
            floats([getattr(one.timeline, key) for one in variants])[variant]
            for key in ("fixed_h", "mean_h", "switching_until_h")
        )
        drawn_h = fixed_h + mean_h * random_part
        if system.config.method.terms.on_the_hour:
            # What would round to nothing stays as it is, or the interruption would be lost.
            drawn_h = np.where((mean_h > 0) & (drawn_h > 0.5), np.maximum(drawn_h.round(), fixed_h), drawn_h)
        duration_h = np.where(np.isnan(faults.given_h), drawn_h, faults.given_h)
        if (crews := system.config.controller.crews) is None:
            return duration_h, switching_until_h
        states = self.engine.responses.states
        customers = system.network.loads.customers
        isolated = [states[[*one.timeline.stages, *one.timeline.later][-1].state] for one in variants]
        off = floats([customers[state.loads_off_grid()].sum() for state in isolated])
        is_ours = (system.network.components["table"] != "ext_grid").to_numpy()  # the upstream grid has its own crews
        ready_h = np.where((mean_h > 0) & is_ours[faults.component], np.minimum(fixed_h, duration_h), duration_h)
        waited_h = with_waiting(self._by_equipment(faults), ready_h, duration_h - ready_h, off[variant], crews)
        return waited_h, switching_until_h + np.maximum(waited_h - duration_h, 0).round(9)

    def _by_equipment(self, faults: Faults) -> Faults:
        """Returns the faults with work and causes booked to their component, which cannot fail meanwhile."""
        return faults._replace(component=ints(self.system.network.components["equipment"])[faults.component])


def _peak_steps(engine: Engine) -> tuple[Ints, np.ndarray]:
    """Returns each component's row in a table of peak steps, and that table as row × step of the year.

    An entry is the step at whose load a fault that starts then has its transfers checked (rule 4). Row 0 is for the
    components whose faults lead to no transfer.
    """
    system, components = engine.system, engine.system.network.components
    rows = dict[tuple[object, float], int]()
    row = np.zeros(len(components), dtype=np.int64)
    table = [np.full(system.demand.steps, NO_TRANSFER, np.int32)]
    for component, repair_h in enumerate(components["repair_h"].tolist()):
        if levels := engine.variants.levels_of(component):
            row[component] = rows.setdefault((levels, repair_h if len(levels) > 1 else 0), len(table))
            if row[component] == len(table):
                table.append(levels.steps.astype(np.int32)[levels.ahead(repair_h)])
    return row, np.array(table)
