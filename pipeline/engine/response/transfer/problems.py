"""Finds the transfers that a region's state calls for, and has each one decided.

A transfer problem is solved once, on the feeders that it concerns, and then looked up.
"""

from collections.abc import Hashable, Iterator
from itertools import islice

import numpy as np

from pipeline.arrays import Flags, Floats, Ids, Ints, floats, ints
from pipeline.engine.response.restore import IsolatedRegion
from pipeline.engine.response.state import NO_TRANSFER, Transfer, TransferProblem
from pipeline.engine.response.transfer.blocks import WaitingZones
from pipeline.engine.response.transfer.earlier import EarlierTransfers
from pipeline.engine.response.transfer.strategy import best_positions
from pipeline.network.subnetwork import Subnetwork, among
from pipeline.network.topology.zones import label
from pipeline.supply.power_flow.limits import Extent, LimitCheck, Limits, TransferSituation

PROBLEMS_KEPT = 20_000


class Transfers:
    """Poses the transfer problems of isolated regions, solves them, and remembers the solutions."""

    def __init__(self, limits: Limits, cost_per_mwh: Floats, earlier: EarlierTransfers | None) -> None:
        """`cost_per_mwh` is each load's cost of energy not supplied, by which loads of one priority are chosen."""
        self.limits = limits
        self.network = limits.network
        self.earlier = earlier
        self._unconfirmed: list[TransferProblem] = []
        self._unconfirmed_flows: list[tuple[TransferSituation, Hashable]] = []
        self._cost_per_mwh = cost_per_mwh
        self._is_running = (limits.loading.firm_mva != 0) | self.network.units.regulates  # by unit
        self._spare_mw: dict[tuple[TransferSituation, Ids, Ids], float] = {}
        self._solved: dict[TransferProblem, Transfer] = {}

    def positions(self, isolated: IsolatedRegion) -> Flags:
        """Returns the region's switch positions once ties have restored all that they can."""
        closed = isolated.closed
        for problem, near in self.problems(isolated):
            moves = self.transfer(problem).moves
            closed = np.where(near, isolated.ordinary ^ isolated.region.switches_among(moves), closed)
        return closed

    def transfer(self, problem: TransferProblem) -> Transfer:
        """Returns a problem's transfer, from an earlier system if one has posed it too."""
        if problem not in self._solved:
            found = self.earlier.find(problem, self.limits.part(problem.situation.extent)) if self.earlier else None
            if found is None:
                self._unconfirmed.append(problem)
            self._solved[problem] = found or self._solve(problem)
        return self._solved[problem]

    def problems(self, isolated: IsolatedRegion) -> Iterator[tuple[TransferProblem, Flags]]:
        """Yields a problem for each waiting area that has loads off, with flags for the switches in and around it."""
        region, zones = isolated.region, isolated.region.zones
        if not region.has_ties or not (is_waiting := region.has_load & ~isolated.dead & ~isolated.supplied).any():
            return
        off_grid, outward = ~isolated.dead & ~isolated.direct, isolated.outward()
        movable = isolated.may_close() | outward
        ties = np.flatnonzero(movable & ~isolated.ordinary & zones.touching(isolated.direct))
        for area in self._areas(isolated, label(zones, off_grid, isolated.ordinary | movable, off_grid), ties):
            if (area & is_waiting).any():
                near = zones.touching(area)
                problem = TransferProblem(
                    self.situation(isolated, area, isolated.ordinary),
                    Ids.of(region.zone_ids[area]),
                    Ids.of(region.switch_ids[near & movable]),
                    Ids.of(region.switch_ids[near & outward]),
                    Ids.of(region.switch_ids[near & (isolated.closed != isolated.ordinary)]),
                    Ids.of(region.zone_ids[area & isolated.supplied]),
                )
                yield problem, near

    def spare_mw(self, situation: TransferSituation, moved: Ids, loads: Ids) -> float:
        """Returns how much of these loads, spread evenly, the grid could take with these switches moved."""
        if (key := (situation, moved, loads)) not in self._spare_mw:
            check = self.limits.check(situation)
            self._spare_mw[key] = check.spare_mw(check.part.positions(moved), among(check.part.load_ids, loads.numbers))
        return self._spare_mw[key]

    def confirm(self) -> bool:
        """Returns whether runpp agrees with the new transfers. Any that it disputes are dropped, to be made anew."""
        if wrong := self.limits.confirm():
            self._solved = {problem: found for problem, found in self._solved.items() if problem.situation not in wrong}
            self._spare_mw.clear()  # these may rest on the disputed power flows too
        for problem in self._unconfirmed:
            if self.earlier and problem in self._solved:
                self.earlier.keep(problem, self.limits.part(problem.situation.extent), self._solved[problem])
        if self.earlier:
            self.earlier.shared |= {key: True for situation, key in self._unconfirmed_flows if situation not in wrong}
        self._unconfirmed, self._unconfirmed_flows = [], []
        return not wrong

    def forget(self) -> None:
        """Frees memory. The problems that were solved first are kept, since most lone faults are among them."""
        self._solved = dict(islice(self._solved.items(), PROBLEMS_KEPT))
        self._spare_mw.clear()

    def _areas(self, isolated: IsolatedRegion, piece: Ints, ties: Ints) -> list[Flags]:
        """Returns the waiting areas, each as flags by zone. `piece` labels the connected zones off the grid.

        Pieces that ties reach are joined into one waiting area if they would put their load on the same feeder or
        busbar, since they then compete for its capacity.
        """
        ends = isolated.region.zones.ends[ties]
        sections = self.network.sections
        seeds = piece[ends].max(axis=1)
        if len(set(seeds.tolist())) == 1:
            return [piece == seeds[0]]
        groups: list[tuple[set[int], set[int]]] = []  # pieces, and what they load
        for seed, zones in zip(seeds.tolist(), ends, strict=True):
            taking, giving = sections.of_zone[isolated.region.zone_ids[zones[np.argsort(isolated.direct[zones])]]]
            pieces = {seed}
            loaded = {int(sections.feeder[giving]), *sections.supply_path(giving) - sections.supply_path(taking)}
            meeting = [group for group in groups if seed in group[0] or loaded & group[1]]
            groups = [group for group in groups if group not in meeting]
            groups.append((pieces.union(*(one for one, _ in meeting)), loaded.union(*(one for _, one in meeting))))
        return [np.isin(piece, list(pieces)) for pieces, _ in groups]

    def situation(self, isolated: IsolatedRegion, area: Flags, closed: Flags) -> TransferSituation:
        """Returns all that a check of the supply to the zones `area` depends on, with these switch positions."""
        region = isolated.region
        zones = isolated.region.zones
        sections = self.network.sections
        near = zones.touching(area)
        is_moved = closed != region.normally_closed
        # Beyond the ties that could feed the area, it may hang on one that is closed and cannot be moved.
        section = sections.of_zone[region.zone_ids]
        feeders = set(sections.feeder[np.append(section[area], section[zones.ends[is_moved & closed]])].tolist())
        giving = section[zones.ends[near & ~region.normally_closed & isolated.may_close()]].ravel().tolist()
        extent = Extent(
            tuple(sorted(feeders)), tuple(sorted({one for one in giving if sections.feeder[one] not in feeders}))
        )
        part = self.limits.part(extent)
        inside = region.zones_among(part.zone_ids[~part.is_border])
        interrupted, steps = ~isolated.supplied, set()
        for fault in isolated.faults:
            interrupted |= (reach := fault.reach.flags)
            if fault.inception.peak_step != NO_TRANSFER and (reach & area).any():
                steps.add(fault.inception.peak_step)
        return TransferSituation(
            extent,
            self._peak_step(part, steps),
            Ids.of(region.switch_ids[is_moved & (near | zones.within(inside))]),
            Ids.of(region.source_ids[~isolated.live & inside[region.source_zone]]),
            Ids.of(region.unit_ids[(interrupted & inside)[region.unit_zone] & self._is_running[region.unit_ids]]),
        )

    def _peak_step(self, part: Subnetwork, steps: set[int]) -> int:
        """Returns the step of `steps` in which the part has the most load, or the year's peak if there are none."""
        loading = self.limits.loading
        if len(steps) == 1:
            return steps.pop()
        candidates = sorted(steps) or self.limits.levels_of(part.load_ids).steps[-1:].tolist()
        return int(max(candidates, key=lambda step: loading.load_mva(part.load_ids, step).real.sum()))

    def _solve(self, problem: TransferProblem) -> Transfer:
        """Searches for a problem's best transfer."""
        check = self.limits.check(problem.situation)
        part, zones = check.part, check.part.zones
        area = part.zones_among(problem.area.numbers)
        kept = part.zones_among(problem.kept.numbers)
        movable = part.switches_among(problem.movable.numbers)
        standing = check.closed ^ part.switches_among(problem.standing.numbers)
        if kept.any():
            check.allow(standing)
        ties = np.flatnonzero(movable & zones.bordering(area) & ~check.closed)
        live_end = np.where(area[zones.ends[ties, 0]], zones.ends[ties, 1], zones.ends[ties, 0])
        # A tie that is closed already comes first, then the one that is nearest to a source.
        order = np.lexsort((self.network.source_km[part.zone_ids[live_end]], ~standing[ties]))
        load_mw = floats(self.limits.loading.load_mva(part.load_ids, problem.situation.step).real)
        designated = self.network.switches.designated
        may_feed = np.ones((len(ties), zones.size), dtype=np.bool_)
        if designated:
            tie, load = np.nonzero(~designated.may_feed(part.switch_ids[ties[order]], part.load_ids))
            may_feed[tie, part.load_zone[load]] = False
            movable = movable & ~designated.is_limited(part.switch_ids)  # so that no other tie feeds on through one
        couples = self.network.microgrid_of_switch[part.switch_ids]
        waiting = WaitingZones(
            zones,
            area,
            check.closed,
            ties[order],
            ints(check.supply[live_end[order]]),
            may_feed,
            movable & zones.within(area),
            part.switches_among(problem.outward.numbers)[:, None]
            & (self.network.microgrids.of_zone[part.zone_ids][zones.ends] == couples[:, None]),
            standing,
            self._values(part, area, kept, load_mw),
            floats(np.bincount(part.load_zone, load_mw, zones.size)),
            self.network.zone_km[part.zone_ids],
        )
        closed, limits = best_positions(waiting, check)
        if (closed != standing).any():
            self._adopt(check, closed)
        return Transfer(ints(part.switch_ids[closed != check.closed]), limits)

    def _adopt(self, check: LimitCheck, closed: Flags) -> None:
        """Has runpp check a transfer at the next `confirm`, unless it has agreed to the same power flow before."""
        if self.earlier:
            if (key := self.earlier.flow_key(check, closed)) in self.earlier.shared:
                return
            self._unconfirmed_flows.append((check.situation, key))
        self.limits.adopt(check, closed)

    def _values(self, part: Subnetwork, area: Flags, kept: Flags, load_mw: Floats) -> Ints:
        """Returns what feeding each zone is worth, as zone × criterion with the most important criterion first.

        The criteria are: having supply already; for each priority the cost and then the power; and last the customers.
        They are whole numbers (millionths of the currency, milliwatts and thousandths of a customer), so that their
        sums do not depend on the order of adding.
        """
        loads, chosen = self.network.loads, area[part.load_zone]
        ids = part.load_ids[chosen]
        zone = part.load_zone[chosen]
        load_mw = np.maximum(load_mw[chosen], 0)
        priorities, rank = np.unique(-loads.priority[ids], return_inverse=True)
        value = np.zeros((len(area), 2 * len(priorities) + 2), dtype=np.int64)
        value[:, 0] = kept & among(np.arange(len(area)), np.append(zone, part.unit_zone))
        np.add.at(value, (zone, 2 * rank + 1), ints((self._cost_per_mwh[ids] * load_mw * 1e6).round()))
        np.add.at(value, (zone, 2 * rank + 2), ints((load_mw * 1e9).round()) + 1)
        np.add.at(value[:, -1], zone, ints((loads.customers[ids] * 1e3).round()))
        return ints(value[:, value.any(axis=0)])
