"""Finds what remote control of a switch saves, by looking again only at the faults that wait for it.

It is a shortcut, which gives the difference of two ordinary runs for the systems that it supports (rule 12).
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.arrays import Floats, Ids, Ints, flags, floats, ints
from pipeline.config.features import Feature
from pipeline.engine.cache import Cache, Engine
from pipeline.engine.failure_modes import failing_components, failure_modes, starts_by_level
from pipeline.engine.model.features import features_of
from pipeline.engine.model.system import System
from pipeline.engine.response.regions import Region
from pipeline.engine.response.responses import RestorationStage
from pipeline.methods.analytical.ledger import Ledger
from pipeline.methods.analytical.passive import Wait, expected_in, passive_entries
from pipeline.network.calibration import calibrated_switching_h
from pipeline.network.tables.elements import Names
from pipeline.study.planning.return_times import Switching, TrippedFaults, savings

INDICES = ("ecost", "saidi_h")
MOST_TURNS = 8  # with more switching times than this, the closed form's table would cost more than it saves

IN_CLOSED_FORM = Feature.PLANNED_WORK | Feature.COMMON_CAUSES | Feature.SEASONS
SUPPORTED = (
    IN_CLOSED_FORM
    | Feature.LIMITS
    | Feature.DESIGNATED_TIES
    | Feature.MICROGRIDS
    | Feature.SWITCHES_THAT_FAIL
    | Feature.TEMPORARY_FAULTS
    | Feature.RANDOM_SWITCHING
)


def _columns(system: System) -> list[int]:
    return [list(system.scopes.sums).index(index) for index in INDICES]


@dataclass(eq=False)
class _Group:
    """The faults of one region that wait for the same switches. Its results are cached by those switches' times."""

    region: Region
    locked: Ints  # the switches that they wait for
    components: list[int] = field(default_factory=list)
    damage: dict[bytes, Floats] = field(default_factory=dict)
    savings: dict[tuple[bytes, float], Floats] = field(default_factory=dict)  # each as locked switch × index
    tables: dict[tuple[float, ...], tuple[Switching, TrippedFaults]] = field(
        default_factory=dict
    )  # by the turns' times


