"""Checks a transfer's limits (rule 4) by power balance, and picks the part of the network to check.

That part is the feeders that take the load, and the ways from them and from each tie to the sources. Whatever else
hangs on those ways stands in with what it normally draws. flow_limits.py extends these classes with a power flow.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Complexes, Flags, Floats, Ids, Ints, complexes, flags, floats, ints, mask
from pipeline.errors import Findings, first_few
from pipeline.network.model import Topology
from pipeline.network.subnetwork import Subnetwork, among
from pipeline.network.topology.zones import label
from pipeline.profiles.levels import LoadLevels
from pipeline.results.limits import CAPACITY, Limit
from pipeline.supply.power_flow.circuit import Circuit
from pipeline.supply.power_flow.flow import Bounds
from pipeline.supply.power_flow.loading import Loading

TOLERANCE = 1e-6  # a value at its limit, to the solvers' accuracy, is within it


class Extent(NamedTuple):
    """The part of the network on which limits are checked, by the network's numbers of sections."""

    feeders: tuple[int, ...]  # those that are checked whole, each by its first section
    giving: tuple[int, ...] = ()  # the sections on other feeders at which a tie could draw


class TransferSituation(NamedTuple):
    """All that a check of limits depends on, and so its key in caches. Elements go by the network's numbers."""

    extent: Extent
    step: int  # the step of the year whose load is taken
    moved: Ids  # the switches that are out of their normal position
    lost: Ids  # the sources that are out
    tripped: Ids  # the units that feed nothing in


class CompiledLimits(NamedTuple):
    """A check of limits as plain arrays, for the compiled search for a transfer.

    A *supply* is a group of live sources that are connected to each other before the transfer.
    """

    spare_mw: Floats  # by supply: the further load that it can take; infinite where a power flow decides
    by_flow: bool  # whether a power flow decides; if not, the fields below are empty
    circuit: Circuit
    draws: Complexes  # by node
    slack_nodes: Ints  # by live source, as are the next two
    slack_voltage: Complexes
    slack_supply: Ints
    bounds: Bounds


def judge_by_balance(spare_mw: Floats) -> CompiledLimits:
    """Returns CompiledLimits that hold only each supply's spare power.

    The other arrays are empty but of the usual types, so that numba compiles the search only once.
    """
    index, real, phasor = ints([]), floats([]), complexes([])
    pairs = index.reshape(0, 2)
    circuit = Circuit(
        pairs, pairs, phasor.reshape(0, 2, 2), real.reshape(0, 2), index, 0, phasor, phasor, index, phasor
    )
    return CompiledLimits(spare_mw, False, circuit, phasor, index, phasor, index, Bounds(real, real, real, real))


class LimitCheck:
    """One situation, ready to judge the transfers that could be made in it, by power balance alone.

    Its arrays, and those that its methods take, go by the numbers of `part`.
    """

    by_runpp = False
    judge: CompiledLimits
    allowed: Floats  # by rated thing: the share of its rating that it may carry. Here the rated things are the supplies
    emergency: Floats  # the share that it may carry before load is shed
    load_mw: Floats  # by load
    drawn_mw: Floats  # by supply, as is the next
    capacity_mw: Floats

    def __init__(self, part: Subnetwork, situation: TransferSituation) -> None:
        self.part = part
        self.situation = situation
        self.closed = part.positions(situation.moved)
        self.live = ~among(part.source_ids, situation.lost.numbers)
        self.generating = ~among(part.unit_ids, situation.tripped.numbers)
        seeds = mask(part.zones.size, part.source_zone[self.live])
        reached = label(part.zones, seeds, self.closed, np.ones(len(seeds), dtype=np.bool_))
        self.supplies = int(seeds.sum())
        self.supply = np.where(reached >= 0, (np.cumsum(seeds) - 1)[reached], -1)  # by zone: its supply, or -1

    def allow(self, closed: Flags) -> None:
        """Eases the limits so that these switch positions keep them, since they feed loads that have supply already.

        It does nothing in a check by power balance.
        """

    @property
    def count_of_limits(self) -> int:
        """How many limits the search can run into."""
        return self.supplies

    def to_blame(self, closest: Floats, ties: Ints) -> tuple[Limit, ...]:
        """Names the limits that a search over these ties has run into. `closest` is by limit, and finite for those."""
        is_blamed = self.live & np.append(np.isfinite(closest), False)[self.supply[self.part.source_zone]]
        return tuple(source_limit(self.part.network, source) for source in self.part.source_ids[is_blamed])

    def usage(self, served: Floats) -> tuple[Floats, Floats]:
        """Returns the share of its rating and the MW that each rated thing carries, with these shares of the loads."""
        shed_mw = np.bincount(self.supply[self.part.load_zone] + 1, self.load_mw * (1 - served), self.supplies + 1)[1:]
        return floats((self.drawn_mw - shed_mw) / self.capacity_mw), floats(self.drawn_mw - shed_mw)

    def rated(self, places: Ints) -> list[Limit]:
        """Names the rated things at these places."""
        supply = np.where(self.live, self.supply[self.part.source_zone], -1)
        return [source_limit(self.part.network, self.part.source_ids[(supply == one).argmax()]) for one in places]

    def spare_mw(self, closed: Flags, loads: Flags) -> float:
        """Returns the MW that the grid has to spare for the flagged loads once the switches are in these positions."""
        zone = self.part.load_zone[loads][0]
        joined = label(self.part.zones, mask(len(self.supply), [zone]), closed, np.ones(len(self.supply), np.bool_))
        return max(0.0, float(self.judge.spare_mw[self.supply[joined >= 0].max()]))


