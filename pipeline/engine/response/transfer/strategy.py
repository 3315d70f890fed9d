"""Steers the search for a transfer plan: in which order it tries ties and loads, and for how long.

1. Each waiting area is tried whole, through one tie. If that feeds all, it is the plan.
2. The ties take all that they can, one after the other, in several orders.
3. Parts of the best plan are exchanged for others, or fed by another way.
4. Where few blocks have load, branch and bound over all ties proves that plan the best, or finds the one that is.

Where many laterals hang on the trunks between the ties, steps 2 to 4 first move only whole stretches of a trunk.
"""

from collections.abc import Callable
from itertools import islice, permutations

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, ints
from pipeline.engine.response.transfer.blocks import GRID, Blocks, WaitingZones, divide, on_trunks
from pipeline.engine.response.transfer.search import (
    BROKEN,
    FREE,
    KEPT,
    UNSOLVED,
    Goal,
    distances_km,
    empty_cache,
    empty_work,
    exchange,
    improve,
)
from pipeline.results.limits import Limit
from pipeline.supply.power_flow.flow import is_within
from pipeline.supply.power_flow.flow_limits import FlowCheck
from pipeline.supply.power_flow.limits import LimitCheck

WHOLE_TRIES = 32
SMALL_BLOCKS, SMALL_TRIES = 20, 600  # up to so many blocks with load, a search over all ties may judge so many plans
EXCHANGE_TRIES = 250
BALANCE_IS_CHEAPER = 20  # a search with no power flow may judge so many times more
MOST_ORDERS = 6
MOST_NODES_SOLVED = 400_000  # in all the power flows of one search, which is about a tenth of a second
TRUNK_EFFORT = 3  # a search on the trunks may take longer, since it mostly feeds all
CACHE_ROOM = 2000  # how many plans the cache of verdicts holds
NOTHING = ints([])  # the empty plan


def best_positions(waiting: WaitingZones, check: LimitCheck) -> tuple[Flags, tuple[Limit, ...]]:
    """Returns the switch positions of the most valuable transfer that the search finds within the limits.

    If it leaves anything off, the limits that the search has run into come with it.
    """
    is_large = waiting.inner.sum() > SMALL_BLOCKS
    starts, closest = [waiting.standing], np.full(check.count_of_limits, np.inf)
    # Step 1: the blocks are as large as the closed switches make them. Many zones are not moved if they need not be.
    if not (is_large and (waiting.standing != waiting.closed).any()):
        whole = _Search(divide(waiting, waiting.inner & ~waiting.closed)[0], check, closest)
        if whole.feeds_all(plan := whole.run(whole.whole_areas)):
            return whole.positions(plan), ()

    # Steps 2 to 4, where each stretch of a trunk is one block with all that hangs on it.
    trunks = on_trunks(waiting) if is_large else waiting.inner
    if (waiting.inner & ~trunks).sum() > SMALL_BLOCKS:
        coarse = _Search(divide(waiting, trunks)[0], check, closest, TRUNK_EFFORT)
        if coarse.feeds_all(plan := coarse.run(lambda: coarse.shares(starts))):
            return coarse.positions(plan), ()
        starts = [*starts, coarse.positions(plan)]

    # Steps 2 to 4, where every movable switch divides blocks.
    blocks, block = divide(waiting, waiting.inner)
    search = _Search(blocks, check, closest)
    standing = search.plan_over(waiting.standing)
    plan = search.run(lambda: search.shares(starts))
    limits = () if search.feeds_all(plan) else check.to_blame(closest, waiting.ties)
    if search.value(plan) <= search.value(standing):
        return waiting.standing, limits
    # What stays off keeps its positions, so that it can be an island.
    is_fed = np.isin(block, blocks.head[plan])
    return np.where(waiting.zones.touching(is_fed), search.positions(plan), waiting.closed), limits