class FasterSwitches:
    """Finds what a shorter switching time saves, without building the system again.

    It uses the closed form of `return_times` where that holds, and else solves the faults concerned again.
    """

    @staticmethod
    def supports(system: System) -> bool:
        return system.config.method.terms.adds_lone_faults and features_of(system) in SUPPORTED

    def __init__(self, system: System, cache: Cache) -> None:
        self.system, self._cache, network = system, cache, system.network
        self._engine = engine = Engine(system, cache)
        self._switches = Names(network.net.switch).exact
        self._sites = network.components["site"].to_list()
        groups: dict[tuple[Region, Ids], _Group] = {}
        for component in (failing for failing in failing_components(system) if not network.is_planned[failing]):
            locked = engine.responses.cleared(self._sites[component], engine.variants.may_stick).locked
            region = engine.variants.widest_region(component)
            groups.setdefault((region, Ids.of(locked)), _Group(region, locked)).components.append(component)
        self._groups_of: dict[int, list[_Group]] = defaultdict(list)
        for group in groups.values():
            for switch in group.locked.tolist():
                self._groups_of[switch].append(group)
        self._has_closed_form = features_of(system) in IN_CLOSED_FORM
        calibration = system.config.reliability.calibration
        self._in_use_h = functools.cache(lambda time_h: float(calibrated_switching_h(floats(time_h), calibration)))

    def after(self, built: Sequence[tuple[str, float]]) -> Callable[[str, float], Floats]:
        """Returns a function that gives the INDICES saved by one more fast switch, from its name and its new time.

        `built` has the name and the time of each switch that has been made faster already.
        """
        times_h = self.system.network.switching_h.copy()
        times_h[[self._switches[name] for name, _ in built]] = [self._in_use_h(time_h) for _, time_h in built]
        keys: dict[_Group, bytes] = {}

        def saved(name: str, time_h: float) -> Floats:
            switch, total = self._switches[name], np.zeros(len(INDICES))
            for group in self._groups_of[switch]:
                key = keys.get(group) or keys.setdefault(group, times_h[group.locked].tobytes())
                total += self._saved(group, key, times_h, switch, self._in_use_h(time_h))
            return total

        return saved

    def _saved(self, group: _Group, key: bytes, times_h: Floats, switch: int, time_h: float) -> Floats:
        """Returns the INDICES that one group's faults save if the switch takes `time_h`.

        `key` is the present times of the group's switches as bytes. The closed form answers for all of them at once.
        """
        if (key, time_h) not in group.savings and self._has_closed_form:
            turns_h = np.union1d(times_h[group.locked], time_h)
            if len(turns_h) <= MOST_TURNS:
                turn_of = np.zeros(len(group.region.switch_ids), dtype=np.int64)
                places = group.region.switch_ids.searchsorted(group.locked)
                turn_of[places] = turns_h.searchsorted(times_h[group.locked]) + 1
                tables = self._tables(group, (0.0, *turns_h.tolist()))
                group.savings[key, time_h] = savings(*tables, turn_of, int(turns_h.searchsorted(time_h)) + 1)[places]
        if (key, time_h) in group.savings and time_h <= times_h[switch]:
            return floats(group.savings[key, time_h][group.locked.searchsorted(switch)])
        changed_h = times_h.copy()
        changed_h[switch] = time_h
        return self._damage(group, times_h) - self._damage(group, changed_h)

    def _damage(self, group: _Group, times_h: Floats) -> Floats:
        """Returns the INDICES that one group's faults cause with these switching times."""
        if (key := times_h[group.locked].tobytes()) not in group.damage:
            system = self.system.with_switching_times(times_h)
            ledger = Ledger(system)
            ledger.add(system, passive_entries(system, failure_modes(Engine(system, self._cache), group.components)))
            group.damage[key] = floats((ledger.by_component.sum(axis=0) / system.scopes.divisor[0])[_columns(system)])
        return group.damage[key]

    def _tables(self, group: _Group, ages_h: tuple[float, ...]) -> tuple[Switching, TrippedFaults]:
        """Returns what the closed form needs for one group, whose turns begin at the ages `ages_h`."""
        if ages_h in group.tables:
            return group.tables[ages_h]
        system = self.system
        region = group.region
        law = self.system.law
        rows = system.network.components.loc[group.components]
        repairs_h, repair = np.unique(rows["repair_h"], return_inverse=True)
        [(_, _, starts)] = starts_by_level(system, None, 0.0)
        loads = region.load_ids
        # repair time × turn that the repair law counts from × turn of the return, or never × zone × index
        damage = np.zeros((len(repairs_h), len(ages_h), len(ages_h) + 1, region.zones.size, len(INDICES)))
        for row, last, turn in np.ndindex(damage.shape[:3]):
            timeline = law.timeline(
                [RestorationStage(0.0, 0), RestorationStage(ages_h[last], 0)], ages_h[last], repairs_h[row]
            )
            [expected] = expected_in(
                system, [Wait(timeline, starts, loads, np.full(len(loads), (*ages_h, np.inf)[turn]))]
            )
            shares = system.scopes.system_shares(loads, expected) / system.scopes.divisor[0]
            np.add.at(damage[row, last, turn], region.load_zone, shares[:, _columns(system)])
        sites = rows["site"].to_list()
        nothing = np.zeros(region.zones.size, dtype=np.bool_)
        last_h = [
            law.timeline([RestorationStage(0.0, 0)], 0.0, repair_h).switching_until_h for repair_h in rows["repair_h"]
        ]
        faults = TrippedFaults(
            flags([region.faulted_zones(site) for site in sites]),
            flags([region.source_zones(region.live_sources([site], nothing)) for site in sites]),
            flags(
                [
                    region.normally_closed & ~region.switches_among(self._engine.responses.cleared(site).opened)
                    for site in sites
                ]
            ),
            floats(rows["failure_rate"]),
            ints(repair),
            ints(np.searchsorted(ages_h, last_h, side="right") - 1),
        )
        switching = Switching(
            region.zones,
            region.normally_closed,
            region.may_close,
            region.has_load,
            region.is_border,
            law.after_isolation,
            damage,
        )
        return group.tables.setdefault(ages_h, (switching, faults))
