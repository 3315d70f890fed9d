from itertools import product

import numpy as np
import pandas as pd
import pytest

from pipeline import api
from pipeline.errors import InputError
from pipeline.market import operation
from pipeline.market.schedule import Duty, Fleet, MarketHours, Scheduler, Terms
from tests.helpers import ANALYTICAL, Feeder, by_load, command, outages, result_of, system_of, years

YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")


def one_battery(mw, mwh, efficiency=1.0):
    return Fleet(*(np.array([value], dtype=float) for value in (mw, 0, mwh, efficiency, efficiency, mw)))


@pytest.mark.parametrize("seed", range(12))
def test_small_schedules_equal_the_optimum_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    price, owed = rng.integers(-20, 60, 6).astype(float), rng.integers(0, 2, 6) * rng.integers(0, 3, 6)
    # Whole MW in and out. With losses it runs at full power or not at all, which is finite too.
    efficiency, least, choices = ((1.0, 0.0, range(-2, 3)), (0.8, 1.0, (-2, 0, 2)))[seed % 2]
    terms, room = Terms(1.0, least, 0.0, 1.5, 0.0), rng.integers(1, 4, 6).astype(float)

    def cost(output):
        return -price @ output + 1.5 * np.abs(output).sum() + 30 * (np.maximum(owed - output, 0) * (owed > 0)).sum()

    def allowed(output):
        charge = 2 - np.cumsum(np.where(output > 0, output / efficiency, output * efficiency))
        return (
            charge.min() > -1e-7
            and charge.max() < 5 + 1e-7
            and output[output > 0].sum() < 5 + 1e-7
            and (-output <= room + 1e-7).all()
        )

    found = Scheduler(one_battery(2, 5, efficiency), terms, 6, 1).solve(
        MarketHours(price, 0 * price, room, (Duty(owed, 30),)), np.array([2.0])
    )
    assert allowed(found.output_mw[0])
    assert cost(found.output_mw[0]) == pytest.approx(
        min(cost(one) for one in map(np.array, product(choices, repeat=6)) if allowed(one))
    )


def with_battery(market, **battery):
    grid = Feeder().line("S", "M", "CB", rate=0).add("bus", "X", vn_kv=10)
    grid.tables["ext_grid"][0] |= {"failure_rate": 1, "repair_h": 4}
    unit = {
        "kind": "battery",
        "bus": "M",
        "rating_mw": 1,
        "energy_mwh": 4,
        "grid_forming": True,
        "min_soc": 0,
    } | battery
    settings = {"der.units.b": unit, "der.microgrids.mg.switch": "S-M@S", "power_flow": "none", "market": market}
    return grid.load("M", 1).settings() | settings


def daily(name, column, values):
    pd.DataFrame({"time": YEAR, column: np.resize(values, 8760)}).to_csv(name, index=False)
    return name


LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


@pytest.mark.parametrize("market", ["peak_shaving", "operator", "investor", "investor_contract"])
@pytest.mark.slow
def test_no_schedule_breaks_a_limit_or_burns_energy(market):
    settings = with_battery(market, min_soc=0.1) | {"load": "ieee_rts", "market.substation_limit_mw": 0.97}
    if market != "peak_shaving":  # at a negative price it would pay to charge and discharge at once
        settings["market.storage.prices_path"] = daily("prices.csv", "price", [-30] * 7 + [40] * 10 + [90] * 7)
    table = system_of(settings).market.schedule
    output, charge = table["storage_mw"].to_numpy(), table["charge_mwh"].to_numpy()
    assert -np.diff(charge) == pytest.approx(np.where(output > 0, output / 0.95, output * 0.95)[1:], abs=1e-5)
    assert 0.4 - 1e-6 <= charge.min() < charge.max() <= 4 + 1e-6
    assert np.abs(output).max() <= 1 + 1e-6
    assert np.maximum(output, 0).reshape(365, 24).sum(axis=1).max() <= 2 * 3.6 + 1e-5
    assert market == "investor" or (table["load_mw"] - output).max() <= 0.97 + 1e-5


def test_the_market_sets_the_charge_that_a_fault_finds_and_earns_on_paper():
    prices = daily("prices.csv", "price_per_mwh", [10] * 4 + list(range(30, 14, -1)) + [50] * 4)
    settings = with_battery("investor", **LOSSLESS) | {
        "market.storage.prices_path": prices,
        "market.storage.cycles_per_day": 1,
    }
    system = system_of(settings)
    assert system.market.metrics["market_revenue"] == pytest.approx(365 * 4 * (50 - 10))
    assert [outages(system, ("grid", hour, 5))["M"][1] for hour in (24, 26.5, 36, 47)] == pytest.approx([5, 2.5, 1, 4])


def test_schedules_are_solved_once_for_all_cells():
    operation._year_of_schedules.cache_clear()
    settings = with_battery("investor")
    for seed in (1, 2):
        result_of(settings, {"seed": seed}, years(10))
    assert operation._year_of_schedules.cache_info().misses == 1


