"""Add interruptions up by year, load point, scope and component."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, compiled, in_place, summing
from pipeline.methods.monte_carlo.interruptions import Interruptions
from pipeline.methods.monte_carlo.off_grid import Cohorts
from pipeline.results.indices import ADDITIVE, Quantity, Weights

FREQUENCY, HOURS, ENERGY, POWER, MOMENTARY, COST, MOMENTARY_COST, ANY, MANY, LONG = map(int, Quantity)
QUANTITIES = len(Quantity)


class Thresholds(NamedTuple):
    sustained_h: float
    long_h: float
    many: int


class Totals(NamedTuple):
    by_load: Floats  # additive quantity × load, summed over years
    squares: Floats  # the same, of each year's square
    by_component: Floats  # component × SUMS


@compiled
def tally(
    met: Interruptions,
    cost: Floats,
    cohorts: Cohorts,
    year: Ints,
    component: Ints,
    limits: Thresholds,
    weights: Weights,
    totals: Totals,
    yearly: Floats,
) -> None:
    """`year` and `component` are by fault. `yearly` is year × scope × SUMS."""
    loads, first_row, any_in_part = len(weights.scope), 0, False
    this_year, one = np.zeros((QUANTITIES, loads)), np.zeros(QUANTITIES)
    for row in range(len(met.load)):
        fault, cohort, duration_h = met.fault[row], met.cohort[row], met.duration_h[row]
        share, curtailed = max(met.high[row] - met.low[row], 0.0), max(-met.high[row], 0.0)
        sustained = share if duration_h > limits.sustained_h + ROUNDING_H else 0.0
        one[FREQUENCY], one[MOMENTARY], one[HOURS] = sustained, share - sustained, sustained * duration_h
        one[ENERGY], one[POWER] = (sustained + curtailed) * met.energy_mwh[row], sustained * met.power_mw[row]
        if len(cost):
            one[COST], one[MOMENTARY_COST] = (share + curtailed) * cost[row], (share - sustained) * cost[row]
        one[LONG] = met.high[row] if sustained and duration_h >= limits.long_h - ROUNDING_H else 0.0
        _add_to_members(
            one, cohorts.load, cohorts.size, cohorts.priced, cohorts.first[cohort], cohorts.first[cohort + 1], this_year
        )
        for index in range(len(weights.quantity)):
            if weights.quantity[index] < ADDITIVE:
                totals.by_component[component[fault], index] += (
                    one[weights.quantity[index]] * cohorts.weight[cohort, index]
                )
        any_in_part |= 0 < share < 1
        if row + 1 < len(met.load) and year[met.fault[row + 1]] == year[fault]:
            continue
        for load in range(loads):
            this_year[ANY, load] = this_year[FREQUENCY, load] > 0
            this_year[MANY, load] = this_year[FREQUENCY, load] > limits.many
        if any_in_part:
            _correct_for_shares(met, first_row, row + 1, limits, this_year)
        _close_year(this_year, weights, totals, yearly, year[fault])
        first_row, any_in_part = row + 1, False


@in_place
def _add_to_members(
    one: Floats, members: Ints, size: Floats, priced: Floats, first: int, last: int, this_year: Floats
) -> None:
    frequency, hours, energy, power, momentary = one[FREQUENCY], one[HOURS], one[ENERGY], one[POWER], one[MOMENTARY]
    cost, momentary_cost, long = one[COST], one[MOMENTARY_COST], one[LONG]
    for member in range(np.uint64(first), np.uint64(last)):  # unsigned indices are not checked for a sign
        load = np.uint64(members[member])
        this_year[FREQUENCY, load] += frequency
        this_year[HOURS, load] += hours
        this_year[ENERGY, load] += energy * size[member]
        this_year[POWER, load] += power * size[member]
        if momentary or cost:
            this_year[MOMENTARY, load] += momentary
            this_year[COST, load] += cost * priced[member]
            this_year[MOMENTARY_COST, load] += momentary_cost * priced[member]
        if long:
            this_year[LONG, load] = max(this_year[LONG, load], long)


@summing
def _close_year(this_year: Floats, weights: Weights, totals: Totals, yearly: Floats, year: int) -> None:
    first = 0
    for last in weights.scope_ends:
        for index in range(len(weights.quantity)):
            quantity, total = weights.quantity[index], 0.0
            for load in range(np.uint64(first), np.uint64(last)):
                total += this_year[quantity, load] * weights.by_sum[index, load]
            yearly[year, weights.scope[first], index] += total
        first = last
    for quantity in range(QUANTITIES):
        for load in range(this_year.shape[1] if quantity < ADDITIVE else 0):
            totals.by_load[quantity, load] += this_year[quantity, load]
            totals.squares[quantity, load] += this_year[quantity, load] ** 2
        for load in range(this_year.shape[1]):
            this_year[quantity, load] = 0.0


@compiled
def _correct_for_shares(
    met: Interruptions, first_row: int, last_row: int, limits: Thresholds, this_year: Floats
) -> None:
    """The shares of a load's customers with any and with many interruptions, where only some were shed."""
    loads = this_year.shape[1]
    latest, earlier, to_all = np.full(loads, -1), np.empty(last_row - first_row, np.int64), this_year[FREQUENCY].copy()
    for row in range(first_row, last_row):
        if 0 < met.high[row] - met.low[row] < 1 and met.duration_h[row] > limits.sustained_h + ROUNDING_H:
            earlier[row - first_row], latest[met.load[row]] = latest[met.load[row]], row
            to_all[met.load[row]] -= met.high[row] - met.low[row]
    for load in range(loads):
        if latest[load] < 0:
            continue
        # Whoever is interrupted, so are all below: each share ends where one of the interruptions does.
        whole = round(to_all[load])
        once, many, row = 1.0 * (whole > 0), 1.0 * (whole > limits.many), latest[load]
        while row >= 0:
            times, other = whole, latest[load]
            while other >= 0:
                times += met.low[other] < met.high[row] <= met.high[other]
                other = earlier[other - first_row]
            once, many = max(once, met.high[row]), max(many, met.high[row] * (times > limits.many))
            row = earlier[row - first_row]
        this_year[ANY, load], this_year[MANY, load] = once, many
