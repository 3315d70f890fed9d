from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import InputError
from pipeline.profiles.generation import output_share
from pipeline.profiles.load import myhre_shapes
from pipeline.resources.pv import pv_share
from pipeline.resources.wind import wind_share
from tests.helpers import Feeder, config_of, system_of

YEAR = pd.date_range("2025-01-01", periods=8760, freq="h")


def typical(kind, **changes):
    return getattr(config_of().der.typical, kind).model_copy(update=changes)


def outputs(*settings, **models):
    units = {kind: {"kind": kind, "bus": "A", "rating_mw": 1, "grid_forming": True} for kind in models}
    return system_of(Feeder().line("S", "A", "CB").load("A").settings(), {"der.units": units}, *settings)


def test_wind_curves():
    speeds = np.array([2.9, 3, 7.5, 9, 12, 24.9, 25])
    # Equations 2.34 to 2.36 for 3 and 12 m/s, with k = (15 / 24)³.
    k = (15 / 24) ** 3
    at_nine = ((45 - 144 * k) + (60 * k - 21) * 9 + (2 - 4 * k) * 81) / 81
    assert wind_share(speeds, typical("wind"), 10) == pytest.approx([0, 0, k, at_nine, 1, 1, 0], abs=1e-12)
    assert wind_share(speeds[3:4], typical("wind", curve="cubic"), 10) == pytest.approx((729 - 27) / (1728 - 27))
    table = typical("wind", curve=((4, 0), (10, 0.9), (20, 1)), hub_height_m=160, shear=0.25)  # twice the speed
    assert wind_share(np.array([1, 3.5, 7.5, 11]), table, 10) == pytest.approx([0, 0.45, 0.95, 0])


def test_pv_models():
    sun = np.array([0, 75, 500, 1200])
    assert pv_share(sun, 20, typical("pv")) == pytest.approx([0, 75**2 / 150_000, 0.5, 1])
    # At 800 W/m² and 20 °C the cell is at its NOCT of 45 °C.
    fill_factor = 0.8 * np.log(8e8) / np.log(1e9) * 298.15 / 318.15
    assert pv_share(np.array([0, 800]), 20, typical("pv", model="fill_factor")) == pytest.approx([0, fill_factor])
    coefficients = typical("pv", model="temperature_coefficients")
    assert pv_share(np.array([800]), 20, coefficients) == pytest.approx(0.8 * (1 + 0.0114) * (1 - 0.0546))


def test_weibull_wind_has_the_mean_and_deviation_asked_for():
    linear = {"weather": "enevoldsen2021", "der.typical.wind.curve": [[0, 0], [100, 1]]}
    laid_out = outputs(linear, wind=1).supply.outputs
    speeds = 100 * np.array([output_share(laid_out, 0, year, hour + 0.5) for year in range(4) for hour in range(8760)])
    assert (speeds.mean(), speeds.std()) == pytest.approx((7.5, 2.6), abs=4 * 2.6 / len(speeds) ** 0.5)
    assert abs(np.corrcoef(speeds[1:], speeds[:-1])[0, 1]) < 0.03


def test_the_sun_by_beta_and_by_the_clear_sky_curve():
    [beta] = outputs({"weather": "lauzon2023"}, pv=1).outputs
    assert np.flatnonzero(beta.values[beta.row[:24]].any(axis=1)).tolist() == list(range(8, 19))
    assert beta.values[beta.row[12]].mean() == pytest.approx(1.92 / (1.92 + 2.68), abs=0.003)  # the knee takes a little
    [clear] = outputs({"weather": "enevoldsen2021"}, pv=1).outputs
    assert clear.values[clear.row[9]].mean() == pytest.approx(0.518 * (-(9.5**2) / 36 + 2 * 9.5 / 3 - 3))


def test_myhres_weather_gives_her_outputs():
    system = system_of({"der": "microgrid_b33"})
    pv_mw, wind_mw, _ = (
        mw * one.values for mw, one in zip(system.network.units.rating_mw, system.outputs, strict=True)
    )
    assert (wind_mw.mean(), pv_mw.max()) == pytest.approx((0.22, 0.95), abs=0.005)


def test_each_simulated_year_meets_one_real_year():
    times = pd.date_range("2021-01-01", periods=2 * 8760, freq="h")
    pd.DataFrame(
        {"time": times, "wind_m_s": np.repeat([0, 15], 8760), "irradiance_w_m2": np.repeat([0, 500], 8760)}
    ).to_csv("w.csv", index=False)
    laid_out = outputs({"weather": "file", "weather.path": "w.csv"}, pv=1, wind=1).supply.outputs
    met = {
        tuple(output_share(laid_out, unit, year, hour) for unit in (0, 1) for hour in (5.0, 7000.0))
        for year in range(30)
    }
    assert met == {(0, 0, 0, 0), (0.5, 0.5, 1, 1)}


