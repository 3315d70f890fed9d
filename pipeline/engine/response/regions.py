"""Finds the region of a fault, which is all that the fault can change (rule 10).

A region holds the fault's section with all below it. If ties lead out of that, it holds their feeders too. States are
worked out on the region alone, so their cost does not grow with the rest of the network.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Rows, ints, mask
from pipeline.engine.response.rules import Rules
from pipeline.network.equipment.components import Site
from pipeline.network.model import Topology
from pipeline.network.subnetwork import Subnetwork

AUTOMATIC_H = 5 / 60  # a switch that is moved within this time needs no crew


class Timing(NamedTuple):
    """When the switches can be moved in one fault, where that differs from their data."""

    inspection_h: float = 0.0  # the search for the fault, which switching by hand and the repair wait for
    remote_h: float = np.inf  # when the central controller acts
    disobeying: frozenset[int] = frozenset()  # the remote switches that the controller cannot move
    own_h: tuple[tuple[int, float], ...] = ()  # (switch, time) pairs, which override all other fields
    earliest_h: float = 0.0  # no other switch is moved before this
    slowness: float = 1.0  # the factor on the time of all switching by hand

    def by_hand(self) -> "Timing":
        """Returns this timing without remote control."""
        return self._replace(remote_h=np.inf, disobeying=frozenset())


class Region(Subnetwork):
    """The part of the network that a fault can change: the sections `tops` and all below them.

    Its arrays go by its own numbers of zones and switches. The zones on its border always have supply, since a fault
    that could take that away would widen the region.
    """

    def __init__(self, rules: Rules, tops: tuple[int, ...]) -> None:
        network, self.rules, self.tops = rules.network, rules, tops
        self.section_ids = network.sections.with_all_below(tops)
        super().__init__(network, network.sections.zones.gather(self.section_ids))
        self.protects = network.switches.protects[self.switch_ids]
        self.couples = rules.couples[self.switch_ids]
        self.forming = rules.forming[self.zone_ids] & ~self.is_border
        self.in_microgrid = rules.in_microgrid[self.zone_ids] & ~self.is_border
        self.microgrid = network.microgrids.of_zone[self.zone_ids]
        self.has_load = mask(self.zones.size, self.load_zone)
        self.may_close = self.normally_closed | rules.controller.use_ties
        self.has_ties = bool((self.may_close & ~self.normally_closed).any())
        self.on_loop = network.loops.switches[self.switch_ids]
        self.has_loops = bool(self.on_loop.any() or network.loops.sources[self.source_ids].any())
        self.has_levels = self.has_ties or (self.has_loops and rules.controller.shed_overloads)  # the load matters
        self.has_islands = bool(self.forming.any())
        self.has_couplings = bool((self.couples >= 0).any())
        self.has_microgrids = bool(self.in_microgrid.any())
        self._times_h: dict[Timing, Floats] = {}
        self._struck: dict[Site, Flags] = {}

    @cached_property
    def claims(self) -> Ints:
        """All that its states could claim: its sections, and the feeders and busbars between which it can move load."""
        paths = [self.network.sections.supply_path(top) for top in self.tops]
        unshared = [step for path in paths for step in path if not all(step in other for other in paths)]
        return np.union1d(self.section_ids, ints(unshared))

    def faulted_zones(self, site: Site) -> Flags:
        """Returns a flag for each zone: whether a fault at this site lies in it."""
        if site not in self._struck:
            self._struck[site] = self.zones_among(site.zones)
        return self._struck[site]

    def couplings(self, but_not_in: Flags | None = None) -> Flags:
        """Flags the microgrids' coupling switches, except those of microgrids with a zone in `but_not_in`."""
        if but_not_in is None:
            return self.couples >= 0
        return (self.couples >= 0) & ~np.isin(self.couples, self.microgrid[but_not_in & self.in_microgrid])

    def live_sources(self, sites: Iterable[Site], dead: Flags) -> Flags:
        """Flags the sources that still work: those that have not failed at one of `sites` and are in no dead zone."""
        live: Flags = ~dead[self.source_zone]
        for site in sites:
            for source in site.sources:
                live &= self.source_ids != source
        return live

    def source_zones(self, live: Flags) -> Flags:
        """Flags the zones from which supply comes: those on the border, and those with a source that `live` flags."""
        zones = self.is_border.copy()
        zones[self.source_zone[live]] = True
        return zones

    def times_h(self, timing: Timing) -> Floats:
        """Returns, for each switch, the age of the fault from which it can be moved."""
        if timing not in self._times_h:
            times_h = self.rules.switching_h[self.switch_ids]
            times_h = np.where(times_h > AUTOMATIC_H, timing.slowness * times_h, times_h) + timing.inspection_h
            obeying = self.rules.remote[self.switch_ids] & ~self.switches_among(tuple(timing.disobeying))
            times_h[obeying] = np.minimum(times_h[obeying], timing.remote_h)
            times_h = np.maximum(times_h, timing.earliest_h)
            for switch, time_h in timing.own_h:
                times_h[self.switch_ids == switch] = time_h
            self._times_h[timing] = times_h
        return self._times_h[timing]


