"""A substation that is not firm: either of two transformers of 10 MVA is out for 200 h, 0.05 times a year."""

import pytest

from tests.helpers import ANALYTICAL, FIXED_REPAIR, Feeder, by_load, outages, result_of, system_of, years

SHED = {"controller.shed_overloads": True}
HOURS = 0.05 * 200  # in which one transformer is alone


def substation(loads_mw=(9, 6, 3), **cells):
    """The loads are P0, P1, ... in falling priority. The transformers have next to no losses and voltage drop."""
    grid = Feeder()
    data = {"sn_mva": 10, "vn_hv_kv": 10, "vn_lv_kv": 10, "vk_percent": 0.01, "vkr_percent": 0.001} | cells
    for name in ("T1", "T2"):
        grid.add("trafo", name, hv_bus="S", lv_bus="B", failure_rate=0.05, repair_h=200, **data)
        for bus in "SB":
            grid.add("switch", f"{name}@{bus}", bus=bus, element=name, et="t", type="CB", switching_h=1)
    for number, mw in enumerate(loads_mw):
        grid.load("B", mw, name=f"P{number}", priority=9 - number)
    return grid.settings()


@pytest.mark.parametrize("method", [ANALYTICAL, years(20)])
def test_an_overload_is_reported_with_its_energy_at_risk(method):
    result = result_of(substation(), method, {"power_flow.emergency_loading_percent": 130})
    rows = result.tables["overloads"].set_index("name")
    expected = {"faults_per_year": 0.05, "overloaded_h": HOURS, "highest_percent": 180}
    expected |= {"energy_at_risk_mwh": 8 * HOURS, "above_emergency_mwh": 5 * HOURS}
    for name in ("T1", "T2"):
        assert rows.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert any("to 180 % of its rating" in note for note in result.notes)
    assert result.metrics["ens_mwh"] == 0


def test_a_firm_substation_has_no_overloads():
    assert "overloads" not in result_of(substation([6, 3]), ANALYTICAL).tables


@pytest.mark.parametrize(
    ("cells", "settings", "shed"),
    [
        ({}, {}, {"P1", "P2"}),
        ({}, {"power_flow.emergency_loading_percent": 160}, {"P2"}),
        ({"emergency_loading_percent": 190}, {"power_flow.emergency_loading_percent": 160}, set()),
    ],
)
def test_the_load_above_the_emergency_rating_is_shed_by_merit(cells, settings, shed):
    hours = by_load(result_of(substation(**cells), ANALYTICAL, SHED, settings), "unavailability_h")
    assert hours == pytest.approx({name: 2 * HOURS * (name in shed) for name in ("P0", "P1", "P2")})


def test_a_shed_load_is_back_with_the_repair():
    assert outages(system_of(substation([9, 6]), SHED), ("T1", 5, 30)) == {"P1": (1, 30)}


@pytest.mark.parametrize("power_flow", ["none", "pandapower"])
def test_the_capacity_of_a_second_source_is_a_limit_too(power_flow):
    grid = Feeder(failure_rate=1, repair_h=4).add("ext_grid", "weak", bus="T", max_p_mw=2.5)
    lossless = {"r_ohm_per_km": 1e-4, "x_ohm_per_km": 1e-4}
    grid.line("S", "A", "CB", **lossless).line("T", "A", "CB", **lossless)
    settings = grid.load("A", 2, priority=1).load("A", 1, name="low").settings() | {"power_flow": power_flow}
    [row] = result_of(settings, ANALYTICAL).tables["overloads"].to_dict("records")
    assert (row["name"], row["energy_at_risk_mwh"]) == ("weak", pytest.approx(0.5 * 4, rel=1e-3))
    assert by_load(result_of(settings, ANALYTICAL, SHED, FIXED_REPAIR), "unavailability_h") == {"A": 0, "low": 4}
