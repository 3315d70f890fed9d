import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from pipeline.engine.cache import Engine
from pipeline.engine.sampling.sampler import Sampler
from pipeline.engine.sampling.units import UnitDraws
from pipeline.supply.islands.stepping import find_working
from tests.helpers import ANALYTICAL, FIXED_REPAIR, SHARED, Feeder, needs_shared, outages, result_of, system_of, years


def one_load(sector="industrial", **cells):
    return Feeder().line("S", "A", "CB", rate=2, repair_h=5).load("A", 2, sector=sector, **cells).settings()


@pytest.mark.parametrize("law", [{}, {"reliability.repair_distribution": "lognormal", "reliability.repair_cv": 1}])
def test_expected_cost_is_the_integral_of_the_damage_function(law):
    minutes, per_kw = [1, 20, 60, 240, 480, 480 + 240e3], [1.625, 3.868, 9.085, 25.163, 55.808, 55.808 + 30.645e3]
    random_h = stats.lognorm(np.log(2) ** 0.5, scale=(5 - 1 / 12) / 2**0.5) if law else stats.expon(scale=5 - 1 / 12)
    mean_per_kw = integrate.quad(
        lambda h: np.interp(60 * h + 5, minutes, per_kw) * random_h.pdf(h),
        0,
        3000,
        points=[0.25, 1, 4, 8, 60],
        limit=200,
    )[0]
    settings = one_load(average_mw=1) | law | {"market.damage.table": "canada_1987"}
    exact, simulated = result_of(settings, ANALYTICAL), result_of(settings, years(100_000, overlap=False)).metrics
    assert exact.metrics["ecost"] == pytest.approx(2 * 2000 * mean_per_kw, rel=1e-5)  # per kW of peak
    assert simulated["ecost"] == pytest.approx(exact.metrics["ecost"], abs=4 * simulated["ecost_se"])
    assert exact.metrics["cost_per_kwh"] == pytest.approx(exact.metrics["ecost"] / 10_000)
    assert (exact.currency, exact.contributions["ecost"][0]) == ("CAD (1987)", pytest.approx(exact.metrics["ecost"]))


@needs_shared
@pytest.mark.slow
def test_the_norwegian_functions_are_those_of_the_regulation():
    for sector, rows in pd.read_csv(SHARED / "customer_damage" / "norway_cens_2017.csv").groupby("sector"):
        [damage] = system_of(one_load(sector), {"market.damage.table": "norway_2017"}).costs.functions
        for hours in (0.01, 0.5, 1, 3, 5, 7, 9, 20, 30, 100):
            row = rows[rows["from_h"] <= hours].iloc[-1]
            assert damage(hours) / 1000 == pytest.approx(
                row.constant_nok_per_kw + row.slope_nok_per_kwh * (hours - row.slope_from_h)
            )


@pytest.mark.slow
def test_a_price_an_own_table_and_time_of_day():
    settings = one_load("Mill") | FIXED_REPAIR | {"market.damage.currency": "EUR"}
    price = {"market.damage.price_per_kwh": 3}
    assert result_of(settings, ANALYTICAL, price).metrics["ecost"] == pytest.approx(3 * 20_000)
    pd.DataFrame({"sector": "mill", "duration_min": [60, 540], "cost_per_kw": [10, 20]}).to_csv("own.csv", index=False)
    assert result_of(settings, ANALYTICAL, {"market.damage.path": "own.csv"}).metrics["ecost"] == pytest.approx(
        2 * 2000 * 15
    )
    by_hour = price | {"load": "ieee_rts", "market.damage.hour_factors": [0] * 8 + [3] * 8 + [0] * 8}
    exact, simulated = (
        result_of(settings, by_hour, ANALYTICAL).metrics,
        result_of(settings, by_hour, years(100_000, False)).metrics,
    )
    assert exact["ecost"] > 1.1 * 3000 * exact["ens_mwh"]  # the dear hours are also those of high load
    assert simulated["ecost"] == pytest.approx(exact["ecost"], abs=4 * simulated["ecost_se"])


def test_a_sector_with_no_function_is_named(refused):
    arguments = [f"{key}={value}" for key, value in one_load("comercial").items()]
    assert "Did you mean 'commercial'" in refused(*arguments, "market.damage.table=canada_1987")


def test_rewards_and_penalties_on_a_poisson_count():
    scheme = {"target": 2, "dead_band_percent": 50, "slope": 10, "cap": 20, "weight": 0.5}
    metrics = result_of(one_load(), years(100_000, False), {"market.regulation.saifi": scheme}).metrics
    probabilities, paid = stats.poisson.pmf(range(40), 2), np.array([7.5, 2.5, 0, -2.5, -7.5, *[-10] * 35])
    assert metrics["payment"] == pytest.approx(probabilities @ paid, abs=4 * metrics["payment_se"])
    assert metrics["penalty_chance"] == pytest.approx(probabilities[3:].sum(), abs=4 * metrics["penalty_chance_se"])
    assert metrics["penalty_tail_mean"] == 10


def modular(**battery):
    unit = {
        "kind": "battery",
        "bus": "A",
        "rating_mw": 4,
        "energy_mwh": 8,
        "grid_forming": True,
        "strings": 4,
    } | battery
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "A", "CB").load("A", 2)
    return grid.settings() | {"der.units.b": unit, "der.microgrids.mg.switch": "B-A@B", "power_flow": "none"}


def test_derated_states_are_binomial():
    # Equations 3.1 and 3.2: 8 + 6 × 2 = 20 failures a year, and (8 × 150 + 12 × 82.5) / 20 = 109.5 h to repair.
    system = system_of(modular(string_parts={"string": [1, 8, 150], "switches": [6, 2, 82.5]}), FIXED_REPAIR)
    engine, many = Engine(system), range(4000)
    down = UnitDraws(system, True).outages(Sampler(system).sample(many), None, many)
    working, counts = np.ones(1), np.zeros(5)
    outages(engine, ("S-B", 0, 1))
    [island] = engine.areas.islands.values()
    for year in many:
        find_working(island, down, year, 5000.0, working)
        counts[round(4 * working[0])] += 1
    assert (
        stats.chisquare(
            np.add.reduceat(counts, [0, 2, 3, 4]), 4000 * np.diff(stats.binom.cdf([-1, 1, 2, 3, 4], 4, 0.8))
        ).pvalue
        > 1e-3
    )


def test_a_derated_battery_has_less_power_and_less_energy():
    system = system_of(modular(string_parts={"string": [1, 1, 100]}, min_soc=0, discharge_efficiency=1))
    strings = [(f"storage:b:string {number}", 0, 99) for number in range(3)]
    assert [outages(system, ("S-B", 1, 6), *strings[:count])["A"][1] for count in range(4)] == pytest.approx(
        [2, 3, 4, 6]
    )


def test_cost_is_added_up_by_sector():
    grid = Feeder().line("S", "A", "CB", rate=1).load("A", 1, sector="farm").load("A", 2, name="B", sector="farm")
    settings = grid.load("A", 4, name="C", sector="industry").settings()
    table = result_of(settings, {"method": "analytical", "market.damage.table": "myhre2023"}).tables["sectors"]
    assert table["ecost"].tolist() == pytest.approx([12_000 * 21.4, 16_000 * 132.6])
    assert table["cost_per_kwh"].tolist() == pytest.approx([21.4, 132.6])
