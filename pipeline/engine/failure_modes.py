"""The failure modes of a system: its faults, each met alone, in every way that they can go."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, ints
from pipeline.engine.cache import Engine
from pipeline.engine.model.system import System
from pipeline.engine.response.automation import ALL_WORKING, FailedDevices
from pipeline.engine.response.islands import islanded, leaving_the_grid
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.response.responses import LoneOutage
from pipeline.engine.response.state import NO_TRANSFER, Inception
from pipeline.engine.response.variants import FaultConditions
from pipeline.engine.sampling.starts import StartTimes
from pipeline.profiles.levels import LoadLevels
from pipeline.results.indices import ISLAND_H, ISLAND_SUMS, ISLANDINGS


class FailureMode(NamedTuple):
    """A group of components that fail alike, at one load level and in one variant."""

    components: Ints
    probability: float  # that a fault of one of them goes this way
    rates: Floats  # by component of the group: its faults a year that go this way
    starts: StartTimes  # the probability that such a fault starts in each step of the year
    inception: Inception
    timeline: FaultTimeline
    outage: LoneOutage


def failing_components(system: System) -> list[int]:
    """Returns the numbers of the components whose failure rate is not zero."""
    return list(np.flatnonzero(system.network.components["failure_rate"]).tolist())


def failure_modes(
    engine: Engine, *groups: Iterable[int], failed_devices: FailedDevices = ALL_WORKING
) -> list[FailureMode]:
    """Returns the failure modes of these groups of components, with their transfers confirmed by runpp.

    No mode spans two groups. `failed_devices` is what is wrong with the automation in every one of the faults.
    """
    system, alike = engine.system, defaultdict(list)
    rates, repair_h, months = (
        system.network.components[key].to_numpy() for key in ("failure_rate", "repair_h", "months")
    )
    for group, component in ((number, one) for number, some in enumerate(groups) for one in some):
        alike[engine.variants.example[component], group].append(component)
    known: dict[object, list[tuple[int, float, StartTimes]]] = {}
    cases = []
    for members in alike.values():
        levels = engine.variants.levels_of(members[0])
        ahead_h = repair_h[members[0]] if levels and len(levels) > 1 else 0.0
        if (key := (levels, ahead_h, months[members[0]])) not in known:
            known[key] = starts_by_level(system, *key)
        for peak_step, share, starts in known[key]:
            cases.append((ints(members), FaultConditions(members[0], peak_step, failed_devices), share, starts))

    def listed() -> list[FailureMode]:
        modes = []
        for members, conditions, of_level, starts in cases:
            for of_variant, inception, timeline in engine.variants.of(conditions):
                probability, outage = of_level * of_variant, engine.responses.outage_in(timeline.stages)
                modes.append(
                    FailureMode(members, probability, rates[members] * probability, starts, inception, timeline, outage)
                )
        return modes

    return engine.confirmed(listed)


def starts_by_level(
    system: System, levels: LoadLevels | None, repair_h: float, months: tuple[int, ...] = ()
) -> list[tuple[int, float, StartTimes]]:
    """Returns the peak step, the probability and the start times of each load level that a fault can meet (rule 4).

    A fault meets the highest level within `repair_h` of its start. `months` are those of planned work, and are empty
    for a fault. With no `levels` there is no transfer to check, and one entry covers the whole year.
    """
    demand = system.demand
    steps = system.demand.steps
    by_hour = system.start_weights(months)
    weights = np.repeat(by_hour, steps // 8760) / steps if steps > 1 else np.ones(1)
    factors = system.costs.step_factors(steps, by_hour) if system.costs else None
    by_step = {NO_TRANSFER: weights}
    if levels:
        by_step = {
            step: weights * (levels.ahead(repair_h) == level) for level, step in enumerate(levels.steps.tolist())
        }
    return [
        (step, of_level.sum(), StartTimes(demand, of_level / of_level.sum(), factors))
        for step, of_level in by_step.items()
        if of_level.any()
    ]


def islandings_in(engine: Engine, modes: list[FailureMode]) -> Floats:
    """Returns the yearly islandings from these modes, and their hours, as microgrid × ISLAND_SUMS."""
    responses, law = engine.responses, engine.system.law
    sums = np.zeros((len(engine.system.network.microgrids.names), len(ISLAND_SUMS)))
    for mode in (mode for mode in modes if len(sums) and mode.outage.region.has_islands):
        reached, lasts_h = law.in_stages(mode.timeline)
        before = responses.states[responses.intact(mode.outage.region)]
        for number, stage in enumerate(mode.timeline.stages):
            now = responses.states[stage.state]
            sums[list(leaving_the_grid(before, now)), ISLANDINGS] += mode.rates.sum() * reached[number]
            sums[list(islanded(now)), ISLAND_H] += mode.rates.sum() * lasts_h[number]
            before = now
    return sums
