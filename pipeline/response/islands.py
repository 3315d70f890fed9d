"""Rule 5: which of the zones that the grid does not reach are left to their own units."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from pipeline.arrays import Flags, Ids, Ints, mask
from pipeline.network.zones import label
from pipeline.response.restore import Isolated
from pipeline.response.state import Area, Held, Link, State, held
from pipeline.supply.power_flow.limits import Situation

SituationOf = Callable[[Isolated, Flags, Flags], Situation]  # from the zones to be fed, and the switch positions


def form_areas(
    case: Isolated, closed: Flags, supplied: Flags, situation: SituationOf
) -> tuple[Flags, tuple[Area, ...]]:
    """The switch positions with the microgrids' couplings set, and the areas."""
    region, zones = case.region, case.region.zones
    free = ~(supplied | case.dead | held(case.faults, Held.SHUT_DOWN, zones.size))
    free &= ~held(case.faults, Held.UNSWITCHED, zones.size)
    off_grid = region.couplings() & ~zones.touching(supplied)
    closed = np.where(off_grid, case.unlocked & zones.within(free) & region.rules.controller.supports, closed)

    part, areas = label(zones, free, closed, free), []
    for firm, members, joining in _relieved(case, closed, supplied, part) if region.has_ties else ():
        link = Link(Ids.of(region.zone_ids[firm]), situation(case, members, closed))
        moved = np.setxor1d(link.situation.moved.numbers, region.switch_ids[joining])
        areas.append(Area(Ids.of(region.zone_ids[members]), Ids.of(moved), link))
        free &= ~members
    for seed in np.unique(part[free & region.forming]):
        moved = zones.within(part == seed) & (closed != region.normally_closed)
        areas.append(Area(Ids.of(region.zone_ids[part == seed]), Ids.of(region.switch_ids[moved])))
    return closed, tuple(areas)


def _relieved(case: Isolated, closed: Flags, supplied: Flags, part: Ints) -> list[tuple[Flags, Flags, Flags]]:
    """Loads that a tie at its limit left off join those that it feeds, if units among them can help.

    Each such area is given as the zones that the tie feeds alone, all its zones, and the switches that join them.
    """
    region, zones = case.region, case.region.zones
    helping = region.forming & (~region.in_microgrid | region.rules.controller.supports)
    refused = case.may_close() & ~closed & zones.touching(supplied) & zones.touching(part >= 0)
    if not (refused.any() and helping.any()):
        return []
    by_tie = supplied & ~case.direct
    tied = label(zones, by_tie, closed, by_tie)
    may_join = set(part[region.load_zone]) - set(part[region.in_microgrid & ~helping & region.forming])
    joins = defaultdict(list)
    for switch in sorted(np.flatnonzero(refused).tolist(), key=lambda switch: -tied[zones.ends[switch]].max()):
        seed, fed = part[zones.ends[switch]].max(), tied[zones.ends[switch]].max()
        if seed in may_join:
            may_join.remove(seed)
            joins[fed if fed >= 0 else -1 - seed].append((switch, seed))
    areas = []
    for fed, joined in joins.items():
        switches, seeds = zip(*joined, strict=True)
        firm = by_tie & (tied == fed)
        members = firm | np.isin(part, seeds)
        if (members & helping).any():
            areas.append((firm, members, mask(len(closed), switches)))
    return areas


def islanded(state: State) -> set[int]:
    """The microgrids that are islands in this state."""
    rules = state.region.rules
    zones = np.concatenate([state.region.zone_ids[:0], *(area.zones.numbers for area in state.areas if not area.link)])
    return set(rules.network.microgrids.of_zone[zones[rules.forming[zones]]].tolist()) - {-1}


def leaving_the_grid(before: State, now: State) -> set[int]:
    """The microgrids that become islands straight from the grid, between two states of one region."""
    region = now.region
    from_grid = region.microgrid[before.supplied.flags & ~now.supplied.flags & now.in_areas() & region.forming]
    return (islanded(now) - islanded(before)).intersection(from_grid.tolist())
