"""The rule by which loads are shed (rule 5), for islands, ties, the substation and the Markov chain alike.

Loads are served in order of merit. One that does not fit is passed over for others of its priority, and lower
priorities then stay off. Where loads are shed in shares, each gets what is left and none is passed over.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints
from pipeline.compiling.decorators import in_place
from pipeline.network.model import Topology
from pipeline.profiles.demand import Demand

NONE_PASSED_OVER = -np.inf
SLACK_MW = 1e-6  # by which a load may exceed a single limit


def order_of_merit(network: Topology, demand: Demand, cost_per_mwh: Floats, by_cost: bool) -> Ints:
    """Returns each load's place in the order of serving: by priority, cost, power, customers, and only then name.

    With `by_cost`, cost comes before priority. Loads are then shed in shares, so any order serves as much power, and
    the one with more customers for its power comes first.
    """
    loads, mean_mw = network.loads, demand.mean_mw.round(12)
    size = loads.customers / np.maximum(mean_mw, 1e-12) if by_cost else mean_mw
    keys = -loads.customers, -size, -cost_per_mwh, -loads.priority, -cost_per_mwh * by_cost
    return ints(np.argsort(np.lexsort(keys)))


@in_place
def has_turn(priority: float, passed_over: Any) -> Any:
    """Returns whether a load may still be served, given the priority that was passed over, or an array of those."""
    return priority >= passed_over


def shed_at_limit(loads: Iterable[tuple[float, Floats]], room_mw: Floats, in_shares: bool) -> Iterator[Floats]:
    """Yields the share of each load that is shed where all draw on one limit, by step.

    `loads` are in order of merit, each as its priority and its power by step.
    """
    passed_over = np.full(len(room_mw), NONE_PASSED_OVER)
    for priority, load_mw in loads:
        is_off = (load_mw > room_mw + SLACK_MW) | ~has_turn(priority, passed_over)
        if in_shares:
            shed = floats(is_off * (1 - room_mw / np.maximum(load_mw, SLACK_MW)))
        else:
            shed = floats(is_off)
            passed_over[is_off] = np.maximum(passed_over[is_off], priority)
        room_mw = np.maximum(room_mw - (1 - shed) * load_mw, 0)
        yield shed


def ways_to_serve(priorities: Floats, most: int) -> Floats | None:
    """Returns every set of whole loads that the rule can serve, as set × load with the best first.

    `priorities` are those of the loads in order of merit. The result is None if there are more than `most` sets.
    """
    ways: list[tuple[list[float], float]] = [([], NONE_PASSED_OVER)]
    for priority in priorities:
        longer = []
        for served, passed_over in ways:
            if has_turn(priority, passed_over):
                longer.append(([*served, 1.0], passed_over))
            longer.append(([*served, 0.0], max(priority, passed_over)))
        if len(ways := longer) > most:
            return None
    return floats([served for served, _ in ways])
