"""The compiled search for a transfer: branch and bound over radial transfer plans.

A plan is a list of arcs, each of which leaves the grid or a block that an earlier arc feeds. The search lays out a plan
that would feed all that it can still reach, and finds by bisection how much of it keeps the limits. It bars the first
arc that does not, and goes on from there. It takes for granted that more load never mends a broken limit.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, Keys
from pipeline.compiling.decorators import compiled, in_place
from pipeline.engine.response.transfer.blocks import GRID, Blocks
from pipeline.profiles.streams import subkey
from pipeline.supply.power_flow.flow import worst_limit
from pipeline.supply.power_flow.limits import CompiledLimits
from pipeline.supply.power_flow.sweep import TOLERANCE_PU, solve

ROUGH_TOLERANCE_PU, CLEAR_EXCESS = 1e-5, 2e-3  # a rough power flow decides, unless it comes this close to a limit
KEPT, BROKEN, UNSOLVED = 1, 2, 3  # a plan keeps the limits, breaks one, or its power flow does not converge
FREE = -1  # of an arc that is not barred, or a block that is not fed or reached


class VerdictCache(NamedTuple):
    """A hash table of the plans that have been judged, so that no power flow is solved twice.

    A plan's key is the sum of a random key for each arc (Zobrist hashing), so the order of its arcs does not matter. A
    collision moves on to the next place.
    """

    key: Keys  # by place
    verdict: Ints  # by place: KEPT, BROKEN or UNSOLVED, or 0 where the place is empty
    place: Ints  # by plan, in the order of judging: its place in the table
    closed: Flags  # plan × switch; it has no columns unless runpp is to judge the plans again
    judged: Ints  # one entry, so that compiled code can change it: how many plans have been judged
    closest: Floats  # by limit: the least by which it was broken, in the plans where it was the worst; else infinite


class _Work(NamedTuple):
    """The search's scratch arrays. They are made once, since the `in_place` functions cannot make any."""

    plan: Ints  # the arcs of the plan at hand
    barred_at: Ints  # by arc: how long the plan was when it was barred, or FREE
    tie: Ints  # by block: the tie that feeds it, or FREE
    via: Ints  # by block: the arc through which it is, or would be, reached
    km: Floats  # by block: from its tie
    queue: Ints
    is_marked: Flags  # by block
    ends: Ints  # the lengths at which the plan has just reached a load
    totals: Ints  # length of the plan × criterion: the value of the plan up to there
    tried: Ints  # one entry: how many plans were tried, including those that the cache knew


def empty_cache(room: int, switches: int, closest: Floats) -> VerdictCache:
    """Returns a cache for `room` plans, which keeps the positions of so many switches for each."""
    size = 1 << (2 * room).bit_length()
    keys = np.zeros(size, dtype=np.uint64)
    verdicts = np.zeros(size, dtype=np.int64)
    return VerdictCache(
        keys, verdicts, np.zeros(room, np.int64), np.zeros((room, switches), np.bool_), np.zeros(1, np.int64), closest
    )


def empty_work(blocks: Blocks) -> _Work:
    """Returns the scratch arrays for a search on these blocks."""
    size = len(blocks.value) + 1
    plan, tie, via, queue, ends = np.zeros((5, size), dtype=np.int64)
    totals = np.zeros((size, blocks.value.shape[1]), dtype=np.int64)
    barred_at = np.full(len(blocks.head), FREE)
    is_marked = np.zeros(size, np.bool_)
    tried = np.zeros(1, np.int64)
    return _Work(plan, barred_at, tie, via, np.zeros(size), queue, is_marked, ends, totals, tried)


@in_place
def _route(blocks: Blocks, work: _Work, tie: int) -> None:
    """Finds the shortest way from what a tie feeds to each free block, and writes it to `work.via` and `work.km`.

    This is the Bellman-Ford method with a queue.
    """
    via = work.via
    km = work.km
    queue = work.queue
    queued = work.is_marked
    first = 0
    last = 0
    for block in range(len(blocks.value)):
        queued[block] = block == GRID or work.tie[block] == tie
        if work.tie[block] == FREE:
            via[block] = FREE
        if queued[block]:
            queue[last] = block
            last += 1
    while first != last:  # the queue wraps around
        block, first = queue[first], (first + 1) % len(queue)
        queued[block] = False
        for arc in range(blocks.first_arc[block], blocks.first_arc[block + 1]):
            head = blocks.head[arc]
            if (block == GRID and arc != tie) or work.tie[head] != FREE or work.barred_at[arc] != FREE:
                continue
            if not blocks.may_feed[tie, head]:
                continue
            if via[head] == FREE or km[block] + blocks.length_km[head] < km[head]:
                via[head], km[head] = arc, km[block] + blocks.length_km[head]
                if not queued[head]:
                    queue[last], queued[head], last = head, True, (last + 1) % len(queue)


