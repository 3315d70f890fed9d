"""The islands, the substation and the Markov chain shed by one rule."""

import numpy as np
import pytest

from pipeline.supply.islands.shedding import shed_at_limit, ways_to_serve
from tests.helpers import outages, system_of
from tests.supply.test_islands import case, engine
from tests.supply.test_merit import behind_the_coupling


def test_equals_may_be_passed_over_and_lower_priorities_then_stay_off():
    ways = [[1, 1, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 0]]
    assert ways_to_serve(np.array([1, 1, 0]), 5).tolist() == ways
    assert ways_to_serve(np.array([1, 1, 0]), 4) is None


@pytest.mark.parametrize("seed", range(5))
def test_an_island_and_a_single_limit_take_the_best_way_that_fits(seed):
    rng, grid = np.random.default_rng(seed), behind_the_coupling()
    loads = sorted(zip(rng.integers(3, size=6), rng.uniform(0.1, 1, 6), strict=True), reverse=True)
    priorities, load_mw = np.transpose(loads)
    room_mw = float(rng.uniform(0.2, 0.9) * load_mw.sum())
    best = next(way for way in ways_to_serve(priorities, 99) if way @ load_mw <= room_mw)
    shed = shed_at_limit(zip(priorities, load_mw[:, None], strict=True), np.array([room_mw]), False)
    assert (1 - np.concatenate(list(shed))).tolist() == best.tolist()
    for number, (priority, mw) in enumerate(loads):
        grid.load("M", mw, name=f"load {number}", priority=priority)
    off = outages(system_of(case({"e": engine(room_mw)}, grid)), ("S-B", 0, 1))
    assert [f"load {number}" not in off for number in range(6)] == best.tolist()