class Limits:
    """Makes the checks of transfers where there is no power flow.

    The only limit is that connected sources must together have the capacity for their load.
    """

    def __init__(self, network: Topology, loading: Loading, margin_percent: float) -> None:
        self.network = network
        self.loading = loading
        self.margin_percent = margin_percent
        self.can_bind = bool(np.isfinite(network.sources.capacity_mw).any())
        self.counts: Counter[str] = Counter()
        self._parts: dict[Extent, Subnetwork] = {}
        self._below_mw: dict[int, Floats] = {}
        self._levels: dict[bytes, LoadLevels] = {}
        sections = network.sections
        self._may_stand_in = np.ones(len(sections), dtype=np.bool_)  # by section, with all below it
        self._source_root = sections.root[sections.of_zone[network.sources.zone]]

    def levels_of(self, loads: Ints) -> LoadLevels:
        """Returns the load levels of these loads' total. Sets of loads with the same mix of shapes share one result."""
        mix = self.loading.mix_of(loads)
        if (key := mix.tobytes()) not in self._levels:
            self._levels[key] = self.loading.levels_of(mix)
        return self._levels[key]

    def part(self, extent: Extent) -> Subnetwork:
        """Returns the subnetwork of an extent."""
        if extent not in self._parts:
            sections = self.network.sections
            self._parts[extent] = Subnetwork(self.network, sections.zones.gather(self._sections_of(extent)))
        return self._parts[extent]

    def _sections_of(self, extent: Extent) -> Ints:
        """Returns the sections of an extent, with their paths to the sources."""
        sections = self.network.sections
        of_giving = self._on_feeders(set(sections.feeder[list(extent.giving)].tolist()))
        paths = [step for section in (*extent.feeders, *extent.giving) for step in sections.path(section)]
        listed = self._on_feeders(extent.feeders), of_giving[~self._may_stand_in[of_giving]], ints(paths)
        return np.unique(np.concatenate(listed))

    def _on_feeders(self, feeders: Iterable[int]) -> Ints:
        sections, tops = self.network.sections, list[int]()
        for feeder in feeders:
            if sections.parent[feeder] >= 0:
                tops.append(feeder)
            else:  # a root brings its own laterals, but not the feeders at its busbars
                below = np.arange(feeder + 1, sections.end[feeder])
                tops += below[sections.feeder[below] == feeder].tolist()
        return sections.with_all_below(sections.topmost(tops))

    def beyond(self, part: Subnetwork) -> tuple[Ints, Ints]:
        """Returns the sections just beyond a part's border and, for each, one of the part's switches that feed it."""
        crossing = np.flatnonzero(part.zones.touching(part.is_border))
        fed = self.network.sections.of_zone[part.zone_ids[part.zones.ends[crossing]]].max(axis=1)
        sections, first = np.unique(fed, return_index=True)
        return sections, crossing[first]

    def check(self, situation: TransferSituation) -> LimitCheck:
        """Returns the check for one situation, with the power that each supply has to spare in it.

        A supply that is over its capacity already, here or in the intact network, may go beyond that by the margin.
        """
        part = self.part(situation.extent)
        sections = self.network.sections
        check = LimitCheck(part, situation)
        below_mw = self._normally_below_mw(situation.step)
        beyond, heads = self.beyond(part)
        zone_mw = np.zeros(part.zones.size)
        check.load_mw = floats(self.loading.load_mva(part.load_ids, situation.step).real)
        np.add.at(zone_mw, part.load_zone, check.load_mw)
        np.subtract.at(zone_mw, part.unit_zone, self.loading.firm_mva.real[part.unit_ids] * check.generating)
        np.add.at(zone_mw, part.zones.ends[heads, 0], below_mw[beyond] * check.closed[heads])
        # The shift by one puts the zones with no supply (-1) in a first bin, which is dropped.
        load_mw = np.bincount(check.supply + 1, zone_mw, check.supplies + 1)[1:]

        sources = part.source_ids[check.live]
        supply = check.supply[part.source_zone[check.live]]
        capacity_mw = np.bincount(supply, self.network.sources.capacity_mw[sources], check.supplies)
        check.drawn_mw, check.capacity_mw = floats(load_mw), floats(np.maximum(capacity_mw, 1e-12))
        normal_use = np.zeros(check.supplies)
        np.maximum.at(normal_use, supply, self._normal_use(below_mw, len(sections))[sources])
        check.allowed, most_use = (
            floats(np.where(use > 1 + TOLERANCE, use + self.margin_percent / 100, 1 + TOLERANCE))
            for use in (normal_use, np.maximum(normal_use, load_mw / check.capacity_mw))
        )
        check.emergency = check.allowed
        check.judge = judge_by_balance(floats(most_use * check.capacity_mw - load_mw))
        return check

    def _normally_below_mw(self, step: int) -> Floats:
        """Returns, by section, the net power that it and the sections below it draw in the intact network."""
        if step not in self._below_mw:
            network, sections = self.network, self.network.sections
            section_mw = np.zeros(len(sections) + 1)
            np.add.at(section_mw, sections.of_zone[network.loads.zone], self.loading.demand.at(step).real)
            np.subtract.at(section_mw, sections.of_zone[network.units.zone], self.loading.firm_mva.real)
            self._below_mw[step] = over_ranges(np.add, section_mw, np.arange(len(sections)), sections.end)
        return self._below_mw[step]

    def _normal_use(self, below_mw: Floats, sections: int) -> Floats:
        """Returns, by source, the load in and below its root section over the capacity of all the sources there."""
        capacity_mw = np.bincount(self._source_root, self.network.sources.capacity_mw, sections)
        return floats(below_mw[self._source_root] / np.maximum(capacity_mw[self._source_root], 1e-12))

    def report_intact(self, findings: Findings) -> None:
        """Adds a note to `findings` for each kind of limit that the intact network breaks."""
        network = self.network
        over = np.zeros(len(self._source_root), dtype=np.bool_)
        root_of_load = network.sections.root[network.sections.of_zone[network.loads.zone]]
        for root in np.unique(self._source_root[np.isfinite(network.sources.capacity_mw)]):
            peak = self.levels_of(np.flatnonzero(root_of_load == root)).steps[-1]
            use = self._normal_use(self._normally_below_mw(peak), len(network.sections))
            over |= (self._source_root == root) & (use > 1 + TOLERANCE)
        note_sources(network, flags(over), findings)

    def adopt(self, check: LimitCheck, closed: Flags) -> None:
        """Records that the transfer with these switch positions is made, so that `confirm` can check it with runpp."""

    def confirm(self) -> set[TransferSituation]:
        """Returns the situations whose transfers, adopted since the last call, the compiled solver judged wrongly.

        Without a power flow there are none.
        """
        return set()

    @property
    def zones_held(self) -> int:
        """The size of all the parts that it holds."""
        return sum(part.zones.size for part in self._parts.values())

    def forget(self) -> None:
        """Empties the caches, to free memory."""
        self._parts.clear()


