"""Adds interruptions up by year, load point, scope and component, in compiled code.

Its inner loops cast their indices to unsigned integers, which spares numba the check for a negative index.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints
from pipeline.compiling.decorators import compiled, in_place, summing
from pipeline.engine.counting.interruptions import Interruptions
from pipeline.engine.counting.off_grid import Cohorts
from pipeline.engine.counting.sustained import counted_shares, is_long, is_sustained
from pipeline.results.indices import ADDITIVE, Quantity, Weights

# These are the members of Quantity as plain integers, for use as indices in compiled code.
FREQUENCY, HOURS, ENERGY, POWER, MOMENTARY, COST, MOMENTARY_COST = range(Quantity.PLANNED_FREQUENCY)
PLANNED_FREQUENCY, PLANNED_HOURS, PLANNED_ENERGY, ANY, MANY, LONG = range(Quantity.PLANNED_FREQUENCY, len(Quantity))
QUANTITIES = len(Quantity)


class Thresholds(NamedTuple):
    """The thresholds by which interruptions are counted."""

    sustained_h: float  # a longer interruption is sustained
    long_h: float  # an interruption of this length or more counts for CELID
    many: int  # a customer with more interruptions in a year counts for CEMI


class Origins(NamedTuple):
    """The year and the component of each fault that interruptions are due to, and whether it is planned work."""

    year: Ints  # by fault: counted from the first year that is tallied
    component: Ints
    is_planned: Flags


class Totals(NamedTuple):
    """The sums over all years, which `tally` adds to in place."""

    by_load: Floats  # additive quantity × load, summed over years
    squares: Floats  # additive quantity × load: the sum of each year's square
    by_component: Floats  # component × SUMS


class LoadYears(NamedTuple):
    """The results of each single year, for the load points whose years are kept."""

    loads: Ints
    values: Floats  # year × these loads × (frequency, hours, energy)


class _Year(NamedTuple):
    """The year that is being added up."""

    by_load: Floats  # quantity × load
    one: Floats  # by quantity: the interruption at hand
    is_met: Flags  # by quantity: it may be other than zero this year, so it has to be summed


@compiled
def tally(
    interruptions: Interruptions,
    cost: Floats,
    cohorts: Cohorts,
    origins: Origins,
    thresholds: Thresholds,
    weights: Weights,
    totals: Totals,
    yearly: Floats,
    load_years: LoadYears,
) -> None:
    """Adds interruptions, which are in order of year, to `totals`, `load_years` and `yearly` (year × scope × SUMS).

    `cost` is what `costs_of` returns for them, and is empty without costs.
    """
    now = _Year(np.zeros((QUANTITIES, len(weights.scope))), np.zeros(QUANTITIES), np.zeros(QUANTITIES, np.bool_))
    first, year = 0, origins.year
    while first < len(interruptions.load):
        last, any_in_part = _add_year(interruptions, first, cost, cohorts, origins, thresholds, weights, totals, now)
        if any_in_part:
            _correct_for_shares(interruptions, origins.is_planned, first, last, thresholds, now.by_load)
        for place, load in enumerate(load_years.loads):
            for quantity in range(load_years.values.shape[2]):
                load_years.values[year[interruptions.fault[first]], place, quantity] = now.by_load[quantity, load]
        _close_year(now, weights, totals, yearly, year[interruptions.fault[first]])
        first = last


@in_place
def _add_year(
    interruptions: Interruptions,
    first: int,
    cost: Floats,
    cohorts: Cohorts,
    origins: Origins,
    thresholds: Thresholds,
    weights: Weights,
    totals: Totals,
    now: _Year,
) -> tuple[int, bool]:
    """Adds one year's interruptions, from row `first` on, to `now.by_load` and `totals.by_component`.

    It returns the row at which the next year begins, and whether any interruption took only a share of a load.
    """
    by_load = now.by_load
    at_hand = now.one
    row = first
    any_in_part = False
    year, component = origins.year, origins.component
    for quantity in range(QUANTITIES):
        now.is_met[quantity] = quantity < MOMENTARY or quantity >= ADDITIVE
    while row < len(interruptions.load) and year[interruptions.fault[row]] == year[interruptions.fault[first]]:
        # Work out the quantities of the cohort's leader.
        cohort, duration_h = np.uint64(interruptions.cohort[row]), interruptions.duration_h[row]
        low, high = interruptions.low[row], interruptions.high[row]
        frequency, momentary, curtailed = counted_shares(low, high, duration_h, thresholds.sustained_h)
        share = frequency + momentary
        hours = frequency * duration_h
        energy = (frequency + curtailed) * interruptions.energy_mwh[row]
        power = frequency * interruptions.power_mw[row]
        money = cost[row] if len(cost) else 0.0
        members = range(np.uint64(cohorts.first[cohort]), np.uint64(cohorts.first[cohort + np.uint64(1)]))
        # Planned work counts in its own three quantities, and in no other.
        at_hand[PLANNED_FREQUENCY] = at_hand[PLANNED_HOURS] = at_hand[PLANNED_ENERGY] = 0.0
        if origins.is_planned[interruptions.fault[row]]:
            at_hand[PLANNED_FREQUENCY] = frequency
            at_hand[PLANNED_HOURS] = hours
            at_hand[PLANNED_ENERGY] = energy
            frequency = hours = energy = power = money = momentary = 0.0
            now.is_met[PLANNED_FREQUENCY] = now.is_met[PLANNED_HOURS] = now.is_met[PLANNED_ENERGY] = True
            for member in members:
                load = np.uint64(cohorts.load[member])
                by_load[PLANNED_FREQUENCY, load] += at_hand[PLANNED_FREQUENCY]
                by_load[PLANNED_HOURS, load] += at_hand[PLANNED_HOURS]
                by_load[PLANNED_ENERGY, load] += at_hand[PLANNED_ENERGY] * cohorts.size[member]
        at_hand[FREQUENCY] = frequency
        at_hand[HOURS] = hours
        at_hand[ENERGY] = energy
        at_hand[POWER] = power
        at_hand[MOMENTARY] = momentary
        at_hand[COST] = (share + curtailed) * money
        at_hand[MOMENTARY_COST] = momentary * money
        # Add them to each member, with energy, power and cost scaled to its size.
        for member in members:
            load = np.uint64(cohorts.load[member])
            size = cohorts.size[member]
            by_load[FREQUENCY, load] += frequency
            by_load[HOURS, load] += hours
            by_load[ENERGY, load] += energy * size
            by_load[POWER, load] += power * size
        if momentary or money:
            now.is_met[MOMENTARY] = now.is_met[COST] = now.is_met[MOMENTARY_COST] = True
            for member in members:
                load = np.uint64(cohorts.load[member])
                by_load[MOMENTARY, load] += momentary
                by_load[COST, load] += at_hand[COST] * cohorts.priced[member]
                by_load[MOMENTARY_COST, load] += at_hand[MOMENTARY_COST] * cohorts.priced[member]
        if frequency and is_long(duration_h, thresholds.long_h):
            for member in members:
                load = np.uint64(cohorts.load[member])
                by_load[LONG, load] = max(by_load[LONG, load], high)
        # Add the whole cohort to the fault's component. `at_hand` is zero in the quantities that do not add up.
        cause = np.uint64(component[interruptions.fault[row]])
        for index in range(np.uint64(len(weights.quantity))):
            totals.by_component[cause, index] += (
                at_hand[np.uint64(weights.quantity[index])] * cohorts.weight[cohort, index]
            )
        any_in_part |= 0 < share < 1
        row += 1
    # This is exact for loads that were only interrupted whole. `_correct_for_shares` mends the others.
    for load_point in range(by_load.shape[1]):
        by_load[ANY, load_point] = by_load[FREQUENCY, load_point] > 0
        by_load[MANY, load_point] = by_load[FREQUENCY, load_point] > thresholds.many
    return row, any_in_part


@summing
def _close_year(now: _Year, weights: Weights, totals: Totals, yearly: Floats, year: int) -> None:
    """Adds the year's quantities by load to the scopes in `yearly` and to `totals`, and clears them for the next."""
    for index in range(len(weights.quantity)):
        if not now.is_met[weights.quantity[index]]:
            continue
        values = now.by_load[weights.quantity[index]]
        weight = weights.by_sum[index]
        first = 0
        for last in weights.scope_ends:
            total = 0.0
            for load in range(np.uint64(first), np.uint64(last)):
                total += values[load] * weight[load]
            yearly[year, weights.scope[first], index] += total
            first = last
    for quantity in range(QUANTITIES):
        values = now.by_load[quantity]
        if now.is_met[quantity] and quantity < ADDITIVE:
            sums = totals.by_load[quantity]
            squares = totals.squares[quantity]
            for load in range(len(values)):
                sums[load] += values[load]
                squares[load] += values[load] ** 2
                values[load] = 0.0
        elif quantity == LONG:
            for load in range(len(values)):
                values[load] = 0.0


