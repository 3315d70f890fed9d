"""Rule 5: which of the zones that the grid does not reach are left to their own units."""

from collections import defaultdict

import numpy as np

from pipeline.arrays import Flags, mask
from pipeline.network.zones import label
from pipeline.response.restore import Isolated
from pipeline.response.rules import Rules
from pipeline.response.state import Area, Bits, Held, Link, held


def form_areas(
    rules: Rules, case: Isolated, closed: Flags, supplied: Flags, link: Link
) -> tuple[Flags, tuple[Area, ...]]:
    """The switch positions with the microgrids' couplings set, and the areas. `link` lacks only its zones."""
    zones = rules.network.zones
    free = ~(supplied | case.dead | held(case.faults, Held.SHUT_DOWN, zones.size))
    free &= ~held(case.faults, Held.UNSWITCHED, zones.size)
    off_grid = rules.couplings() & ~zones.touching(supplied)
    closed = np.where(off_grid, case.unlocked & zones.within(free) & rules.controller.supports, closed)

    part = label(zones, free, closed, free)
    areas = list(_relieved(rules, case, closed, supplied, part, link))
    for area in areas:
        free &= ~area.zones.flags
    for seed in np.unique(part[free & rules.forming]):
        areas.append(Area(Bits.of(part == seed), Bits.of(closed & zones.within(part == seed))))
    return closed, tuple(areas)


def _relieved(rules: Rules, case: Isolated, closed: Flags, supplied: Flags, part: np.ndarray, link: Link) -> list[Area]:
    """Loads that a tie at its limit left off join those that it feeds, if units among them can help."""
    zones = rules.network.zones
    helping = rules.forming & (~rules.in_microgrid | rules.controller.supports)
    refused = case.may_close & ~closed & zones.touching(supplied) & zones.touching(part >= 0)
    if not (refused.any() and helping.any()):
        return []
    by_tie = supplied & ~case.direct
    tied = label(zones, by_tie, closed, by_tie)
    may_join = set(part[rules.network.loads.zone]) - set(part[rules.in_microgrid & ~helping & rules.forming])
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
            positions = Bits.of(closed | mask(len(closed), switches))
            areas.append(Area(Bits.of(members), positions, link._replace(firm=Bits.of(firm))))
    return areas
