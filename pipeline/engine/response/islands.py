"""Forms the areas of a state: islands, and zones whose units relieve a tie at its limit (rule 5)."""

from collections import defaultdict

import numpy as np

from pipeline.arrays import Flags, Ids, Ints, mask
from pipeline.engine.response.restore import IsolatedRegion
from pipeline.engine.response.state import Area, HoldReason, LimitedTie, State, held
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.network.topology.zones import label


def form_areas(
    isolated: IsolatedRegion, closed: Flags, supplied: Flags, transfers: Transfers
) -> tuple[Flags, tuple[Area, ...]]:
    """Returns the switch positions with the microgrids' coupling switches set, and the areas of the state.

    `closed` (by switch) and `supplied` (by zone) describe the region once the transfers have been made.
    """
    region, zones = isolated.region, isolated.region.zones
    free = ~(supplied | isolated.dead | held(isolated.faults, HoldReason.SHUT_DOWN, zones.size))
    free &= ~held(isolated.faults, HoldReason.UNSWITCHED, zones.size)
    off_grid = region.couplings() & ~zones.touching(supplied)
    closed = np.where(off_grid, isolated.unlocked & zones.within(free) & region.rules.controller.supports, closed)

    # A part is a connected set of free zones. It is an island if it has a grid-forming unit and relieves no tie.
    part, areas = label(zones, free, closed, free), list[Area]()
    if region.has_ties and region.has_islands:
        areas += _relieved(isolated, closed, supplied, part, transfers)
    for area in areas:
        free &= ~region.zones_among(area.zones.numbers)
    for seed in np.unique(part[free & region.forming]):
        moved = zones.within(part == seed) & (closed != region.normally_closed)
        areas.append(Area(Ids.of(region.zone_ids[part == seed]), Ids.of(region.switch_ids[moved])))
    return closed, tuple(areas)


def _relieved(isolated: IsolatedRegion, closed: Flags, supplied: Flags, part: Ints, transfers: Transfers) -> list[Area]:
    """Returns the areas in which units relieve a tie that is at its limit.

    The loads that the tie left off join those that it feeds, if units among them can help. `part` labels the connected
    sets of zones that are off the grid but free to be fed, and is -1 elsewhere.
    """
    region = isolated.region
    zones = isolated.region.zones
    supports = isolated.region.rules.controller.supports
    helping = region.forming & (~region.in_microgrid | supports)
    movable = isolated.may_close()
    may_feed = movable | (
        isolated.outward()
        & ((region.microgrid[zones.ends] == region.couples[:, None]) & supplied[zones.ends]).any(axis=1)
    )
    # These open switches could feed a waiting part, but the transfer did not close them.
    refused = may_feed & ~closed & zones.touching(supplied) & zones.touching(part >= 0)
    if not (refused.any() and helping.any()):
        return []
    by_tie = supplied & ~isolated.direct
    tied = label(zones, by_tie, closed, by_tie)
    # A tie with designated loads has not stopped at a limit that units could lift.
    if designated := region.network.switches.designated:
        is_limited = designated.is_limited(region.switch_ids)
        refused &= ~is_limited & ~zones.touching(by_tie & np.isin(tied, tied[zones.ends[is_limited & closed]]))

    def zones_of(switches: list[int]) -> tuple[Flags, Flags]:
        """Returns the zones that the tie at these switches feeds unaided, and the zones that wait behind them."""
        ends = zones.ends[switches]
        return by_tie & (tied == tied[ends].max()), np.isin(part, part[ends].max(axis=1))

    def area_of(switches: list[int]) -> tuple[Area, LimitedTie]:
        firm, waiting = zones_of(switches)
        joining = mask(len(closed), switches)
        situation = transfers.situation(isolated, firm | waiting, closed)
        moved = Ids.of(np.setxor1d(situation.moved.numbers, region.switch_ids[joining]))
        spare_mw = transfers.spare_mw(situation, moved, Ids.of(region.load_ids[waiting[region.load_zone]]))
        dividing = Ids.of(region.switch_ids[(movable & closed & zones.within(waiting)) | joining])
        limited_tie = LimitedTie(Ids.of(region.zone_ids[firm]), situation, dividing, spare_mw)
        return Area(Ids.of(region.zone_ids[firm | waiting]), moved, limited_tie), limited_tie

    def help_mw(where: Flags) -> float:
        return float(region.rules.forming_mw[region.zone_ids[where & helping]].sum())

    def merit(switch: int) -> tuple[float, bool, float]:
        """Ranks a switch through which a part could join: by power, then normally closed, then nearest a source."""
        together = zones_of([*joins.get(tied[zones.ends[switch]].max(), []), switch])
        power_mw = area_of([switch])[1].spare_mw + help_mw(np.logical_or(*together))
        near_km = region.network.source_km[region.zone_ids[zones.ends[switch]]].sum()
        return round(power_mw, 6), region.normally_closed[switch], -near_km

    # The parts choose a switch in turn, that with the most grid-forming power first. Parts that join the zones of one
    # tie share an area. A part that joins directly supplied zones gets a negative key, and so an area of its own.
    may_join = set(part[region.load_zone]) - set(part[region.in_microgrid & (not supports)])
    options = defaultdict(list)
    joins = defaultdict[int, list[int]](list)
    for switch in np.flatnonzero(refused).tolist():
        options[part[zones.ends[switch]].max()].append(switch)
    for seed in sorted(may_join & options.keys(), key=lambda seed: (-help_mw(part == seed), seed)):
        switch = max(options[seed], key=merit) if len(options[seed]) > 1 else options[seed][0]
        fed = tied[zones.ends[switch]].max()
        joins[fed if fed >= 0 else -1 - seed].append(switch)
    return [area_of(switches)[0] for switches in joins.values() if (np.logical_or(*zones_of(switches)) & helping).any()]


def islanded(state: State) -> set[int]:
    """Returns the numbers of the microgrids that are islands in this state."""
    rules = state.region.rules
    zones = np.concatenate(
        [state.region.zone_ids[:0], *(area.zones.numbers for area in state.areas if not area.limited_tie)]
    )
    return set(rules.network.microgrids.of_zone[zones[rules.forming[zones]]].tolist()) - {-1}


def leaving_the_grid(before: State, now: State) -> set[int]:
    """Returns the microgrids that go straight from the grid to being an island between two states of one region."""
    region = now.region
    from_grid = region.microgrid[before.supplied.flags & ~now.supplied.flags & now.in_areas() & region.forming]
    return (islanded(now) - islanded(before)).intersection(from_grid.tolist())