@pytest.mark.slow
def test_a_battery_on_the_grid_cannot_store_the_pv_of_a_microgrid_with_no_grid():
    settings = with_battery("investor", **LOSSLESS, energy_mwh=2, rating_mw=0.5) | {
        "weather": "file",
        "weather.path": daily("sun.csv", "irradiance_w_m2", [0] * 10 + [500] * 8 + [0] * 6),
        "der.microgrids.apart.bus": "X",
        "der.units.pv": {"kind": "pv", "bus": "X", "rating_mw": 1, "grid_forming": True},
        "market.storage.prices_path": daily("prices.csv", "price", [30] * 10 + [10] * 8 + [90] * 6),
    }
    assert system_of(settings).market.metrics["pv_capacity_gain"] == 0


def test_pv_capacity_value_on_paper():
    # 0.5 MW of sun from 10 to 18 h. The battery takes 2 MWh of it at noon, and gives that from 18 to 20 h.
    settings = with_battery("investor", **LOSSLESS, energy_mwh=2, rating_mw=0.5) | {
        "weather": "file",
        "weather.path": daily("sun.csv", "irradiance_w_m2", [0] * 10 + [500] * 8 + [0] * 6),
        "der.units.pv": {"kind": "pv", "bus": "M", "rating_mw": 1},
        "market.storage.prices_path": daily(
            "prices.csv", "price", [30] * 10 + [10] * 4 + [30] * 4 + [90] * 4 + [30] * 2
        ),
        "market.storage.cycles_per_day": 1,
    }
    metrics = system_of(settings).market.metrics
    assert [metrics[f"pv_capacity_{name}"] for name in ("value", "value_with_storage", "gain")] == pytest.approx(
        [1 / 6, 3 / 6, 2]
    )


def test_deferred_years_on_paper():
    # 1 MW for two hours a day grows by a tenth a year: past 1.25 MW in year 3, and past 1.75 MW in year 6.
    load = {
        "load": "file",
        "load.path": daily("load.csv", "all", [0.1] * 20 + [1, 1, 0.1, 0.1]),
        "load.growth_percent": 10,
    }
    assert (
        system_of(with_battery("operator", rating_mw=0.5), load, {"market.substation_limit_mw": 1.25}).market.metrics[
            "deferred_years"
        ]
        == 3
    )


@pytest.mark.parametrize("method", [ANALYTICAL, years(5)])
@pytest.mark.slow
def test_the_substations_limit_sheds_with_no_fault(method):
    grid = Feeder().line("S", "A", "CB").load("A", 1, name="kept", priority=1).load("A", 1, name="shed")
    load = {"load": "file", "load.path": daily("load.csv", "all", [0.5] * 20 + [0.8, 1, 0.5, 0.5])}
    settings = grid.settings() | load | {"market.substation_limit_mw": 1.5} | method
    result = result_of(settings)
    assert by_load(result, "frequency_per_year") == pytest.approx({"kept": 0, "shed": 365})
    assert (result.metrics["ens_mwh"], result.metrics["cemi"]) == pytest.approx((365 * 1.8, 0.5))
    assert result.contributions["name"].to_list() == ["shortage without a fault"]
    partly = result_of(settings, {"controller.shedding": "least_cost", "market.damage.table": "myhre2023"}).metrics
    assert (partly["ens_mwh"], partly["shortage_mwh"], partly["saifi"]) == pytest.approx(
        (365 * 0.6, 365 * 0.6, 365 / 4)
    )


@pytest.mark.slow
def test_a_bad_price_file_or_an_infeasible_contract_is_refused(refused):
    arguments = ["network=gautam_f1", "der=gautam_f1", "market=investor"]
    prices = daily("prices.csv", "price", ["40"] * 100 + ["cheap"] + ["40"] * 8659)
    assert "prices.csv, row 102, column 'price': 'cheap' is not a number" in refused(
        *arguments, f"market.storage.prices_path={prices}"
    )
    assert "on day 1 (1 January)" in refused(
        *arguments, "market.storage.capacity_mw=3", "market.storage.capacity_hours=[18]"
    )
    contract = ["market=investor_contract", "load=ieee_rts", "market.substation_limit_mw=3.9"]
    assert "cannot meet their contract on day" in refused(*arguments[:2], *contract)
    assert (command(*arguments, "method.years=5") / "schedule.csv").exists()


def test_the_battery_helps_only_behind_the_recloser_in_order_of_priority():
    settings = {
        "network": "gautam_f1",
        "der": "gautam_f1",
        "load": "ieee_rts",
        "power_flow": "none",
        "market": "peak_shaving",
    }
    settings |= years(20_000) | {"der.units.pv.rating_mw": 0, "der.units.battery.rating_mw": 1}
    base, helped = (
        pd.Series(by_load(result_of(settings, {"controller.islanding": mode}), "unavailability_h"))
        for mode in ("off", "no_support")
    )
    gain = base - helped
    assert gain[["LP1", "LP2", "LP3", "LP4"]].abs().max() < 1e-12
    assert 0 < gain["LP5"] < gain["LP6"] < gain["LP7"]