def zones_of(site: Site, network: Topology) -> list[int]:
    """Returns the zones in which a fault at this site lies, or in which it takes a source away."""
    zones = [*site.zones, site.without_grid] if site.without_grid >= 0 else [*site.zones]
    return zones + [int(network.sources.zone[source]) for source in site.sources]


class Regions:
    """Finds the regions of faults. Each is built only once, so regions can be compared and hashed by identity."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.sections = rules.network.sections
        network = rules.network
        ends = self.sections.of_zone[network.zones.ends[~network.switches.closed & rules.controller.use_ties]]
        first, at_ends = Rows.by_key(ends.ravel(), len(self.sections))
        self._tied_to = Rows(first, ends[:, ::-1].ravel()[at_ends])  # by section: the sections at its ties' far ends
        self.claimable = max(len(self.sections), self.sections.busbar.max() + 1)  # how many different claims exist
        self._homes: dict[tuple[Site, frozenset[int]], tuple[int, ...]] = {}
        self._around: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._with_tops: dict[tuple[int, ...], Region] = {}

    def home(self, site: Site, stuck: frozenset[int] = frozenset()) -> tuple[int, ...]:
        """Returns the highest sections that a fault gets into, if the protective devices in `stuck` do not trip."""
        if (site, stuck) not in self._homes:
            self._homes[site, stuck] = self._home(site, stuck)
        return self._homes[site, stuck]

    def _home(self, site: Site, stuck: frozenset[int]) -> tuple[int, ...]:
        sections = self.sections
        homes = []
        for section in sections.of_zone[zones_of(site, self.rules.network)].tolist():
            while stuck and not stuck.isdisjoint(sections.heads.row(section).tolist()):
                section = sections.parent[section]
            homes.append(section)
        return sections.topmost(homes)

    def around(self, home: tuple[int, ...]) -> Region:
        """Returns the region of a fault with these home sections."""
        return self._region(self.tops_around(home))

    def tops_around(self, home: tuple[int, ...]) -> tuple[int, ...]:
        """Returns the highest sections of that region, which includes the feeders that ties join to the home ones."""
        if home not in self._around:
            sections, tops, waiting = self.sections, set(home), list(home)
            while waiting:
                for feeder in set(sections.feeder[self.tied_to(waiting.pop())].tolist()) - tops:
                    tops.add(feeder)
                    if not sections.has_supply[feeder]:  # a line that is open at both ends leads on
                        waiting.append(feeder)
            self._around[home] = sections.topmost(tops)
        return self._around[home]

    def tied_to(self, top: int) -> Ints:
        """Returns the sections at the far ends of the ties of this section and of all below it."""
        first, members = self._tied_to
        return members[first[top] : first[self.sections.end[top]]]  # sections are numbered depth first

    def joined(self, regions: set[Region]) -> Region:
        """Returns the smallest region that holds all of these, for faults that overlap."""
        if len(regions) == 1:
            return self._region(next(iter(regions)).tops)
        return self._region(self.sections.topmost({top for region in regions for top in region.tops}))

    def keep_only(self, regions: Iterable[Region]) -> None:
        """Drops all other regions, to free their memory."""
        self._with_tops = {region.tops: region for region in regions}

    def _region(self, tops: tuple[int, ...]) -> Region:
        if tops not in self._with_tops:
            self._with_tops[tops] = Region(self.rules, tops)
        return self._with_tops[tops]
