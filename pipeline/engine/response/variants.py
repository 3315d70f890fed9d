"""Lists the variants of a component's fault: the ways in which it can go, each with its probability.

Only a device that is called on can fail. So the variants are found by working out the response, and branching at each
device that it calls on.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, ints
from pipeline.engine.model.system import System
from pipeline.engine.response.automation import ALL_WORKING, FailedDevices
from pipeline.engine.response.regions import Region
from pipeline.engine.response.repair import FaultTimeline
from pipeline.engine.response.responses import Responses, RestorationStage
from pipeline.engine.response.state import NO_TRANSFER, DeviceBehaviour, Inception
from pipeline.network.equipment.components import Site
from pipeline.profiles.levels import LoadLevels

LEAST_PROBABILITY = 1e-9  # a variant that is less likely is not divided further


class FaultConditions(NamedTuple):
    """All that a fault's variants depend on: its component, its load level and the state of the automation."""

    component: int
    peak_step: int = NO_TRANSFER  # the step of the year at whose load its transfers are checked
    failed_devices: FailedDevices = ALL_WORKING


class Variant(NamedTuple):
    """One way in which a component's fault can go, with its probability."""

    probability: float
    inception: Inception
    timeline: FaultTimeline


class Variants:
    """Finds the variants of each component's fault, with their timelines and the regions that they can reach."""

    def __init__(self, system: System, responses: Responses) -> None:
        self.responses = responses
        self.network = network = system.network
        self.rules = system.rules
        self.automation = system.automation
        self.law = system.law
        self.reliability = system.config.reliability
        self._site, self._repair_h, self._temporary = (
            network.components[key].to_list() for key in ("site", "repair_h", "temporary")
        )
        self.failures = system.switch_failures
        self.may_fail_to_move = bool(self.failures.to_open.any() or self.failures.to_close.any())
        # A fuse that a recloser saves is treated as a device that does not trip.
        may_stick = (self.failures.to_trip > 0) | (network.switches.is_fuse & self.rules.controller.fuse_saving)
        self.may_stick = frozenset(np.flatnonzero(may_stick).tolist())
        self._reclose_h = self.rules.controller.reclose_s / 3600
        self._levels: dict[tuple[int, ...], LoadLevels | None] = {}

    @cached_property
    def example(self) -> Ints:
        """By component, the first of those whose faults go alike.

        Sensors and the search for a fault tell the components of one zone apart, so then each is its own.
        """
        if self.automation:
            return np.arange(len(self._site))
        first: dict[object, int] = {}
        traits = self._site, self._repair_h, self._temporary, self.network.is_planned, self.network.components["months"]
        return ints([first.setdefault(key, component) for component, key in enumerate(zip(*traits, strict=True))])

    def of(self, conditions: FaultConditions) -> list[Variant]:
        """Returns the variants of a fault under these conditions. Their probabilities add up to one."""
        if self.network.is_planned[conditions.component]:
            return [self._planned(conditions)]
        found = []
        ways = [(*way, frozenset[int]()) for way in self._inceptions(conditions)]
        # The list grows while it is read. A way that moves a switch which may fail is divided in two: the switch moves,
        # or it never does. `decided` holds the switches on which the way has been divided already.
        for probability, inception, decided in ways:
            timeline = self._timeline(conditions.component, inception, self.responses.alone(inception))
            if (
                called := self._next_to_move(conditions.component, inception, timeline, decided)
            ) is None or probability < LEAST_PROBABILITY:
                found.append(Variant(probability, inception, timeline))
                continue
            switch, failure = called
            divided = (
                (probability * (1 - failure), inception),
                (probability * failure, _with_times(inception, [switch], np.inf)),
            )
            ways += [(*way, decided | {switch}) for way in divided if way[0]]
        return found

    def _planned(self, conditions: FaultConditions) -> Variant:
        """Returns the only variant of planned work, which takes its planned time and meets no switch that fails."""
        inception = Inception(self._site[conditions.component], conditions.peak_step, is_planned=True)
        stages = self.responses.alone(inception)
        return Variant(1.0, inception, FaultTimeline(stages, self._repair_h[conditions.component], 0.0, 0.0))

    def region_of(self, component: int) -> Region:
        """Returns the region of a component's fault if every protective device trips."""
        return self.responses.region_of(Inception(self._site[component]))

    def widest_region(self, component: int) -> Region:
        """Returns the region of a component's fault if every device that may fail to trip does fail."""
        return self.responses.regions.around(self.responses.regions.home(self._site[component], self.may_stick))

    def tops_of(self, component: int, is_widest: bool = False) -> tuple[int, ...]:
        """Returns the highest sections of `region_of`, or of `widest_region`, without the work of building it."""
        regions = self.responses.regions
        return regions.tops_around(regions.home(self._site[component], self.may_stick if is_widest else frozenset()))

    def levels_of(self, component: int) -> LoadLevels | None:
        """Returns the load levels at which the transfers of a component's fault are checked, or None if none is.

        They are those of the smallest region with ties that the fault can get into, as devices fail to trip.
        """
        regions = self.responses.regions
        sections = self.network.sections
        if (home := regions.home(self._site[component])) not in self._levels:
            widest = regions.home(self._site[component], self.may_stick)
            wider = home
            while not (region := regions.around(wider)).has_levels and wider != widest:
                wider = sections.topmost(top if top in widest else sections.parent[top] for top in wider)
            self._levels[home] = (
                self.responses.transfers.limits.levels_of(region.load_ids) if region.has_levels else None
            )
        return self._levels[home]

    def moved(self, timeline: FaultTimeline) -> Ints:
        """Returns the network's numbers of the switches that a timeline moves after protection has acted."""
        states = [self.responses.states[stage.state] for stage in timeline.stages]
        moved: Ints = states[0].region.switch_ids[np.diff([state.closed.flags for state in states], axis=0).any(axis=0)]
        return moved

    def _inceptions(self, conditions: FaultConditions) -> Iterator[tuple[float, Inception]]:
        """Yields each way in which a fault can begin, with its probability.

        The ways differ in the devices that fail to trip, the speed of switching by hand, whether fuses are saved, and
        whether the fault's microgrid shuts down.
        """
        site = self._site[conditions.component]
        shutdown = self.rules.controller.internal_shutdown_probability * self.rules.in_microgrid[list(site.zones)].any()
        for cleared_probability, stuck in self._clearings(site, frozenset(), frozenset(), 1.0):
            behaviour = DeviceBehaviour()
            if self.automation:
                behaviour = self.automation.behaviour(
                    conditions.component, self.responses.cleared(site, stuck).killed, conditions.failed_devices
                )
            factors, ways = self.law.switching_factors, []
            for factor in factors:
                scaled = behaviour._replace(stuck=stuck, timing=behaviour.timing._replace(slowness=factor))
                saved = self._with_fuses_saved(
                    Inception(site, conditions.peak_step, scaled), self._temporary[conditions.component]
                )
                ways += [(probability / len(factors), way) for probability, way in saved]
            for (saving, way), (probability, shuts_down) in product(ways, ((1 - shutdown, False), (shutdown, True))):
                if saving * probability:
                    yield (
                        cleared_probability * saving * probability,
                        way._replace(behaviour=way.behaviour._replace(shuts_down=shuts_down)),
                    )

    def _clearings(
        self, site: Site, stuck: frozenset[int], sound: frozenset[int], probability: float
    ) -> Iterator[tuple[float, frozenset[int]]]:
        """Yields each set of devices that can fail to trip, with its probability.

        It recurses on one device at a time, since a stuck device calls on the next ones. `sound` holds the devices that
        are taken to trip.
        """
        called = []
        if self.may_stick:
            cleared = self.responses.cleared(site, stuck)
            called = [
                *cleared.opened.tolist(),
                *(one for one in cleared.uncoupled.tolist() if self.failures.to_uncouple[one] and one not in stuck),
            ]
        device = next((device for device in called if self.failures.to_trip[device] and device not in sound), None)
        if device is None or probability < LEAST_PROBABILITY:
            yield probability, stuck
            return
        if (failure := self.failures.to_trip[device]) < 1:
            yield from self._clearings(site, stuck, sound | {device}, probability * (1 - failure))
        yield from self._clearings(site, stuck | {device}, sound, probability * failure)

    def _with_fuses_saved(self, inception: Inception, is_temporary: bool) -> list[tuple[float, Inception]]:
        """Returns the ways in which an inception can go under fuse saving, each with its probability.

        A recloser opens before the fuse melts, unless it fails to. If the fault outlasts that, the fuse blows.
        """
        behaviour = inception.behaviour
        switches = self.network.switches
        if not self.rules.controller.fuse_saving:
            return [(1.0, inception)]
        fuses = self.responses.cleared(inception.site, behaviour.stuck).opened
        if not (len(fuses) and switches.is_fuse[fuses].all()):
            return [(1.0, inception)]
        saved = inception._replace(behaviour=behaviour._replace(stuck=behaviour.stuck.union(fuses.tolist())))
        reclosers = self.responses.cleared(inception.site, saved.behaviour.stuck).opened
        if not (len(reclosers) and switches.recloses[reclosers].all()):
            return [(1.0, inception)]
        if not is_temporary:
            saved = _with_times(saved, [*fuses.tolist(), *reclosers.tolist()], self._reclose_h)
        probability = float(np.prod(1 - self.failures.to_trip[reclosers]))
        return [(probability, saved), (1 - probability, inception)]

    def _timeline(self, component: int, inception: Inception, stages: list[RestorationStage]) -> FaultTimeline:
        """Returns the timeline of a fault with these stages.

        A permanent fault ends with its repair. A temporary one ends when the devices that cleared it are closed again,
        or when the fuse is replaced.
        """
        timing = inception.behaviour.timing
        if not self._temporary[component]:
            dead = [self.responses.states[stage.state].dead for stage in stages]
            isolated_h = stages[dead.index(dead[-1])].age_h
            return self.law.timeline(stages, isolated_h, self._repair_h[component], timing.inspection_h)
        opened = self.responses.cleared(inception.site, inception.behaviour.stuck).opened
        switches = self.network.switches
        if switches.is_fuse[opened].any():
            return self.law.timeline_from_fault(stages, self.reliability.fuse_replacement_h)
        # The fault is gone once the voltage is. A recloser closes by itself; any other device has to be closed.
        region = self.responses.region_of(inception)
        closing_h = region.times_h(timing)[region.switches_among(opened)]
        times_h = np.where(switches.recloses[opened], self._reclose_h, closing_h)
        if np.isinf(closing_h).any():  # it fails to close, and has to be repaired first
            times_h = np.where(np.isinf(closing_h), self.network.net.switch["repair_h"][opened], times_h)
        off_h = float(times_h.max()) if len(opened) else self.rules.default_switching_h
        return FaultTimeline([stages[0], *(stage for stage in stages[1:] if stage.age_h < off_h)], off_h, 0.0, off_h)

    def _next_to_move(
        self, component: int, inception: Inception, timeline: FaultTimeline, decided: frozenset[int]
    ) -> tuple[int, float] | None:
        """Returns the first switch that a timeline moves and that may fail, with its probability of failing, or None.

        The switches in `decided` are passed over.
        """
        if not self.may_fail_to_move:
            return None
        called = self.moved(timeline)
        tripped = self.responses.states[timeline.stages[0].state]
        if self._temporary[component]:  # it ends when the devices that cleared it are closed again
            opened = self.responses.cleared(inception.site, inception.behaviour.stuck).opened
            called = np.union1d(called, opened[~self.network.switches.is_fuse[opened]])
        is_closed = tripped.closed.flags[tripped.region.switch_ids.searchsorted(called)]
        probabilities = np.where(is_closed, self.failures.to_open[called], self.failures.to_close[called])
        pairs = zip(called.tolist(), probabilities.tolist(), strict=True)
        return next(
            ((switch, probability) for switch, probability in pairs if probability and switch not in decided), None
        )


def _with_times(inception: Inception, switches: list[int], time_h: float) -> Inception:
    """Returns the inception with these switches movable from `time_h` on. Infinity means that they never move."""
    timing = inception.behaviour.timing
    timing = timing._replace(own_h=(*timing.own_h, *((switch, time_h) for switch in switches)))
    return inception._replace(behaviour=inception.behaviour._replace(timing=timing))
