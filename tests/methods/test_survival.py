"""method=survival against cases on paper, REopt's cases and Monte Carlo."""

import json
import math

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import InputError
from tests.helpers import FIXED_REPAIR, SHARED, Feeder, assert_within_errors, command, needs_shared, result_of, years
from tests.supply.test_islands import battery, case, engine


def one_bus(load_mw=1, **grid):
    return Feeder(**grid).add("switch", "B-M@B", bus="S", element="M", type="CB").load("M", load_mw)


def survival(*hours, runs=1, **more):
    return {"method": "survival", "method.hours": list(hours), "method.runs": runs} | {
        f"method.{key}": value for key, value in more.items()
    }


def outcomes(result):
    return dict(result.tables["islands"][["outcome", "share"]].to_numpy())


def test_fuel_energy_and_priorities_on_paper():
    grid = one_bus().load("M", 0.5, name="vital", priority=1)
    units = {"e": engine(1, fuel_mwh=4), "b": battery(0.5, 4)}
    result = result_of(case(units, grid), survival(3.5, 4, 8, 9))
    # Both give all they can for 4 h. The battery's other 2 MWh then carry the vital load for 4 h more.
    expected = {"survives_4h": 1, "mg.survives_3_5h": 1, "mg.survives_8h": 0, "mg.priority_0.survives_8h": 0}
    expected |= {"mg.priority_1.survives_8h": 1, "mg.priority_1.survives_9h": 0, "mg.priority_1.served_9h_mwh": 4}
    expected |= {"mg.fuel_3_5h_mwh": 3.5, "mg.fuel_9h_mwh": 4, "mg.served_3_5h_mwh": 5.25, "mg.served_9h_mwh": 8}
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected)
    assert outcomes(result) == {"fuel ran out": 1}
    assert result.load_points.set_index("name")["survives_8h"].to_dict() == {"M": 0, "vital": 1}


def test_a_start_up_is_a_break_unless_it_is_bridged_or_tolerated():
    def probability(units, **more):
        result = result_of(case({"e": engine(1, start_up_h=0.1)} | units, one_bus()), survival(2, **more))
        return result.metrics["mg.survives_2h"], *outcomes(result)

    assert probability({}) == probability({}, tolerated_minutes=5.9) == (0, "a generator was still starting up")
    assert probability({}, tolerated_minutes=6) == probability({"b": battery(1, 0.11)}) == (1, "held")


def test_failures_to_start_and_while_running():
    units = {"e": engine(1, fails_to_start=0.2, mean_running_h=10), "b": battery(1, 1)}
    result = result_of(case(units, one_bus()), survival(1, 6, runs=3))
    lasts = math.exp(-5 / 10)  # the battery gives the last hour
    assert_within_errors(result, {"mg.survives_1h": 1, "mg.survives_6h": 0.8 * lasts})
    assert result.metrics["mg.survives_6h_se"] == pytest.approx(
        (0.8 * lasts * (1 - 0.8 * lasts) / 26280) ** 0.5, rel=0.03
    )
    expected = {
        "held": 0.8 * lasts,
        "a generator failed to start": 0.2,
        "a generator failed while running": 0.8 * (1 - lasts),
    }
    assert outcomes(result) == pytest.approx(expected, abs=0.01)


def test_the_map_of_starting_times():
    # The load is 1 MW from 6 to 18 h in January, and else nothing. So 3 MWh fail the starts from 6 to 14 h.
    hour = np.arange(8760)
    pd.DataFrame({"M": 1.0 * ((hour % 24 >= 6) & (hour % 24 < 18) & (hour < 31 * 24))}).to_csv("load.csv", index=False)
    settings = {"load": "file", "load.path": "load.csv", "load.unit": "mw"}
    result = result_of(case({"b": battery(1, 3)}, one_bus()), settings, survival(4))
    failing = result.tables["survival_by_start"].query("survives_4h < 1")
    assert failing[["month", "hour", "survives_4h"]].to_numpy().tolist() == [[1, hour, 0] for hour in range(6, 15)]


def test_a_microgrid_with_nothing_to_form_an_island():
    result = result_of(case({}, one_bus()), survival(2))
    assert (result.metrics["mg.survives_2h"], result.metrics["mg.served_2h_mwh"]) == pytest.approx((0, 0))
    assert outcomes(result) == {"no island was formed": 1}


def test_a_thin_line_inside_the_island_ends_it():
    grid = one_bus(0.2).line("M", "N", max_i_ka=0.02).load("M", 1, name="large", priority=-1)  # 0.35 MW
    result = result_of(case({"e": engine(5, "N")}, grid), survival(1), {"power_flow": "pandapower"})
    assert (result.metrics["mg.priority_0.survives_1h"], result.metrics["mg.priority_-1.survives_1h"]) == (1, 0)
    assert outcomes(result) == {"a voltage or loading limit": 1}


