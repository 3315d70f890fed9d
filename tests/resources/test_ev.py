"""EV parks on a bus that is cut off for two hours."""

import pytest

from tests.helpers import FIXED_REPAIR, Feeder, assert_within_errors, picked, replay, result_of, system_of, years

CARS = {"kind": "ev_park", "bus": "B", "households": 10, "share": 1, "daily_charging_share": 1}
CARS |= {"charging_by_hour": [1] * 24, "battery_kwh": 50, "charger_kw": 10, "low_soc": 0.4, "high_soc": 0.4}
CARS |= {"min_soc": 0.2, "charge_efficiency": 1, "discharge_efficiency": 1}


def park(load_mw=0.08, **changes):
    grid = Feeder().line("S", "A", "CB", "DS", rate=1, repair_h=3).line("A", "B").load("B", load_mw)
    return grid.settings() | {"power_flow": "none", "der.units.park": CARS | changes} | FIXED_REPAIR


def test_parked_cars_miss_their_charging_and_give_nothing():
    met = replay(system_of(park()), ("S-A", 0, 2))
    expected = {"saidi_h": 2, "ev_demand_mwh": 10 * 0.01 * 2, "ev_interruptions": 0, "ev_duration_h": 0}
    assert picked(met, *expected) == pytest.approx(expected)


def test_a_car_misses_no_more_than_would_have_filled_it():
    assert replay(system_of(park()), ("S-A", 0, 9)).metrics["ev_demand_mwh"] == pytest.approx(10 * 0.03)


def test_with_vehicle_to_grid_the_cars_carry_the_load_until_their_floor():
    # Switching takes 1 h. Then 10 × 10 kWh carry 80 kW for 1.25 h.
    met = replay(system_of(park(vehicle_to_grid=True)), ("S-A", 0, 3))
    expected = {"saidi_h": 3 - 1.25, "ev_interruptions": 1, "ev_duration_h": 1.25}
    assert picked(met, *expected) == pytest.approx(expected)


@pytest.mark.parametrize(("households", "saidi_h"), [(7, 3), (8, 2), (16, 1)])
@pytest.mark.slow
def test_more_cars_carry_more(households, saidi_h):
    system = system_of(park(vehicle_to_grid=True, households=households))
    assert replay(system, ("S-A", 0, 3)).metrics["saidi_h"] == pytest.approx(saidi_h)


def test_cars_are_there_by_the_hour():
    # They come for half of the day, and then each with a probability of 0.6.
    result = result_of(park(charging_by_hour=[1] * 12 + [0] * 12, daily_charging_share=0.6), years(5000, overlap=False))
    assert_within_errors(result, {"ev_demand_mwh": 0.5 * 0.6 * 10 * 0.03})
