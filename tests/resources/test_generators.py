"""Generators that start late or not at all, fail and burn fuel, worked out on paper. The microgrid's load is 1 MW."""

import math

import pytest

from pipeline.errors import InputError
from tests.helpers import ANALYTICAL, FIXED_REPAIR, Feeder, by_load, outages, replay, result_of, system_of, years
from tests.supply.test_islands import battery, case, engine


def microgrid(units, repair_h=10, **controller):
    """One fault a year cuts the microgrid off."""
    grid = Feeder().line("S", "B", "CB", rate=1, repair_h=repair_h).line("B", "M", "CB").load("M", 1)
    return case(units, grid, **controller)


def off(units, duration_h=10, **controller):
    return outages(system_of(microgrid(units, **controller)), ("S-B", 0.5, duration_h)).get("M")


def test_fuel_lasts_as_the_load_burns_it():
    assert off({"e": engine(2, fuel_mwh=6)}) == (1, 4)
    # At half load it burns 0.25 + 0.75 × 0.5 of 2 MW, which is 1.25 MW.
    assert off({"e": engine(2, fuel_mwh=6, no_load_fuel_share=0.25)}) == (1, 10 - 6 / 1.25)


def test_free_power_comes_before_fuel_whatever_the_sizes():
    assert off({"e": engine(2, fuel_mwh=3), "hydro": engine(0.6)}) == (1, 10 - 3 / 0.4)


def test_deliveries():
    # Dry from 3 to 4 h, and from 7 to 8 h.
    assert off({"e": engine(2, fuel_mwh=3, fuel_delivery_h=4)}) == (1, 2)
    # Dry from 3 to 4 h, 5 to 8 h and 9 to 10 h.
    assert off({"e": engine(2, fuel_mwh=3, fuel_delivery_h=4, fuel_delivery_mwh=1)}) == (1, 5)
    assert off({"e": engine(2, fuel_mwh=3, fuel_delivery_h=3)}) is None


def test_a_battery_bridges_the_start_up_as_far_as_it_lasts():
    late = engine(2, start_up_h=0.5)
    assert off({"e": late}) == (1, 0.5)
    assert off({"e": late, "b": battery(1, 0.3)}) == (1, 0.2)
    assert off({"e": late, "b": battery(1, 0.51)}) is None
    assert off({"e": late}, restart_h=0.25) == (1, 0.75)


def test_no_fuel_is_burnt_for_a_battery_that_is_full():
    # The battery gives 0.3 MWh in the start-up, and is refilled. In all there are 5 + 0.4 MWh.
    assert off({"e": engine(3, start_up_h=0.3, fuel_mwh=5), "b": battery(2, 0.4)}) == (1, 4.6)


@pytest.mark.parametrize(
    ("running", "lasts_h"),
    [
        ("always", 12 / 1.5 + 2),
        ("when_needed", 2 + 12 / 1.5),
        # Each cycle is 2 h on the battery and 2 h at full load, which burn 4 MWh. The last charge gives 2 h more.
        ("cycle_charging", 3 * 4 + 2),
    ],
)
def test_charging_the_battery_at_full_load_saves_fuel(running, lasts_h):
    units = {"e": engine(2, fuel_mwh=12, no_load_fuel_share=0.5), "b": battery(1, 2)}
    assert off(units, 20, generator_running=running) == pytest.approx((1, 20 - lasts_h))


@pytest.mark.parametrize("running", ["when_needed", "cycle_charging"])
@pytest.mark.parametrize("power_flow", ["none", "pandapower"])
def test_a_resting_generator_is_started_in_time(running, power_flow):
    units = {"e": engine(2, start_up_h=0.1), "b": battery(1.5, 1.3)}
    system = system_of(microgrid(units, generator_running=running), {"power_flow": power_flow})
    points = replay(system, ("S-B", 0.37, 30)).load_points
    assert not points[["frequency_per_year", "momentary_per_year"]].any(axis=None)


def hours_off(*settings):
    result = result_of(*settings, FIXED_REPAIR)
    return by_load(result, "unavailability_h")["M"], result.metrics.get("saidi_h_se", 0)


MARKOV = {"method": "markov", "controller.shed_loads_return": False}


@pytest.mark.parametrize("method", [ANALYTICAL, MARKOV, years(4000, overlap=False)], ids=lambda one: one["method"])
def test_failure_to_start_in_every_method(method):
    # The load is off for the 10 h if neither starts.
    found_h, error_h = hours_off(
        microgrid({"e": engine(1, fails_to_start=0.3), "f": engine(1, fails_to_start=0.5)}), method
    )
    assert found_h == pytest.approx(0.15 * 10, abs=3 * error_h + 1e-6)


def test_fuel_and_start_up_in_the_analytical_method():
    units = {"e": engine(1, start_up_h=0.5, fuel_mwh=6, fails_to_start=0.1)}
    assert hours_off(microgrid(units), ANALYTICAL)[0] == pytest.approx(0.1 * 10 + 0.9 * (0.5 + 3.5))


def test_a_failure_while_running_is_not_repaired():
    found_h, error_h = hours_off(microgrid({"e": engine(1, mean_running_h=8)}), years(4000, overlap=False))
    assert found_h == pytest.approx(10 - 8 * (1 - math.exp(-10 / 8)), abs=3 * error_h)


def test_a_networks_own_column_wins_over_the_typical_value():
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "M", "CB").load("M", 1)
    grid.add("sgen", "own", bus="M", p_mw=1, grid_forming=True, fuel_mwh=2)
    grid.add("sgen", "typical", bus="M", p_mw=1, grid_forming=True)
    system = system_of(case({}, grid), {"der.typical.dispatchable.fuel_mwh": 3})
    assert outages(system, ("S-B", 0, 10)) == {"M": (1, 5)}


@pytest.mark.parametrize(
    ("more", "method", "words"),
    [
        ({"mean_running_h": 9}, ANALYTICAL, "cannot represent a generator's mean_running_h. Use method=monte_carlo"),
        ({"fuel_mwh": 1, "fuel_delivery_h": 9}, ANALYTICAL, "cannot represent a generator's fuel_delivery_h"),
        ({"fuel_mwh": 1}, MARKOV, "method=markov cannot represent a generator's fuel_mwh"),
        ({"fuel_delivery_h": 9}, {}, "fuel_delivery_h needs fuel_mwh"),
        ({"fuel_mwh": 1, "fuel_delivery_mwh": 9}, {}, "fuel_delivery_mwh needs fuel_delivery_h"),
    ],
)
def test_what_cannot_be_represented_is_refused(more, method, words):
    with pytest.raises(InputError, match=words):
        system_of(microgrid({"e": engine(1, **more)}), method)


def test_pv_takes_no_fuel():
    grid = Feeder().line("S", "M", "CB").load("M").add("sgen", "roof", bus="M", p_mw=1, type="PV", fuel_mwh=2)
    with pytest.raises(InputError, match="sgen 'roof': fuel_mwh is for dispatchable generators"):
        system_of(grid.settings())


@pytest.mark.parametrize("method", [ANALYTICAL, years(50, overlap=False)])
def test_a_generator_is_started_ahead_of_planned_work_but_not_of_a_fault(method):
    grid = Feeder().line("S", "B", "CB", rate=1, planned_per_year=1, planned_h=5).line("B", "M", "CB").load("M", 1)
    metrics = result_of(case({"e": engine(1.5, start_up_h=0.25)}, grid), method, FIXED_REPAIR).metrics
    assert metrics["planned_saifi"] == 0
    assert metrics["saidi_h"] / metrics["saifi"] == pytest.approx(0.25)