def test_survival_is_monte_carlos_share_of_islands_that_held():
    units = {
        "e": engine(0.7, fails_to_start=0.1, mean_running_h=40, start_up_h=0.1, fuel_mwh=7, failure_rate=9, repair_h=50)
    }
    units |= {"b": battery(0.7, 2), "w": {"kind": "wind", "bus": "M", "rating_mw": 1}}
    settings = case(units, one_bus(failure_rate=1, repair_h=12), generator_running="cycle_charging")
    settings |= {"weather": "myhre2023", "load": "ieee_rts", "market": "uniform"}
    survived = result_of(settings, survival(12, runs=2))
    simulated = result_of(settings, FIXED_REPAIR, years(20_000)).tables["islands"].set_index("outcome")
    assert 0.2 < survived.metrics["mg.survives_12h"] == outcomes(survived)["held"] < 0.8
    for outcome, share in outcomes(survived).items():
        assert simulated["share"].get(outcome, 0) == pytest.approx(share, abs=0.015), outcome


def test_reopts_flat_case():
    """REopt gives 0.98 × 0.9 × 0.99^20 in whole hours. In continuous time the last factor is exp(−0.2)."""
    units = {"e": engine(0.1, fails_to_start=1 - 0.98 * 0.9, mean_running_h=100), "b": battery(0.1, 0.4)}
    result = result_of(case(units, one_bus(0.1)), survival(24, runs=None))
    assert result.metrics["mg.survives_24h"] == pytest.approx(0.721394, abs=0.005)
    assert_within_errors(result, {"mg.survives_24h": 0.98 * 0.9 * math.exp(-0.2)})


def test_a_unit_may_be_down_when_the_grid_is_lost():
    result = result_of(case({"e": engine(1, failure_rate=8.76, repair_h=20)}, one_bus()), survival(5, runs=3))
    assert_within_errors(result, {"mg.survives_5h": math.exp(-5 / 1000) / 1.02})


def reopt_hospital():
    """PV and wind have the same series there. With 1000 W/m² for a share of one, this PV model gives it back."""
    given = json.loads((SHARED / "reopt" / "reopt_hospital_inputs.json").read_text())
    assert given["pv_production_factor_series"] == given["wind_production_factor_series"]
    pd.DataFrame({"M": given["critical_loads_kw"]}).to_csv("load.csv", index=False)
    pd.DataFrame({"irradiance_w_m2": 1000 * np.array(given["pv_production_factor_series"])}).to_csv(
        "sun.csv", index=False
    )
    linear = {"model": "temperature_coefficients", "current_percent_per_c": 0, "voltage_percent_per_c": 0}
    generator = engine(0.2, fails_to_start=1 - 0.9 * 0.98, mean_running_h=200)
    units = {"e": generator, "f": generator, "pv": {"kind": "pv", "bus": "M", "rating_mw": 2 * 1.276} | linear}
    units["b"] = battery(0.506, 2.306, charge_efficiency=0.948, discharge_efficiency=0.948)
    files = {"load": "file", "load.path": "load.csv", "load.unit": "kw", "weather": "file", "weather.path": "sun.csv"}
    return case(units, one_bus(0.357)) | files


@needs_shared
def test_reopts_hospital():
    assert result_of(reopt_hospital(), survival(96, runs=2)).metrics["mg.survives_96h"] == pytest.approx(
        0.8948, abs=0.015
    )


def test_the_command_and_its_report(capsys):
    given = [
        "der=hospital",
        "load=ieee_rts",
        "power_flow=none",
        "method=survival",
        "method.hours=[4,8]",
        "method.runs=1",
    ]
    folder = command(*given, "reliability.line.repair_h=9")
    printed, report = capsys.readouterr(), (folder / "report.html").read_text()
    assert "The microgrid “hospital” serves all its loads for 4 hours in 99." in printed.out
    assert "reliability.line.repair_h has no effect" in printed.err
    assert all(words in report for words in ("priority 2", "hour of the day at the start", "a unit was down"))
    assert len(pd.read_csv(folder / "survival.csv")) == 3 * 8
    workers = command(*given, "compute.workers=2", folder="workers")
    assert (workers / "survival.csv").read_text() == (folder / "survival.csv").read_text()


def test_a_grid_names_the_alternative_that_survives_best(capsys):
    given = [*one_bus().arguments(), "der.microgrids.mg.switch='B-M@B'", "power_flow=none", "method=survival"]
    given += [
        "der.units.e={kind: dispatchable, bus: M, rating_mw: 1, grid_forming: true}",
        "method.hours=2",
        "method.runs=1",
    ]
    command("-m", *given, "der.units.e.fails_to_start=0.5,0.1,0.3")
    assert "The best is “fails_to_start=0.1”, with the highest survival for 2 h" in capsys.readouterr().out


def test_it_needs_a_microgrid():
    with pytest.raises(InputError, match="needs a microgrid"):
        result_of(survival(2))
