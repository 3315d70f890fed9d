"""Rule 5: which of the zones that the grid does not reach are left to their own units."""

from collections import defaultdict

import numpy as np

from pipeline.arrays import Flags, Ids, Ints, mask
from pipeline.network.zones import label
from pipeline.response.restore import Isolated
from pipeline.response.state import Area, Held, Link, State, held
from pipeline.response.transfer.problems import Transfers


def form_areas(case: Isolated, closed: Flags, supplied: Flags, transfers: Transfers) -> tuple[Flags, tuple[Area, ...]]:
    """The switch positions with the microgrids' couplings set, and the areas."""
    region, zones = case.region, case.region.zones
    free = ~(supplied | case.dead | held(case.faults, Held.SHUT_DOWN, zones.size))
    free &= ~held(case.faults, Held.UNSWITCHED, zones.size)
    off_grid = region.couplings() & ~zones.touching(supplied)
    closed = np.where(off_grid, case.unlocked & zones.within(free) & region.rules.controller.supports, closed)

    part, areas = label(zones, free, closed, free), list[Area]()
    if region.has_ties and region.has_islands:
        areas += _relieved(case, closed, supplied, part, transfers)
    for area in areas:
        free &= ~region.zones_among(area.zones.numbers)
    for seed in np.unique(part[free & region.forming]):
        moved = zones.within(part == seed) & (closed != region.normally_closed)
        areas.append(Area(Ids.of(region.zone_ids[part == seed]), Ids.of(region.switch_ids[moved])))
    return closed, tuple(areas)


def _relieved(case: Isolated, closed: Flags, supplied: Flags, part: Ints, transfers: Transfers) -> list[Area]:
    """Loads that a tie at its limit left off join those that it feeds, if units among them can help."""
    region, zones, supports = case.region, case.region.zones, case.region.rules.controller.supports
    helping, movable = region.forming & (~region.in_microgrid | supports), case.may_close()
    refused = movable & ~closed & zones.touching(supplied) & zones.touching(part >= 0)
    if not (refused.any() and helping.any()):
        return []
    by_tie = supplied & ~case.direct
    tied, options = label(zones, by_tie, closed, by_tie), defaultdict(list)

    def area_of(fed: int, switches: list[int]) -> Area | None:
        firm, joining = by_tie & (tied == fed), mask(len(closed), switches)
        waiting = np.isin(part, part[zones.ends[switches]].max(axis=1))
        if not ((firm | waiting) & helping).any():
            return None
        situation = transfers.situation(case, firm | waiting, closed)
        moved = Ids.of(np.setxor1d(situation.moved.numbers, region.switch_ids[joining]))
        spare_mw = transfers.spare_mw(situation, moved, Ids.of(region.load_ids[waiting[region.load_zone]]))
        dividing = Ids.of(region.switch_ids[(movable & closed & zones.within(waiting)) | joining])
        link = Link(Ids.of(region.zone_ids[firm]), situation, dividing, spare_mw)
        return Area(Ids.of(region.zone_ids[firm | waiting]), moved, link)

    may_join = set(part[region.load_zone]) - set(part[region.in_microgrid & (not supports)])
    for switch in np.flatnonzero(refused).tolist():
        seed, fed = part[zones.ends[switch]].max(), tied[zones.ends[switch]].max()
        if seed in may_join and (area := area_of(fed, [switch])) and area.link:
            options[seed].append((round(area.link.spare_mw, 6), fed if fed >= 0 else -1 - seed, switch))
    joins = defaultdict(list)
    for some in options.values():  # each part joins the tie that has the most to spare
        _, fed, switch = max(some, key=lambda option: option[0])
        joins[fed].append(switch)
    return [area for fed, switches in joins.items() if (area := area_of(fed, switches))]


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