@pytest.mark.slow
def test_an_investor_charges_beyond_the_substations_limit():
    grid = Feeder().line("S", "A", "CB").load("A", 1)
    unit = {"kind": "battery", "bus": "A", "rating_mw": 1, "energy_mwh": 2}
    settings = grid.settings() | {"der.units.b": unit, "method": "analytical", "power_flow": "none"}
    free, limited, contracted = (
        result_of(settings, {"market": market, "market.substation_limit_mw": limit_mw}).metrics
        for market, limit_mw in (("investor", 9), ("investor", 1.2), ("investor_contract", 1.2))
    )
    assert limited["market_revenue"] == pytest.approx(free["market_revenue"])
    assert limited["shortage_mwh"] > 365
    assert contracted["shortage_mwh"] == 0


def test_a_solver_out_of_time_is_not_a_broken_contract(monkeypatch, refused):
    monkeypatch.setattr("pipeline.market.schedule.MOST_SECONDS_A_DAY", 1e-12)
    message = refused("network=gautam_f1", "der=gautam_f1", "market=investor", "market.storage.end_soc=0.4321")
    assert "Time limit reached" in message and "contract" not in message


def two_batteries():
    """Each feeds a load of 1 MW of its own, and holds 4 MWh with no losses."""
    feeder = Feeder().line("S", "A", "CB", "DS").line("S", "B", "CB", "DS").load("A").load("B")
    ideal = {"kind": "battery", "rating_mw": 1, "energy_mwh": 4, "min_soc": 0, "grid_forming": True}
    ideal |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    return feeder.settings() | {"der.units": {"a": ideal | {"bus": "A"}, "b": ideal | {"bus": "B"}}}


def test_a_battery_follows_its_column_as_far_as_its_power_and_energy_allow():
    pd.DataFrame({"A (kW)": [-2000, -1000, -1000, 0, 500] + [0] * 19, "b_mw": 0}).to_csv("own.csv", index=False)
    settings = two_batteries() | {"market": "schedule", "market.storage.path": "own.csv"}
    charge = system_of(settings).market.charge.scheduled_mwh
    assert charge[:, :6].tolist() == [[2, 3, 4, 4, 4, 3.5], [2] * 6]
    assert any("own.csv asks for more power or energy" in note for note in result_of(settings, years(2)).notes)


def test_each_battery_has_its_own_owner_and_a_runs_schedule_can_be_followed():
    pd.DataFrame({"price_per_mwh": [10] * 12 + [30] * 12}).to_csv("prices.csv", index=False)
    investor = {"kind": "investor", "prices_path": "prices.csv"}
    settings = two_batteries() | {"market": "fixed", "market.batteries.b": investor}
    market = system_of(settings).market
    assert market.metrics["market_revenue"] == pytest.approx(365 * 4 * 20)
    assert set(market.charge.scheduled_mwh[0]) == {2}
    assert market.charge.scheduled_mwh[1, [12, 24]] == pytest.approx([4, 0])
    both = system_of(settings, {"market.batteries.a": investor}).market
    assert both.metrics["market_revenue"] == pytest.approx(2 * 365 * 4 * 20)
    both.schedule.to_csv("schedule.csv", index=False)
    given = {"market": "schedule", "market.storage": {"path": "schedule.csv", "start_soc": 0}}
    assert system_of(two_batteries(), given).market.charge.scheduled_mwh == pytest.approx(both.charge.scheduled_mwh)
    with pytest.raises(InputError, match="there is no battery 'c'"):
        system_of(settings, {"market.batteries.c.soc": 1})


def test_the_common_owner_has_an_effect_on_those_of_its_kind():
    owners = {"market": "fixed", "market.storage.soc": 0.25, "market.batteries.b.kind": "full"} | years(2)
    for kind, is_idle in (("fixed", False), ("full", True)):
        notes = api.run(two_batteries() | owners | {"market.batteries.a.kind": kind}).notes
        assert any("each battery has an owner of another kind" in note for note in notes) == is_idle


def test_an_operator_covers_what_another_owner_draws():
    pd.DataFrame({"storage_mw": [0] * 12 + [-1, 1] + [0] * 10}).to_csv("own.csv", index=False)
    owners = {"a": {"kind": "operator"}, "b": {"kind": "schedule", "path": "own.csv"}}
    schedule = system_of(
        two_batteries(), {"market.batteries": owners, "market.substation_limit_mw": 2.5}
    ).market.schedule
    assert (schedule["load_mw"] - schedule["storage_mw"]).max() == pytest.approx(2.5)
    assert schedule["a_mw"][12::24].min() >= 0.5 - 1e-6
