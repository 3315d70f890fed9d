"""Finds what an outage overloads among the paths that remain, and the loads to shed for that (rule 4)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ids, Ints, floats, ints
from pipeline.engine.response.restore import isolate
from pipeline.engine.response.state import State
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.network.topology.loops import anchors
from pipeline.network.topology.zones import branch_pairs
from pipeline.results.limits import Limit, Overload
from pipeline.supply.islands.shedding import NONE_PASSED_OVER, has_turn
from pipeline.supply.power_flow.limits import LimitCheck, TransferSituation

PROBE = 0.05  # the share of some loads that is taken off, to see how much that relieves
LEAST_RELIEF = 0.1  # a load that relieves less, against the best of as much power, is not shed
MOST_ROUNDS = 20


class _AtPeak(NamedTuple):
    """The overloads of a situation at the year's highest load. The arrays are by overloaded element."""

    limits: list[Limit]
    use: Floats  # as a share of its rating, as are the next two
    allowed: Floats
    emergency: Floats
    flow_mw: Floats
    mix: Floats  # of the load shapes


class Overloads:
    """Checks the states in which a loop has been opened, and remembers what it finds."""

    def __init__(self, transfers: Transfers, rank: Ints) -> None:
        self._transfers, self._limits, self._rank = transfers, transfers.limits, rank
        self._at_peak: dict[TransferSituation, _AtPeak] = {}

    def forget(self) -> None:
        """Drops what has been found, to free its memory."""
        self._at_peak.clear()

    def _situation(self, state: State) -> TransferSituation | None:
        """Returns the situation of a state's whole region, or None if the state has lost no parallel path."""
        region, closed = state.region, state.closed.flags
        if not (region.has_loops and state.faults):
            return None
        isolated = isolate(region, state.faults, closed, state.supplied.flags)
        lost = region.network.loops.sources[region.source_ids] & ~isolated.live
        if not (lost.any() or (region.on_loop & ~closed).any()):
            return None
        return self._transfers.situation(isolated, ~region.is_border, closed)

    def in_an_hour(self, state: State, weights: Floats) -> dict[Limit, Overload]:
        """Returns the overloads in an hour of this state, before any shedding. `weights` are by step of the year.

        The flows are those at the highest load, scaled with the region's total load.
        """
        if not (situation := self._situation(state)):
            return {}
        loading, loads = self._limits.loading, self._limits.part(situation.extent).load_ids
        if (situation := situation._replace(step=int(self._limits.levels_of(loads).steps[-1]))) not in self._at_peak:
            check = self._limits.check(situation)
            use, flow_mw = check.usage(np.ones(len(loads)))
            over = np.flatnonzero(use > check.allowed)
            by_element = (values[over] for values in (use, check.allowed, check.emergency, flow_mw))
            self._at_peak[situation] = _AtPeak._make([check.rated(over), *by_element, loading.mix_of(loads)])
        peak, found = self._at_peak[situation], {}
        for limit, use, allowed, emergency, flow_mw in zip(*peak[:-1], strict=True):
            total = peak.mix @ loading.demand.shapes
            share = total / (total[situation.step] or 1)
            at_risk, beyond = (flow_mw * weights @ np.maximum(share - most / use, 0) for most in (allowed, emergency))
            if at_risk:
                found[limit] = Overload(
                    weights @ (share * use > allowed), at_risk, beyond, 100 * use * share[weights > 0].max()
                )
        return found

    def to_shed(self, state: State, before: State | None) -> Ids:
        """Returns the loads to shed so that all is within its emergency rating. None has the grid `before`."""
        if not (situation := self._situation(state)):
            return Ids()
        check = self._limits.check(situation)
        loads, region = check.part.load_ids, state.region
        use = check.usage(np.ones(len(loads)))[0]
        if not (over := use > check.emergency).any():
            return Ids()
        may_shed = np.isin(loads, region.load_ids[state.has_grid() & ~(before.has_grid() if before else np.False_)])
        relief = self._relief(check, may_shed, use, over)
        helping = np.flatnonzero(relief.any(axis=1))
        in_order = helping[np.argsort(self._rank[loads[helping]])]
        # Relief is not quite in proportion to the load, so each round asks for what the last one fell short by.
        needed, is_served = (use - check.emergency)[over], np.ones(len(loads), dtype=np.bool_)
        for _ in range(MOST_ROUNDS):
            priority = region.network.loads.priority[loads[in_order]]
            is_served[in_order] = _by_merit(relief[in_order], priority, relief.sum(axis=0) - needed)
            short = (check.usage(floats(is_served))[0] - check.emergency)[over]
            if (short <= 0).all() or not is_served[in_order].any():
                break
            needed = np.where(short > 0, ~is_served @ relief + short, needed)
        return Ids.of(loads[~is_served])

    def _relief(self, check: LimitCheck, may_shed: Flags, use: Floats, over: Flags) -> Floats:
        """Returns how much shedding each load takes off each overloaded element, as load × element.

        Loads that hang on one point of a loop relieve alike for their power, so one power flow serves them all.
        """
        loads = check.part.load_ids
        size_mva = np.abs(self._limits.loading.load_mva(loads, check.situation.step)) * may_shed
        per_mva = np.zeros((len(loads), over.sum()))
        for anchor in np.unique(self._anchor_of_load[loads][size_mva > 0]):
            group = (self._anchor_of_load[loads] == anchor) & may_shed
            per_mva[group] = (use - check.usage(1 - PROBE * group)[0])[over] / (PROBE * size_mva[group].sum())
        return floats(per_mva * (per_mva > LEAST_RELIEF * per_mva.max(axis=0, initial=1e-9)) * size_mva[:, None])

    @cached_property
    def _anchor_of_load(self) -> Ints:
        network = self._limits.network
        pairs = np.vstack([branch_pairs(network.wiring), network.wiring.switch_nodes[network.switches.closed]])
        return ints(anchors(network.wiring.nodes, pairs, network.sources.bus)[ints(network.net.load["bus"])])


def _by_merit(relief: Floats, priority: Floats, room: Floats) -> Flags:
    """Returns which loads, in order of merit, are served by the rule of shedding.py. `room` is by element."""
    is_served, passed_over = np.zeros(len(relief), dtype=np.bool_), np.full(len(room), NONE_PASSED_OVER)
    for load, adds in enumerate(relief):
        fits = (adds == 0) | ((adds <= room) & has_turn(priority[load], passed_over))
        is_served[load] = fits.all()
        room = room - adds * is_served[load]
        passed_over[~fits] = np.maximum(passed_over[~fits], priority[load])
    return is_served