def test_epw_and_tmy3_files_come_through_pvlib():
    import pvlib

    tmy3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    [output] = outputs({"weather": "file", "weather.path": str(tmy3)}, pv=1).outputs
    assert output.values[12, 0] == pytest.approx(pd.read_csv(tmy3, skiprows=1)["GHI (W/m^2)"][12] / 1000)

    def write_epw(wind):
        rows = [
            [2025, time.month, time.day, time.hour + 1, 0, "?", 10, *[0] * 6, 400, *[0] * 7, wind, *[0] * 13]
            for time in YEAR
        ]
        head = "LOCATION,Here,-,NOR,Test,1,59.4,10.8,1,50\n" + "HEADER\n" * 7
        Path("here.epw").write_text(head + "\n".join(",".join(map(str, row)) for row in rows))

    write_epw(12)
    settings = {"weather": "file", "weather.path": "here.epw"}
    assert [output.values.mean() for output in outputs(settings, pv=1, wind=1).outputs] == pytest.approx([0.4, 1])
    write_epw(999)
    assert outputs(settings, pv=1).outputs[0].values.mean() == pytest.approx(0.4)  # nobody needs the wind
    with pytest.raises(InputError, match="wind_m_s is 999"):
        outputs(settings, wind=1)


@pytest.mark.slow
def test_loads_from_a_file_by_name_sector_or_all():
    grid = Feeder().line("S", "A", "CB")
    for name, mw, sector in (("mill", 1, "farm"), ("north", 1, "farm"), ("south", 3, "farm"), ("shop", 2, "trade")):
        grid.load("A", mw, name=name, sector=sector, q_mvar=mw / 2)
    quarters = pd.date_range("2025-01-01", periods=4 * 8760, freq="15min")
    pd.DataFrame({"time": quarters, "Mill": 0.1, "farm": np.tile([0.2, 0.4], 2 * 8760), "all": 0.5}).to_csv(
        "load.csv", index=False
    )
    settings = grid.settings() | {"load": "file", "load.path": "load.csv"}
    assert system_of(settings).demand.at(1) == pytest.approx(np.array([0.1, 0.4, 1, 1.2]) * (1 + 0.5j))
    assert system_of(settings, {"load.unit": "mw"}).demand.at(1).real == pytest.approx([0.1, 0.1, 0.5, 0.3])


def test_loads_by_temperature():
    rows = [
        ("home", season, day, hour, -0.1 * (season == "high_load"), 2 + (day == "weekend") + hour / 100)
        for season in ("high_load", "low_load")
        for day in ("weekday", "weekend")
        for hour in range(24)
    ]
    pd.DataFrame(rows, columns=["sector", "season", "day_type", "hour_start", "a", "b"]).to_csv("ab.csv", index=False)
    pd.DataFrame({"time": YEAR, "temperature_c": -10}).to_csv("w.csv", index=False)
    settings = {"load": "temperature", "load.path": "ab.csv", "weather": "file", "weather.path": "w.csv"}
    demand = system_of(
        Feeder().line("S", "A", "CB").load("A", customers=100, sector="home").settings(), settings
    ).demand
    # 1 January 2025 is a Wednesday, the 4th a Saturday, and 1 July a Tuesday.
    assert [demand.at(hour).real[0] for hour in (7, 3 * 24, 181 * 24)] == pytest.approx([0.307, 0.4, 0.2])


def test_shaped_loads_have_myhres_mean_and_peak():
    demand = system_of({"load": "myhre2023"}).demand
    assert (demand.mean_mw[0], demand.power_mva[0]) == pytest.approx((0.112074, 0.233343), rel=2e-4)


def test_myhres_load_model_has_her_load_factors_before_it_is_bent():
    """The means and peaks of a customer, in kW, as her program gives them."""
    hers = {"household": 2.4659 / 4.622, "farm": 2.0343 / 4.6533, "trade": 112.074 / 233.343}
    hers |= {"office": 182.459 / 383.335, "industry": 251.758 / 305.595}
    assert {sector: shape.mean() for sector, shape in myhre_shapes().items()} == pytest.approx(hers, rel=1e-4)


def test_the_keys_of_release_1s_synthetic_weather_still_work():
    given = {"der": "microgrid_b33", "weather.wind.scale_m_s": 4}
    assert config_of(given).weather == config_of(given, {"weather": "myhre2023_synthetic"}).weather
    assert config_of(given).weather.wind.scale_m_s == 4
