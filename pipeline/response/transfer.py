"""Rule 4: which ties to close, and which zones to leave off when not all can be fed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.network.model import Network
from pipeline.network.zones import label
from pipeline.response.restore import Isolated
from pipeline.supply.power_flow.limits import Verdicts

MOST_WHOLE_PLANS = 16
EXHAUSTIVE_PLANS = 600  # the search is exact if it ends within so many plans
BEAM = 3  # beyond that, it grows so many of the most valuable plans, and as many of the least strained

FED = -1  # stands for all that has supply already
Links = dict[int, list[tuple[int, int]]]  # block: (switch, block behind it)
Judge = Callable[[Flags], Verdicts]


class Plan(NamedTuple):
    blocks: frozenset[int]
    switches: frozenset[int]
    value: int


def zone_values(network: Network, load_mw: Floats, cost: Floats) -> dict[int, int]:
    """One number for each zone with load, whose sums compare by priority, then cost, then MW."""
    ranks = np.unique(network.loads.priority, return_inverse=True)[1].tolist()
    values: dict[int, int] = defaultdict(int)
    for zone, rank, mw, money in zip(network.loads.zone.tolist(), ranks, load_mw, cost, strict=True):
        values[zone] += ((round(money * 1e6) << 80) + round(mw * 1e9) + 1) << (160 * rank)
    return dict(values)


def whole_plans(network: Network, isolated: Isolated, values: dict[int, int]) -> Iterator[Flags]:
    """Switch positions that feed every waiting load that a tie can reach, each area through one tie."""
    area, links = _blocks(network, isolated, isolated.closed, isolated.ties)
    entries: dict[int, list[tuple[int, int]]] = {FED: []}
    order = [FED]
    for here in order:
        for switch, there in links[here]:
            if there not in entries:
                entries[there] = []
                order.append(there)
            if order.index(there) > order.index(here):
                entries[there].append((switch, here))
    loaded = {int(area[zone]) for zone in np.flatnonzero(isolated.waiting) if zone in values}
    wanted = [block for block in order if block in loaded]
    if not wanted:
        return
    for choice in islice(product(*(entries[block] for block in order[1:])), MOST_WHOLE_PLANS):
        entry, closed = dict(zip(order[1:], choice, strict=True)), isolated.closed.copy()
        for block in wanted:
            while block != FED:
                switch, block = entry[block]
                closed[switch] = True
        yield closed


def best_plan(network: Network, isolated: Isolated, values: dict[int, int], judge: Judge) -> Flags:
    """Grow radial plans one loaded block at a time. A plan that breaks a limit is not grown further."""
    whole = np.array(list(whole_plans(network, isolated, values)))
    if len(whole) > 1 and (within := judge(whole).within).any():
        first: Flags = whole[within.argmax()]
        return first

    zones = network.zones
    dividing = isolated.movable & isolated.closed & zones.within(isolated.waiting)
    divided = isolated.closed & ~dividing
    block_of, links = _blocks(network, isolated, divided, isolated.ties | dividing)
    block_values: dict[int, int] = defaultdict(int)
    for zone in np.flatnonzero(isolated.waiting).tolist():
        block_values[int(block_of[zone])] += values.get(zone, 0)

    best = Plan(frozenset([FED]), frozenset(), 0)
    plans, judged = [best], 0
    while grown := {new.switches: new for plan in plans for new in _grow(plan, links, block_values)}:
        plans = [grown[key] for key in sorted(grown, key=sorted)]
        closed = np.tile(divided, (len(plans), 1))
        for row, plan in zip(closed, plans, strict=True):
            row[list(plan.switches)] = True
        within, strain = judge(closed)
        judged += len(plans)
        # Rounded, so that the solvers' last digits do not decide between equals.
        plans = [plans[row] for row in np.argsort(strain.round(6), kind="stable") if within[row]]
        by_value = sorted(plans, key=lambda plan: -plan.value)
        best = max([best, *by_value[:1]], key=lambda plan: plan.value)
        if judged > EXHAUSTIVE_PLANS:
            plans = [*_distinct(by_value), *_distinct(plans)]

    served = isolated.waiting & np.isin(block_of, list(best.blocks))
    positions = isolated.closed & ~(dividing & zones.touching(served))
    positions[list(best.switches)] = True
    return positions


def _blocks(network: Network, isolated: Isolated, joining: Flags, linking: Flags) -> tuple[Ints, Links]:
    waiting = isolated.waiting
    block_of = label(network.zones, waiting, joining, waiting)
    links: Links = defaultdict(list)
    switches = np.flatnonzero(linking)
    for switch, (here, there) in zip(switches.tolist(), block_of[network.zones.ends[switches]].tolist(), strict=True):
        if here != there:
            links[here].append((switch, there))
            links[there].append((switch, here))
    return block_of, links


def _grow(plan: Plan, links: Links, values: dict[int, int]) -> Iterator[Plan]:
    """Each way to add one block with load, through any that have none."""
    for switch, entered in [link for block in plan.blocks for link in links[block] if link[1] not in plan.blocks]:
        paths, seen = [([entered], [switch])], {entered}
        for blocks, switches in paths:
            if value := values[blocks[-1]]:
                yield Plan(plan.blocks.union(blocks), plan.switches.union(switches), plan.value + value)
                continue
            for onward, there in links[blocks[-1]]:
                if there not in seen and there not in plan.blocks:
                    seen.add(there)
                    paths.append(([*blocks, there], [*switches, onward]))


def _distinct(plans: list[Plan]) -> list[Plan]:
    """The first few, passing over those that only reach the same loads in another way."""
    first: dict[tuple[int, int], Plan] = {}
    for plan in plans:
        first.setdefault((plan.value, len(plan.blocks)), plan)
    return list(first.values())[:BEAM]
