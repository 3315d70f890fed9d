"""Works out what an investment option saves in a year, given the options that are built already."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pipeline.arrays import Floats
from pipeline.config.schema import Config
from pipeline.engine.failure_modes import Ledger, failing_components
from pipeline.engine.model.build import System
from pipeline.engine.response.regions import Region
from pipeline.methods.analytical.solve import add_shortage
from pipeline.methods.scope import needs_simulation
from pipeline.network.tables.elements import Names
from pipeline.results.result import Result
from pipeline.run import PreparedRun, prepare, solve
from pipeline.study.planning.faster_switches import INDICES, FasterSwitches, indices_in, yearly_damage
from pipeline.study.planning.options import Option

SYSTEMS_KEPT = 4  # in the cache, each with another set of options built
Built = tuple[Option, ...]


class Benefit(NamedTuple):
    """What an option saves in a year."""

    money: float  # of interruption cost
    error: float  # the standard error of `money`
    saidi_h: float
    method: str  # that it was found with


class Appraiser:
    """Finds the benefits of options. `config_with` returns the config in which the given options are built.

    It uses the analytical method where that applies, and else the study's own, paired on the same faults. The
    analytical damage is kept by region, so only the regions that an option lies in are worked out again.
    """

    def __init__(self, config_with: Callable[[Sequence[Option]], Config]) -> None:
        self._prepared: Callable[[Built], PreparedRun] = lru_cache(SYSTEMS_KEPT)(
            lambda built: prepare(config_with(built))
        )
        self._faster = lru_cache(SYSTEMS_KEPT)(self._faster_switches)
        self._damage: dict[frozenset[Option], Floats | None] = {}
        self._of_region: dict[tuple[frozenset[str], frozenset[Option]], Floats] = {}
        self._simulated: dict[frozenset[Option], Result] = {}

    def system(self, built: Sequence[Option] = ()) -> System:
        """Returns the system in which these options are built."""
        return self._prepared(tuple(built)).system

    def benefits(self, built: Sequence[Option], options: Sequence[Option], done: Callable[[], None]) -> list[Benefit]:
        """Returns the benefit of each option on its own, on top of what is built. `done` is called after each."""
        found, gains = [], None
        if any(option.speeds_up for option in options):
            faster = self._faster(tuple(option for option in built if not option.speeds_up))
            gains = faster and faster.after([option.speeds_up for option in built if option.speeds_up])
        for option in options:
            if gains and option.speeds_up:
                money, saidi_h = gains(*option.speeds_up).tolist()
                found.append(Benefit(money, 0.0, saidi_h, "analytical"))
            else:
                found.append(self._benefit(tuple(built), (*built, option)))
            done()
        return found

    def _faster_switches(self, built: Built) -> FasterSwitches | None:
        """Returns the quick way to appraise remote control in this system, or None if it does not apply."""
        system = self.system(built)
        is_plain = not system.variants.automation.matters and not system.config.controller.fuse_saving
        return FasterSwitches(system) if is_plain and _is_passive(system) else None

    def _benefit(self, before: Built, after: Built) -> Benefit:
        """Returns what is saved by having the options `after` built in place of those `before`."""
        old, new = self._analytical(before), self._analytical(after)
        if old is not None and new is not None:
            money, saidi_h = (old - new).tolist()
            return Benefit(money, 0.0, saidi_h, "analytical")
        if frozenset(before) not in self._simulated:
            self._simulated = {frozenset(before): solve(self._prepared(before))}
        without = self._simulated[frozenset(before)]
        built = solve(self._prepared(after))
        error = 0.0
        if without.years is not None and built.years is not None:
            error = float((without.years["ecost"] - built.years["ecost"]).sem())
        money, saidi_h = (without.metrics[index] - built.metrics[index] for index in INDICES)
        return Benefit(money, error, saidi_h, self.system(after).config.method.kind)

    def _analytical(self, built: Built) -> Floats | None:
        """Returns the INDICES with these options built, or None if the analytical method does not apply."""
        if frozenset(built) not in self._damage:
            system = self.system(built)
            self._damage[frozenset(built)] = self._by_region(system, built) if _is_passive(system) else None
        return self._damage[frozenset(built)]

    def _by_region(self, system: System, built: Built) -> Floats:
        """Returns the INDICES as a sum over regions, each cached by its components and the options that lie in it."""
        network = system.network
        buses = Names(system.network.net.bus).exact
        names = (network.components["table"] + ":" + network.components["name"]).to_numpy()
        components: dict[Region, list[int]] = defaultdict(list)
        for component in failing_components(system):
            components[system.variants.widest_region(component)].append(component)
        zones = {option: network.zone_of_node[[buses[bus] for bus in option.buses]] for option in built}
        total = _shortage_damage(system)
        for region, in_region in components.items():
            inside = [option for option in built if not option.buses or region.zones_among(zones[option]).any()]
            if (key := (frozenset(names[in_region]), frozenset(inside))) not in self._of_region:
                self._of_region[key] = yearly_damage(system, in_region)
            total = total + self._of_region[key]
        return total


def _shortage_damage(system: System) -> Floats:
    """Returns the INDICES of the shedding at the substation's limit, which comes with no fault."""
    add_shortage(system, ledger := Ledger(system))
    return indices_in(system, ledger)


def _is_passive(system: System) -> bool:
    """Returns whether the sum over single faults, each in its own region, is all that the study asks for."""
    return system.areas is None and not needs_simulation(system) and getattr(system.config.method, "order", 1) == 1