def source_limit(network: Topology, source: int) -> Limit:
    """Names the capacity of a source. Sources are numbered through the ext_grids and then the slack gens."""
    grids = network.net.ext_grid["name"]
    gens = network.net.gen["name"][network.net.gen["slack"]]
    return Limit(CAPACITY, "ext_grid" if source < len(grids) else "gen", [*grids, *gens][source])


def over_ranges(combine: np.ufunc, values: np.ndarray, starts: Ints, ends: Ints) -> np.ndarray:
    """Reduces `values[start:end]` with a ufunc such as np.add, for each of these ranges. None may be empty.

    One `reduceat` over the interleaved starts and ends does them all. It needs every end to be a valid index, so
    `values` must have one entry to spare at its end.
    """
    combined: np.ndarray = combine.reduceat(values, np.column_stack([starts, ends]).ravel())[::2]
    return combined


KEPT_AS_LIMIT = "Nobody is interrupted for it, and it blocks only a transfer that makes it worse."


def note_sources(network: Topology, over: Flags, findings: Findings) -> None:
    """Notes the sources, flagged in `over`, that exceed their capacity in the intact network."""
    if over.any():
        net = network.net
        names = np.array([*net.ext_grid["name"], *net.gen["name"][net.gen["slack"]]])
        findings.note(f"In the intact network, sources exceed max_p_mw: {first_few(names[over])}. {KEPT_AS_LIMIT}")