@in_place
def _take(blocks: Blocks, work: _Work, place: int) -> None:
    """Notes the tie, the distance and the plan's value for the block that the arc at this place of the plan feeds."""
    arc = work.plan[place]
    tail, head = blocks.tail[arc], blocks.head[arc]
    work.tie[head] = arc if tail == GRID else work.tie[tail]
    work.km[head] = work.km[tail] + blocks.length_km[head]
    for criterion in range(blocks.value.shape[1]):
        work.totals[place + 1, criterion] = work.totals[place, criterion] + blocks.value[head, criterion]


@in_place
def _extend(blocks: Blocks, work: _Work, ties: Ints, wanted: Ints, length: int) -> int:
    """Lengthens the plan from its first `length` arcs until it feeds every load in reach, tie by tie.

    It returns how many entries of `work.ends` it has filled. The first of them is `length` itself.
    """
    for block in range(len(blocks.value)):
        work.tie[block] = FREE
    for place in range(length):
        _take(blocks, work, place)
    work.ends[0], ends = length, 1
    for tie in ties:
        _route(blocks, work, tie)
        for block in wanted[tie]:
            if work.tie[block] != FREE or work.via[block] == FREE:
                continue
            # Walk back from the block to what is fed already, then add those arcs in the direction of the flow.
            steps, upper = 0, block
            while upper != GRID and work.tie[upper] == FREE:
                work.queue[steps] = work.via[upper]
                steps, upper = steps + 1, blocks.tail[work.via[upper]]
            for step in range(steps - 1, -1, -1):
                work.plan[length] = work.queue[step]
                _take(blocks, work, length)
                length += 1
                if blocks.is_valued[blocks.head[work.queue[step]]]:
                    work.ends[ends] = length
                    ends += 1
    return ends


@in_place
def _mark_needed(blocks: Blocks, work: _Work, length: int) -> None:
    """Marks the blocks that have load, or that lead to some within the plan's first `length` arcs."""
    for block in range(len(blocks.value)):
        work.is_marked[block] = blocks.is_valued[block]
    for place in range(length - 1, -1, -1):
        work.is_marked[blocks.tail[work.plan[place]]] |= work.is_marked[blocks.head[work.plan[place]]]


@in_place
def _beats(value: Ints, other: Ints) -> bool:
    """Returns whether a value is higher than another, in the first criterion in which they differ."""
    for criterion in range(len(value)):
        if value[criterion] != other[criterion]:
            return bool(value[criterion] > other[criterion])
    return False


@compiled
def _holds(blocks: Blocks, limits: CompiledLimits, cache: VerdictCache, work: _Work, length: int) -> bool:
    """Returns whether the first `length` arcs of the plan keep the limits. Arcs that lead to no load stay open."""
    _mark_needed(blocks, work, length)
    work.tried[0] += 1
    closed = blocks.closed.copy()
    taken_mw = np.zeros(len(limits.spare_mw))
    key = np.uint64(0)
    is_used = np.zeros(len(taken_mw), dtype=np.bool_)
    for arc in work.plan[:length]:
        if work.is_marked[blocks.head[arc]]:
            supply = blocks.tie_supply[work.tie[blocks.head[arc]]]
            closed[blocks.switch[arc]], is_used[supply] = True, True
            taken_mw[supply] += blocks.load_mw[blocks.head[arc]]
            key += subkey(np.uint64(0), arc)
    if not limits.by_flow:
        for supply in range(len(taken_mw)):
            if is_used[supply] and taken_mw[supply] > limits.spare_mw[supply]:
                cache.closest[supply] = 1.0
                return False
        return True

    # Look the plan up in the cache.
    place = int(key >> np.uint64(1)) % len(cache.key)
    while cache.verdict[place] and cache.key[place] != key:
        place = (place + 1) % len(cache.key)
    if cache.verdict[place]:
        return bool(cache.verdict[place] == KEPT)
    # Solve the power flow, from only the sources that the plan draws on, and store the verdict.
    nodes = limits.slack_nodes.copy()
    voltage_pu = limits.slack_voltage.copy()
    slacks = 0
    for slack in range(len(nodes)):
        if is_used[limits.slack_supply[slack]]:
            nodes[slacks] = nodes[slack]
            voltage_pu[slacks] = voltage_pu[slack]
            slacks += 1
    for tolerance_pu in (ROUGH_TOLERANCE_PU, TOLERANCE_PU):
        flows = solve(limits.circuit, closed, nodes[:slacks], voltage_pu[:slacks], limits.draws, tolerance_pu)
        over, worst = worst_limit(flows, limits.bounds)
        if abs(over) > CLEAR_EXCESS:
            break
    if over > 0:
        cache.closest[worst] = min(cache.closest[worst], over, 1e300)
    if cache.judged[0] < len(cache.place):
        cache.key[place] = key
        cache.verdict[place] = KEPT if over <= 0 else BROKEN if over < np.inf else UNSOLVED
        cache.place[cache.judged[0]] = place
        for switch in range(cache.closed.shape[1]):
            cache.closed[cache.judged[0], switch] = closed[switch]
    cache.judged[0] += 1
    return over <= 0


