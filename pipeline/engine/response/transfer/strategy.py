"""Steers the search for a transfer plan: in which order it tries ties and loads, and for how long.

1. Each waiting area is tried whole, through one tie. If that feeds all, it is the plan.
2. The ties take all that they can, one after the other, in several orders.
3. Parts of the best plan are exchanged for others, or fed by another way.
4. Where few blocks have load, branch and bound over all ties proves that plan the best, or finds the one that is.
"""

from collections.abc import Callable
from itertools import islice, permutations

import numpy as np

from pipeline.arrays import Flags, Ints, ints
from pipeline.engine.response.transfer.blocks import GRID, Blocks, WaitingZones, divide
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
CACHE_ROOM = 2000  # how many plans the cache of verdicts holds
NOTHING = ints([])  # the empty plan


def best_positions(waiting: WaitingZones, check: LimitCheck) -> tuple[Flags, tuple[Limit, ...]]:
    """Returns the switch positions of the most valuable transfer that the search finds within the limits.

    If it leaves anything off, the limits that the search has run into come with it.
    """
    # Step 1: the blocks are as large as the closed switches make them.
    blocks, _ = divide(waiting, waiting.inner & ~waiting.closed)
    whole = _Search(blocks, check)
    plan = whole.run(whole.whole_areas)
    if whole.feeds_all(plan):
        return whole.positions(plan), ()

    # Steps 2 to 4: every movable switch divides blocks.
    blocks, block = divide(waiting, waiting.inner)
    search = _Search(blocks, check)
    standing = search.plan_over(waiting.standing)
    plan = search.run(lambda: search.shares(standing))
    limits = (
        ()
        if search.feeds_all(plan)
        else check.to_blame(np.minimum(whole.cache.closest, search.cache.closest), waiting.ties)
    )
    if search.value(plan) <= search.value(standing):
        return waiting.standing, limits
    # What stays off keeps its positions, so that it can be an island.
    is_fed = np.isin(block, blocks.head[plan])
    return np.where(waiting.zones.touching(is_fed), search.positions(plan), waiting.closed), limits


class _Search:
    """The search on one graph of blocks, with its scratch arrays and its cache of verdicts."""

    def __init__(self, blocks: Blocks, check: LimitCheck) -> None:
        self.blocks = blocks
        self.check = check
        self.work = empty_work(blocks)
        self.cache = empty_cache(
            CACHE_ROOM * check.judge.by_flow, len(blocks.closed) * check.by_runpp, check.count_of_limits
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
            plan, judged = strategy(), count
        if isinstance(check, FlowCheck):
            check.limits.counts.update(
                compiled_states=int(cache.judged[0]), not_converged=int((cache.verdict == UNSOLVED).sum())
            )
        return plan

    def _goal(self, best: Ints, ties: Ints, wanted: Ints, tries: int) -> Goal:
        tries *= 1 if self.check.judge.by_flow else BALANCE_IS_CHEAPER
        return Goal(ints(ties), wanted, ints(self.value(best)), tries)

    def _improved(self, best: Ints, start: Ints, ties: Ints, wanted: Ints, tries: int) -> Ints:
        """Returns a plan that begins with `start` and beats `best`, or `best` itself if none is found."""
        found = improve(
            self.blocks, self.check.judge, self.cache, self.work, self._goal(best, ties, wanted, tries), start, FREE
        )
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
        return self._improved(NOTHING, NOTHING, self.ties, self._in_any_order, WHOLE_TRIES)

    def shares(self, standing: Ints) -> Ints:
        """Returns the best plan that shares the blocks out among the ties (steps 2 to 4), or else `standing`."""
        wanted, best, ties = self._wanted(), standing, self.ties
        starts = [(standing, ties)] if len(standing) else []
        starts += [(NOTHING, order) for order in _orders(ties)]
        for plan, order in starts:
            for tie in order:
                plan = self._improved(plan, plan, ints([tie]), wanted, 0)
            if self.value(plan) > self.value(best):
                best, ties = plan, order
            if self.feeds_all(best):
                return best
        best = exchange(
            self.blocks, self.check.judge, self.cache, self.work, self._goal(best, ties, wanted, EXCHANGE_TRIES), best
        )
        if len(self.valued) <= SMALL_BLOCKS or not self.check.judge.by_flow:
            best = self._improved(best, NOTHING, ties, wanted, SMALL_TRIES)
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
