"""Integrates outages over the random repair time, to give what customers can expect from one fault.

The input says when they would be off if the fault were never repaired. The repair cuts those spans short.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.arrays import ROUNDING_H, Floats, Ints, floats, offsets
from pipeline.engine.counting.sustained import is_sustained
from pipeline.engine.model.system import System
from pipeline.market.damage import DamageFunction
from pipeline.results.indices import Quantity

AT_LEAST_H = 2 * ROUNDING_H  # taken off a threshold, it turns "more than" into "at least"


class SpansByAge(NamedTuple):
    """The spans for which groups of customers are off, as ages of a fault that is never repaired.

    The arrays are by span, sorted by group and then by age. The spans of one group count as one interruption.
    """

    group: Ints
    start_h: Floats
    end_h: Floats
    fixed_h: Floats  # the law of the fault's duration, as in its FaultTimeline
    mean_h: Floats


class ExpectedOutage:
    """The expected values of T, which is a group's whole time off before the repair.

    `probability_beyond` and `mean_beyond` give arrays by group. They are cached, since the same times are asked for
    often.
    """

    def __init__(self, system: System, spans: SpansByAge) -> None:
        self.system, self.spans = system, spans
        self._groups = int(spans.group.max(initial=-1)) + 1
        self._length_h = np.minimum(spans.end_h - spans.start_h, 1e6)  # by span; finite, so that sums of them are too
        self._earlier_h = np.zeros(len(spans.group))  # by span: the length of its group's earlier spans
        place = np.arange(len(spans.group)) - offsets(np.bincount(spans.group))[spans.group]
        for later in (np.flatnonzero(place == turn) for turn in range(1, place.max(initial=0) + 1)):
            self._earlier_h[later] = self._earlier_h[later - 1] + self._length_h[later - 1]
        self._until_end_h = system.law.mean_up_to(spans.fixed_h, spans.mean_h, spans.end_h)
        self.probability_beyond = cache(self._probability_beyond)
        self.mean_beyond = cache(self._mean_beyond)

    def _by_group(self, values: Floats) -> Floats:
        return floats(np.bincount(self.spans.group, values, self._groups))

    def _probability_beyond(self, time_h: float) -> Floats:
        """Returns P(T > time_h) by group. A negative time gives the probability that the group is off at all."""
        spans, into_h = self.spans, time_h - self._earlier_h
        crosses = is_sustained(self._length_h, into_h) & ((into_h >= 0) | (np.diff(spans.group, prepend=-1) > 0))
        age_h = spans.start_h + np.maximum(into_h, np.where(spans.start_h > 0, 0, into_h))
        return self._by_group(crosses * self.system.law.survival(spans.fixed_h, spans.mean_h, age_h))

    def _mean_beyond(self, time_h: float) -> Floats:
        """Returns E[max(T − time_h, 0)] by group."""
        spans = self.spans
        age_h = np.minimum(spans.start_h + np.maximum(time_h - self._earlier_h, 0), spans.end_h)
        return self._by_group(self._until_end_h - self.system.law.mean_up_to(spans.fixed_h, spans.mean_h, age_h))

    def _cost(self, damage: DamageFunction, beyond_h: float) -> Floats:
        """Returns E[damage(T)] per MW by group, counting only the outages with T > beyond_h.

        The damage function is piecewise linear, so each knot adds a term for its jump and one for its change of slope.
        """
        from_h = max(beyond_h, 0.0)
        piece = int(np.searchsorted(damage.from_h, from_h, side="right")) - 1
        cost = damage(from_h) * self.probability_beyond(beyond_h) + damage.slope[piece] * self.mean_beyond(from_h)
        for later in range(piece + 1, len(damage.from_h)):
            knot_h, slope = damage.from_h[later], damage.slope[later - 1]
            jump = damage.cost[later] - damage.cost[later - 1] - slope * (knot_h - damage.from_h[later - 1])
            cost += jump * self.probability_beyond(knot_h - AT_LEAST_H) + (
                damage.slope[later] - slope
            ) * self.mean_beyond(knot_h)
        return floats(cost)

    def quantities(
        self, group: Ints, loads: Ints, at_start_mw: Floats, while_off_mw: Floats, priced_mw: Floats
    ) -> Floats:
        """Returns what each of these loads can expect from one fault, as load × Quantity (rule 8).

        All arguments are by load. `group` says whose spans it has, and `priced_mw` is what its damage functions are
        multiplied by.
        """
        counting = self.system.config.indices
        costs = self.system.costs
        sustained_h = counting.sustained_h
        sustained = self.probability_beyond(sustained_h)[group]
        hours = self.mean_beyond(sustained_h)[group] + sustained_h * sustained
        rows = np.zeros((len(loads), len(Quantity)))
        rows[:, Quantity.FREQUENCY] = sustained
        rows[:, Quantity.HOURS] = hours
        rows[:, Quantity.ENERGY] = hours * while_off_mw
        rows[:, Quantity.POWER] = sustained * at_start_mw
        rows[:, Quantity.MOMENTARY] = self.probability_beyond(-AT_LEAST_H)[group] - sustained
        rows[:, Quantity.LONG] = self.probability_beyond(max(counting.celid_h - AT_LEAST_H, sustained_h))[group]
        if costs:
            whole, long = (
                (
                    np.array([self._cost(damage, beyond_h) for damage in costs.functions]).T[group] * costs.mix[loads]
                ).sum(axis=1)
                for beyond_h in (-AT_LEAST_H, sustained_h)
            )
            rows[:, Quantity.COST] = whole * priced_mw
            rows[:, Quantity.MOMENTARY_COST] = (whole - long) * priced_mw
        return rows
