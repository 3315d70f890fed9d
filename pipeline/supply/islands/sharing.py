"""Shares power among units with limited energy, so that they keep it up for longest (rule 5).

The pack that could run longest goes first, and equals share by their power (Evans, Tindemans and Angeli 2019). Over a
step, that lowers all packs towards one *level* of hours left, each as far as its power allows. So the step's mean
powers follow from that level, and the step need not end each time that one pack comes down to another.
"""

import numpy as np

from pipeline.arrays import Floats
from pipeline.compiling.decorators import in_place
from pipeline.supply.islands.dispatch import ANYONE, OUTSIDE, TINY_MW, Dispatch, Stocks, route
from pipeline.supply.islands.island import Island
from pipeline.supply.islands.plant import Plant

ENDLESS_H = 1e5  # stands for a stock with no limit. No step is as long
SHORTEST_H = 1e-9
ROUNDS = 64  # of a search, which are enough for bisection to reach the last digit


@in_place
def _unit_mw(stocks: Stocks, unit: int, level_h: float, span_h: float) -> tuple[float, float]:
    """Returns a unit's mean power over `span_h` if its packs go down to the level, and the slope of that by level."""
    idle, first = stocks.idle_share[unit], stocks.first[unit]
    hours = slope = 0.0
    scale = 1 / max(1 - idle, SHORTEST_H)
    for pack in range(first, first + stocks.running[unit]):
        running_h = (stocks.hours[pack] - idle * span_h - level_h) * scale
        hours += min(max(running_h, 0.0), span_h)
        slope -= scale * (0 < running_h < span_h)
    return hours * stocks.pack_mw[unit] / span_h, slope * stocks.pack_mw[unit] / span_h


@in_place
def _aim(
    dispatch: Dispatch, stocks: Stocks, most_mw: Floats, units: tuple[int, int], level_h: float, span_h: float
) -> tuple[float, float]:
    """Sets the sharing units' aims for a level, within their bounds, and returns their sum and its slope."""
    total_mw = total_slope = 0.0
    for unit in range(units[0], units[1]):
        if dispatch.is_sharing[unit]:
            unit_mw, slope = _unit_mw(stocks, unit, level_h, span_h)
            dispatch.aim_mw[unit] = max(min(unit_mw, most_mw[unit]), dispatch.least_mw[unit])
            total_mw += dispatch.aim_mw[unit]
            total_slope += slope * (dispatch.aim_mw[unit] == unit_mw)
    return total_mw, total_slope


@in_place
def _lasting_h(
    dispatch: Dispatch, stocks: Stocks, most_mw: Floats, units: tuple[int, int], total_mw: float, most_h: float
) -> float:
    """Returns how long the sharing units can give this power together, up to `most_h`."""
    low_h, high_h, tried_h = 0.0, most_h, most_h
    for _ in range(ROUNDS):
        if _aim(dispatch, stocks, most_mw, units, 0.0, tried_h)[0] >= total_mw * (1 - 1e-14):
            low_h = tried_h
        else:
            high_h = tried_h
        tried_h = (low_h + high_h) / 2
        if not low_h < tried_h < high_h:
            break
    return high_h if low_h == 0 else low_h


@in_place
def _level_h(
    dispatch: Dispatch, stocks: Stocks, most_mw: Floats, units: tuple[int, int], total_mw: float, span_h: float
) -> float:
    """Returns the level at which the sharing units give this power, and leaves their aims at it.

    It is Newton's method, with bisection wherever that would leave the bracket.
    """
    low_h = high_h = level_h = 0.0
    for unit in range(units[0], units[1]):
        for pack in range(stocks.first[unit], stocks.first[unit] + stocks.running[unit] * dispatch.is_sharing[unit]):
            high_h = max(high_h, stocks.hours[pack])
    tried_h = max(high_h - span_h / 2, 0.0)
    for _ in range(ROUNDS):
        level_h = tried_h
        found_mw, slope = _aim(dispatch, stocks, most_mw, units, level_h, span_h)
        low_h, high_h = (level_h, high_h) if found_mw > total_mw else (low_h, level_h)
        tried_h = level_h + (total_mw - found_mw) / slope if slope else -1.0
        if abs(found_mw - total_mw) <= 1e-13 * total_mw or tried_h == level_h:
            break
        tried_h = tried_h if low_h < tried_h < high_h else (low_h + high_h) / 2
    return level_h


