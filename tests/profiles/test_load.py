import numpy as np
import pytest

from pipeline.profiles.demand import full_load_hours, make_demand
from pipeline.profiles.levels import LoadLevels
from pipeline.profiles.load import ieee_rts_shape


def test_the_ieee_rts_curve():
    shape = ieee_rts_shape()
    assert shape[:8736].mean() == pytest.approx(0.6144, abs=5e-5)
    assert shape[0] == pytest.approx(0.862 * 0.93 * 0.67)
    assert (shape.argmax(), shape.max()) == (50 * 168 + 24 + 17, 1)  # week 51, Tuesday, 17 h


def test_energy_is_continuous_and_wraps_around():
    demand = make_demand(np.ones(1), np.zeros(1), np.arange(1.0, 8761)[None])
    assert full_load_hours(demand.running_h, 0, 0.5, 2.75) == pytest.approx(0.5 * 1 + 2 + 0.75 * 3)
    assert full_load_hours(demand.running_h, 0, 8759.5, 8761.5) == pytest.approx(0.5 * 8760 + 1 + 0.5 * 2)


@pytest.mark.parametrize("window_h", [0, 1, 2.5, 5, 200])
def test_a_level_covers_the_highest_load_ahead(window_h):
    shape = ieee_rts_shape()
    levels = LoadLevels(shape, 5)
    highest = np.max([np.roll(shape, -lag) for lag in range(int(np.ceil(window_h)) + 1)], axis=0)
    tops = shape[levels.steps]
    assert (levels.ahead(window_h) == np.searchsorted(tops, highest)).all()