class _Search:
    """The search on one graph of blocks, with its scratch arrays and its cache of verdicts."""

    def __init__(self, blocks: Blocks, check: LimitCheck, closest: Floats, effort: int = 1) -> None:
        """`closest` is that of the `VerdictCache`, and is written to. `effort` multiplies the tries."""
        self.blocks = blocks
        self.check = check
        self.work = empty_work(blocks)
        self.cache = empty_cache(CACHE_ROOM * check.judge.by_flow, len(blocks.closed) * check.by_runpp, closest)
        self.most_tries = (
            effort * MOST_NODES_SOLVED // (len(check.judge.draws) + len(blocks.value) // BALANCE_IS_CHEAPER + 1)
        )
        self.ties = np.arange(len(blocks.tie_supply))
        self.valued = np.flatnonzero(blocks.is_valued)
        # This is tie × valued block, whether or not the tie is allowed to feed the block.
        self.km = distances_km(blocks._replace(may_feed=np.ones_like(blocks.may_feed)), self.work)[:, self.valued]
        self._all = blocks.value[self.valued[np.isfinite(self.km).any(axis=0)]].sum(axis=0).tolist()
        self._in_any_order = ints(np.tile(self.valued, (len(self.ties), 1)))

    def value(self, plan: Ints) -> list[int]:
        """Returns a plan's worth by criterion, as a list, so that `<` compares the most important criterion first."""
        return list(self.blocks.value[self.blocks.head[plan]].sum(axis=0).tolist())

    def feeds_all(self, plan: Ints) -> bool:
        """Returns whether a plan feeds every valued block that any tie can reach."""
        return bool(self.value(plan) == self._all)

    def positions(self, plan: Ints) -> Flags:
        closed = self.blocks.closed.copy()
        closed[self.blocks.switch[plan]] = True
        return closed

    def run(self, strategy: Callable[[], Ints]) -> Ints:
        """Runs a strategy and returns its plan, with runpp as the judge where the check asks for that.

        The compiled solver then only guesses at the verdicts. runpp judges all those plans in one call and corrects the
        cache, and the strategy runs again until it meets no new plan.
        """
        cache, check, judged = self.cache, self.check, 0
        plan = strategy()
        while isinstance(check, FlowCheck) and check.by_runpp and judged < (count := min(cache.judged[0], CACHE_ROOM)):
            flows = check.solve([check.state_of(closed) for closed in cache.closed[judged:count]])
            cache.verdict[cache.place[judged:count]] = [
                KEPT if is_within(one, check.judge.bounds) else BROKEN if one.converged else UNSOLVED for one in flows
            ]
            self.work.tried[0] = 0
            plan, judged = strategy(), count
        if isinstance(check, FlowCheck):
            check.limits.counts.update(
                compiled_states=int(cache.judged[0]), not_converged=int((cache.verdict == UNSOLVED).sum())
            )
        return plan

    def _goal(self, best: Ints, ties: Ints, wanted: Ints, tries: int, turns: int = 1) -> Goal:
        """Returns the goal of one of so many turns, which share the tries that are left."""
        tries *= 1 if self.check.judge.by_flow else BALANCE_IS_CHEAPER
        tried = int(self.work.tried[0])
        return Goal(ints(ties), wanted, ints(self.value(best)), tries, tried + (self.most_tries - tried) // turns)

    def _improved(self, best: Ints, start: Ints, goal: Goal) -> Ints:
        """Returns a plan that begins with `start` and beats `best`, or `best` itself if none is found."""
        found = improve(self.blocks, self.check.judge, self.cache, self.work, goal, start, FREE)
        return found if len(found) else best

    def plan_over(self, closed: Flags) -> Ints:
        """Returns the plan that these switch positions amount to: their closed arcs, breadth first from the grid."""
        blocks = self.blocks
        plan = []
        reached = [GRID]
        is_reached = np.zeros(len(self.blocks.value), dtype=np.bool_)
        for block in reached:
            for arc in range(blocks.first_arc[block], blocks.first_arc[block + 1]):
                if closed[blocks.switch[arc]] and not is_reached[head := blocks.head[arc]]:
                    is_reached[head] = True
                    plan.append(arc)
                    reached.append(head)
        return ints(plan)

    def whole_areas(self) -> Ints:
        """Returns the best plan of a short search, which is step 1 of the module's list."""
        return self._improved(NOTHING, NOTHING, self._goal(NOTHING, self.ties, self._in_any_order, WHOLE_TRIES))

    def shares(self, starts: list[Flags]) -> Ints:
        """Returns the best plan that shares the blocks out among the ties (steps 2 to 4).

        It first builds on each of these switch positions, and returns the first of them if it finds nothing better.
        """
        given = [self.plan_over(closed) for closed in starts]
        wanted, best, ties = self._wanted(), given[0], self.ties
        rounds = [(plan, ties) for plan in given if len(plan)]
        sure = len(rounds) + 1  # the rounds that are made even with no tries left
        rounds += [(NOTHING, order) for order in _orders(ties)]
        for number, (plan, order) in enumerate(rounds):
            if number >= sure and self.work.tried[0] >= self.most_tries:
                return best
            for done, tie in enumerate(order):
                turns = max(sure - number, 1) * len(order) - done
                plan = self._improved(plan, plan, self._goal(plan, ints([tie]), wanted, 0, turns))
            if self.value(plan) > self.value(best):
                best, ties = plan, order
            if self.feeds_all(best):
                return best
        best = exchange(
            self.blocks, self.check.judge, self.cache, self.work, self._goal(best, ties, wanted, EXCHANGE_TRIES), best
        )
        if len(self.valued) <= SMALL_BLOCKS or not self.check.judge.by_flow:
            best = self._improved(best, NOTHING, self._goal(best, ties, wanted, SMALL_TRIES))
        return best

    def _wanted(self) -> Ints:
        """Returns the valued blocks in the order in which each tie takes them, as tie × place.

        The most valuable loads come first, then those that the other ties are furthest from, then the nearest.
        """
        value = self.blocks.value[self.valued]
        km = np.minimum(self.km, 1e6)
        weight, rows = (value > 0).argmax(axis=1), []
        for tie in self.ties:
            head_start_km = km[tie] - np.delete(km, tie, axis=0).min(axis=0) if len(km) > 1 else 0 * km[tie]
            rows.append(self.valued[np.lexsort((*-value.T[::-1], km[tie].round(9), head_start_km.round(9), weight))])
        return ints(rows)


def _orders(ties: Ints) -> list[Ints]:
    """Returns the orders in which the ties take turns: all for up to three ties, else rotations in both directions."""
    if len(ties) <= 3:
        return [ints(order) for order in permutations(ties)]
    return list(islice((np.roll(ties, -first)[::way] for first in range(len(ties)) for way in (1, -1)), MOST_ORDERS))
