"""Add interruptions up by year, load point, scope and component."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, compiled
from pipeline.methods.monte_carlo.interruptions import Interruptions
from pipeline.results.indices import ADDITIVE, Quantity, Weights

FREQUENCY, HOURS, ENERGY, POWER, MOMENTARY, COST, MOMENTARY_COST, ANY, MANY, LONG = (
    int(quantity) for quantity in Quantity
)
QUANTITIES = len(Quantity)


class Thresholds(NamedTuple):
    sustained_h: float
    long_h: float
    many: int


class Totals(NamedTuple):
    by_load: Floats  # load × additive quantity, summed over years
    squares: Floats  # the same, of each year's square
    by_component: Floats  # component × SUMS


@compiled
def tally(
    met: Interruptions,
    cost: Floats,
    year: Ints,
    component: Ints,
    limits: Thresholds,
    weights: Weights,
    totals: Totals,
    yearly: Floats,
) -> None:
    """`year` and `component` are by fault. `yearly` is year × scope × SUMS."""
    quantity, weight, by_component = weights.quantity, weights.weight, totals.by_component
    this_year, one = np.zeros((len(weight), QUANTITIES)), np.zeros(QUANTITIES)
    in_part = np.zeros(len(weight), dtype=np.bool_)
    touched, latest, earlier = (
        np.empty(len(weight), np.int64),
        np.full(len(weight), -1),
        np.empty(len(met.load), np.int64),
    )
    count = 0
    for row in range(len(met.load)):
        load, fault, duration_h = met.load[row], met.fault[row], met.duration_h[row]
        if latest[load] < 0:
            touched[count] = load
            count += 1
        earlier[row], latest[load] = latest[load], row
        share, curtailed = max(met.high[row] - met.low[row], 0.0), max(-met.high[row], 0.0)
        sustained = share if duration_h > limits.sustained_h + ROUNDING_H else 0.0
        one[FREQUENCY], one[MOMENTARY], one[HOURS] = sustained, share - sustained, sustained * duration_h
        one[ENERGY], one[POWER] = (sustained + curtailed) * met.energy_mwh[row], sustained * met.power_mw[row]
        if len(cost):
            one[COST], one[MOMENTARY_COST] = (share + curtailed) * cost[row], (share - sustained) * cost[row]
        for column in range(ADDITIVE):
            this_year[load, column] += one[column]
        for index in range(len(quantity)):
            by_component[component[fault], index] += one[quantity[index]] * weight[load, index]
        in_part[load] |= 0 < share < 1
        if sustained and duration_h >= limits.long_h - ROUNDING_H:
            this_year[load, LONG] = max(this_year[load, LONG], met.high[row])
        if row + 1 < len(met.load) and year[met.fault[row + 1]] == year[fault]:
            continue
        for position in range(count):
            load = touched[position]
            this_year[load, ANY] = this_year[load, FREQUENCY] > 0
            this_year[load, MANY] = this_year[load, FREQUENCY] > limits.many
            if in_part[load]:
                this_year[load, ANY], this_year[load, MANY] = _shares_met(met, earlier, latest[load], limits)
            for index in range(len(quantity)):
                yearly[year[fault], weights.scope[load], index] += (
                    this_year[load, quantity[index]] * weight[load, index]
                )
            for column in range(ADDITIVE):
                totals.by_load[load, column] += this_year[load, column]
                totals.squares[load, column] += this_year[load, column] ** 2
            for column in range(QUANTITIES):
                this_year[load, column] = 0.0
            latest[load], in_part[load] = -1, False
        count = 0


@compiled
def _shares_met(met: Interruptions, earlier: Ints, row: int, limits: Thresholds) -> tuple[float, float]:
    """The shares of a load's customers with any and with many interruptions, where only some were shed."""
    # Whoever is interrupted, so are all below: each share is found by halving.
    once = many = 0.0
    step = 0.5
    for _ in range(40):
        at_once = at_many = 0
        other = row
        while other >= 0:
            if met.duration_h[other] > limits.sustained_h + ROUNDING_H:
                at_once += met.low[other] < once + step <= met.high[other]
                at_many += met.low[other] < many + step <= met.high[other]
            other = earlier[other]
        once, many, step = once + step * (at_once > 0), many + step * (at_many > limits.many), step / 2
    return once, many
