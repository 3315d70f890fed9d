"""Finds what remote control of a switch saves, by looking again only at the faults that wait for it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.arrays import Floats, Ids, Ints, flags, floats, ints
from pipeline.engine.failure_modes import Ledger, failing_components, failure_modes, starts_by_level
from pipeline.engine.model.build import System
from pipeline.engine.response.regions import Region
from pipeline.engine.response.responses import RestorationStage
from pipeline.engine.response.return_times import Switching, TrippedFaults, savings
from pipeline.methods.analytical.passive import add_passive, until_return
from pipeline.network.tables.elements import Names

INDICES = ("ecost", "saidi_h")
MOST_TURNS = 8  # with more switching times than this, the closed form's table would cost more than it saves


def indices_in(system: System, ledger: Ledger) -> Floats:
    """Returns the INDICES of the whole system that a ledger holds."""
    return floats((ledger.by_component.sum(axis=0) / system.scopes.divisor[0])[_columns(system)])


def _columns(system: System) -> list[int]:
    return [list(system.scopes.sums).index(index) for index in INDICES]


def yearly_damage(system: System, components: list[int]) -> Floats:
    """Returns the INDICES that the faults of these components cause, in a system with no islands."""
    ledger = Ledger(system)
    for mode in failure_modes(system, components):
        add_passive(system, mode, ledger)
    return indices_in(system, ledger)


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
    """Finds what a shorter switching time saves in a system with no islands, without building the system again.

    It uses the closed form of `response.return_times` where that holds, and else solves the faults concerned again.
    """

    def __init__(self, system: System) -> None:
        self.system, network = system, system.network
        self._switches = Names(network.net.switch).exact
        self._sites = network.components["site"].to_list()
        groups: dict[tuple[Region, Ids], _Group] = {}
        for component in (failing for failing in failing_components(system) if not network.is_planned[failing]):
            locked = system.variants.cleared(self._sites[component], system.variants.may_stick).locked
            region = system.variants.widest_region(component)
            groups.setdefault((region, Ids.of(locked)), _Group(region, locked)).components.append(component)
        self._groups_of: dict[int, list[_Group]] = defaultdict(list)
        for group in groups.values():
            for switch in group.locked.tolist():
                self._groups_of[switch].append(group)
        has_failing_devices = system.variants.may_stick or system.variants.may_fail_to_move
        is_special = network.components["temporary"].any() or system.responses.rules.in_microgrid.any()
        is_special = is_special or len(system.law.switching_factors) > 1 or network.switches.designated
        self._has_closed_form = not (system.checks_limits or has_failing_devices or is_special)

    def after(self, built: Sequence[tuple[str, float]]) -> Callable[[str, float], Floats]:
        """Returns a function that gives the INDICES saved by one more fast switch, from its name and its new time.

        `built` has the name and the time of each switch that has been made faster already.
        """
        times_h = self.system.network.switches.switching_h.copy()
        times_h[[self._switches[name] for name, _ in built]] = [time_h for _, time_h in built]
        keys: dict[_Group, bytes] = {}

        def saved(name: str, time_h: float) -> Floats:
            switch, total = self._switches[name], np.zeros(len(INDICES))
            for group in self._groups_of[switch]:
                key = keys.get(group) or keys.setdefault(group, times_h[group.locked].tobytes())
                total += self._saved(group, key, times_h, switch, time_h)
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
            group.damage[key] = yearly_damage(self.system.with_switching_times(times_h), group.components)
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
            expected = until_return(system, timeline, starts, loads, np.full(len(loads), (*ages_h, np.inf)[turn]))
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
                    region.normally_closed & ~region.switches_among(system.variants.cleared(site).opened)
                    for site in sites
                ]
            ),
            floats(rows["failure_rate"]),
            ints(repair),
            ints(np.searchsorted(ages_h, last_h, side="right") - 1),
        )
        switching = Switching(
            region.zones, region.normally_closed, region.may_close, region.has_load, law.after_isolation, damage
        )
        return group.tables.setdefault(ages_h, (switching, faults))