class Goal(NamedTuple):
    """What one call of the search may use, and what it has to beat."""

    ties: Ints  # the ties that may take more blocks, in this order
    wanted: Ints  # tie × the blocks with load, in the order in which that tie takes them
    to_beat: Ints  # by criterion: the value of the best plan so far, which the search raises in place
    tries: int  # for how many plans it may go back on its choices
    last_try: int  # the count of `_Work.tried` at which even a descent ends


@compiled
def improve(
    blocks: Blocks, limits: CompiledLimits, cache: VerdictCache, work: _Work, goal: Goal, start: Ints, barred: int
) -> Ints:
    """Returns the most valuable plan found that begins with `start` and lacks the arc `barred`, which may be FREE.

    The plan is empty if none beats `goal.to_beat`. The first descent runs to its end, or to `goal.last_try`. The
    search then goes back on its choices while it has tries left.
    """
    plan = work.plan
    barred_at = work.barred_at
    ends = work.ends
    length = len(start)
    last_try = min(work.tried[0] + goal.tries, goal.last_try)
    for arc in range(len(barred_at)):
        barred_at[arc] = 0 if arc == barred else FREE
    for place in range(length):
        plan[place] = start[place]
    best = np.empty(len(plan), dtype=np.int64)
    found = 0
    best_value = goal.to_beat
    stride = len(plan)
    while length >= len(start):
        # Bound: lay out all that can still be fed, and find the first end that would beat the best plan.
        count = _extend(blocks, work, goal.ties, goal.wanted, length)
        probe = 1
        while probe < count and not _beats(work.totals[ends[probe]], best_value):
            probe += 1
        if probe < count:
            # Bisect for the longest part that keeps the limits. The stride starts small after a broken limit, and
            # doubles with each probe.
            low, high = 0, count  # among the ends: the last that holds, and the first that does not
            probe = max(probe, min(stride, count // 2))
            while low < probe < high:
                if _holds(blocks, limits, cache, work, ends[probe]):
                    low = probe
                else:
                    high = probe
                probe = min(low + stride, (low + high) // 2)
                stride = min(2 * stride, len(plan))
            if low and _beats(work.totals[ends[low]], best_value):
                _mark_needed(blocks, work, ends[low])
                found = 0
                for arc in plan[: ends[low]]:
                    best[found] = arc
                    found += work.is_marked[blocks.head[arc]]
                for criterion in range(len(best_value)):
                    best_value[criterion] = work.totals[ends[low], criterion]
            length, stride = ends[min(high, count - 1)], 1  # after a broken limit, little more is likely to fit
            # Descend: bar the arc that broke a limit, and fill up again without it.
            if high < count and work.tried[0] < goal.last_try:
                length -= 1
                barred_at[plan[length]] = length
                continue
        # Backtrack: take back the last real choice, free the arcs that were barred after it, and bar it instead.
        if work.tried[0] >= last_try:
            break
        length -= 1
        while length >= len(start) and blocks.is_only_way[plan[length]]:
            length -= 1
        for arc in range(len(barred_at)):
            if barred_at[arc] > length:
                barred_at[arc] = FREE
        if length >= len(start):
            barred_at[plan[length]] = length
    return best[:found]


@compiled
def exchange(blocks: Blocks, limits: CompiledLimits, cache: VerdictCache, work: _Work, goal: Goal, best: Ints) -> Ints:
    """Returns the best plan found by taking each arc out of `best` in turn, and filling up again without it.

    All that lies behind the arc goes with it. The search ends after a whole round with no gain, or when its tries run
    out.
    """
    place = 0
    since_gain = 0
    last_try = min(work.tried[0] + goal.tries, goal.last_try)
    descent = Goal(goal.ties, goal.wanted, goal.to_beat, 0, goal.last_try)
    while since_gain < len(best) and work.tried[0] < last_try:
        place = (place + len(best) - 1) % len(best)
        since_gain = since_gain + 1
        if blocks.is_only_way[best[place]]:
            continue
        start = np.empty(len(best), dtype=np.int64)
        length = 0
        is_cut = work.is_marked
        is_cut[GRID] = False
        for arc in best:
            is_cut[blocks.head[arc]] = is_cut[blocks.tail[arc]] or arc == best[place]
            start[length] = arc
            length += not is_cut[blocks.head[arc]]
        found = improve(blocks, limits, cache, work, descent, start[:length], best[place])
        if len(found):
            best, since_gain = found, 0
    return best


@compiled
def distances_km(blocks: Blocks, work: _Work) -> Floats:
    """Returns the length of line from each tie to each block, as tie × block. It is infinite where there is no way."""
    km = np.empty((blocks.first_arc[GRID + 1], len(blocks.value)))
    for arc in range(len(work.barred_at)):
        work.barred_at[arc] = FREE
    for block in range(km.shape[1]):
        work.tie[block] = FREE
    for tie in range(len(km)):
        _route(blocks, work, tie)
        for block in range(km.shape[1]):
            km[tie, block] = np.inf if work.via[block] == FREE else work.km[block]
    return km