@compiled
def _correct_for_shares(
    interruptions: Interruptions,
    is_planned: Flags,
    first_row: int,
    last_row: int,
    thresholds: Thresholds,
    this_year: Floats,
) -> None:
    """Corrects ANY and MANY in `this_year` (quantity × load) for the loads of which only a share was shed."""
    loads = this_year.shape[1]
    # Chain each load's partial interruptions in a linked list. `to_all` is left with the count of its whole ones.
    latest = np.full(loads, -1)
    earlier = np.empty(last_row - first_row, np.int64)
    to_all = this_year[FREQUENCY].copy()
    for row in range(first_row, last_row):
        is_counted = (
            is_sustained(interruptions.duration_h[row], thresholds.sustained_h)
            and not is_planned[interruptions.fault[row]]
        )
        if 0 < interruptions.high[row] - interruptions.low[row] < 1 and is_counted:
            earlier[row - first_row] = latest[interruptions.load[row]]
            latest[interruptions.load[row]] = row
            to_all[interruptions.load[row]] -= interruptions.high[row] - interruptions.low[row]
    for load in range(loads):
        if latest[load] < 0:
            continue
        # The rows' ends cut the customers into bands, and all of one band are interrupted equally often.
        low, once, many = 0.0, 0.0, 0.0
        while low < 1:
            high, times, row = 1.0, round(to_all[load]), latest[load]
            while row >= 0:
                if low < interruptions.low[row]:
                    high = min(high, interruptions.low[row])
                elif low < interruptions.high[row]:
                    high = min(high, interruptions.high[row])
                    times += 1
                row = earlier[row - first_row]
            if times > 0:
                once += high - low
            if times > thresholds.many:
                many += high - low
            low = high
        this_year[ANY, load], this_year[MANY, load] = once, many