@in_place
def share_out(island: Island, plant: Plant, dispatch: Dispatch, units: tuple[int, int], pool: int, sign: float) -> None:
    """Shares out anew what those of these units that belong to `pool` give, or with a `sign` of -1 what they take.

    `units` is a range of places. With ANYONE as the pool, each microgrid's units go on giving what its own loads need.
    """
    if units[1] - units[0] < 2 or len(island.may_feed):
        return
    stocks, most_mw = (dispatch.giving, dispatch.available_mw) if sign > 0 else (dispatch.taking, dispatch.intake_mw)
    given_mw, aim_mw = dispatch.given_mw, dispatch.aim_mw
    total_mw, count, is_limited = 0.0, 0, False
    for unit in range(units[0], units[1]):
        is_held = pool == ANYONE and island.is_mixed and (dispatch.is_needed[unit] or not dispatch.may_export[unit])
        is_in_pool = pool == ANYONE or pool == plant.owner[island.units[unit]]
        dispatch.is_sharing[unit] = is_in_pool and not is_held and most_mw[unit] > 0 and sign * given_mw[unit] >= 0
        if dispatch.is_sharing[unit]:
            total_mw, count = total_mw + sign * given_mw[unit], count + 1
            is_limited |= stocks.hours[stocks.first[unit]] < ENDLESS_H
    if count > 1 and is_limited and total_mw > TINY_MW:
        most_h = min(max(dispatch.horizon_h[0], SHORTEST_H), ENDLESS_H)
        _level_h(
            dispatch, stocks, most_mw, units, total_mw, _lasting_h(dispatch, stocks, most_mw, units, total_mw, most_h)
        )
        # Move output between pairs of units towards their aims, as far as the lines have room.
        for more in range(units[0], units[1]):
            for less in range(units[0], units[1] if dispatch.is_sharing[more] else 0):
                moved_mw = min(sign * aim_mw[more] - given_mw[more], given_mw[less] - sign * aim_mw[less])
                if moved_mw > 0 and dispatch.is_sharing[less]:
                    if island.is_congested:
                        moved_mw = route(island, dispatch, island.unit_point[more], island.unit_point[less], moved_mw)
                    given_mw[more], given_mw[less] = given_mw[more] + moved_mw, given_mw[less] - moved_mw
    for unit in range(units[0], units[1]):
        if dispatch.is_sharing[unit] and sign > 0:
            given_mw[unit] *= given_mw[unit] > TINY_MW / 100
            if pool == ANYONE:
                dispatch.exports[unit] = island.is_mixed and given_mw[unit] > dispatch.least_mw[unit] + TINY_MW
            elif pool != OUTSIDE:
                dispatch.least_mw[unit] = given_mw[unit]


@in_place
def _alone(dispatch: Dispatch, unit: int) -> tuple[int, int]:
    dispatch.is_sharing[unit], dispatch.least_mw[unit] = True, 0.0
    return unit, unit + 1


@in_place
def packs_last_h(dispatch: Dispatch, unit: int) -> float:
    """Returns how long a unit's packs can keep up what it gives, or infinity if that is to the end of the step."""
    most_h = min(max(dispatch.horizon_h[0], SHORTEST_H), ENDLESS_H)
    lasts_h = _lasting_h(
        dispatch, dispatch.giving, dispatch.available_mw, _alone(dispatch, unit), dispatch.given_mw[unit], most_h
    )
    return lasts_h if lasts_h < most_h else np.inf


@in_place
def packs_level_h(dispatch: Dispatch, unit: int, span_h: float) -> float:
    """Returns the level towards which a unit's packs go down, if it gives its power for `span_h`."""
    return _level_h(
        dispatch, dispatch.giving, dispatch.available_mw, _alone(dispatch, unit), dispatch.given_mw[unit], span_h
    )
