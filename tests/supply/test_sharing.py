"""Units with limited energy share an island's load so that it lasts longest (Evans, Tindemans and Angeli 2019)."""

import pytest

from tests.helpers import ANALYTICAL, FIXED_REPAIR, Feeder, outages, picked, result_of, system_of, years
from tests.methods.test_survival import one_bus, survival
from tests.resources.test_ev import CARS
from tests.resources.test_generators import microgrid, off
from tests.supply.test_islands import battery, case, engine


def test_twin_generators_last_as_long_as_one_of_twice_the_size():
    twins = {name: engine(0.7, fuel_mwh=12.01) for name in "GH"}
    result = result_of(case(twins, one_bus()), survival(24, 25))
    expected = {"mg.survives_24h": 1, "mg.served_24h_mwh": 24, "mg.survives_25h": 0}
    assert picked(result, *expected) == pytest.approx(expected)


@pytest.mark.parametrize("unit", [battery, lambda mw, mwh: engine(mw, fuel_mwh=mwh)])
def test_the_unit_that_could_run_longest_goes_first(unit):
    # The load of 1 MW needs both. The long one gives its 0.6 MW throughout, so the other's 2 MWh last 2 / 0.4 = 5 h.
    assert off({"long": unit(0.6, 6), "short": unit(0.8, 2)}) == (1, 5)


@pytest.mark.parametrize("method", [ANALYTICAL, years(50, overlap=False)])
def test_the_methods_share_alike(method):
    settings = microgrid({"long": battery(0.6, 6), "short": battery(0.8, 2)})
    saifi, saidi_h = picked(result_of(settings, FIXED_REPAIR, method), "saifi", "saidi_h").values()
    assert saidi_h / saifi == pytest.approx(5)


def test_cars_feed_beside_a_battery():
    # Ten cars have 0.1 MW and 0.35 MWh to give. With the battery's 0.7 MWh they carry 0.3 MW for 3.5 h.
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "M", "CB").load("M", 0.3)
    cars = CARS | {"bus": "M", "vehicle_to_grid": True, "low_soc": 0.9, "high_soc": 0.9}
    system = system_of(case({"b": battery(0.6, 0.7), "cars": cars}, grid))
    assert outages(system, ("S-B", 0.5, 5))["M"] == pytest.approx((1, 1.5))
