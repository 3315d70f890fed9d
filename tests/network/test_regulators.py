"""Regulators and tap changers hold their voltage (rule 4), as they do in OpenDSS and in pandapower."""

from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl, ContinuousTapControl, DiscreteTapControl, run_control

from pipeline import api
from pipeline.cli import main
from pipeline.engine.cache import Cache
from pipeline.engine.model.reference_voltages import largest_differences
from pipeline.errors import InputError
from tests.helpers import (
    ANALYTICAL,
    TEXTBOOK,
    Feeder,
    assert_within_errors,
    by_load,
    command,
    picked,
    result_of,
    system_of,
    years,
)
from tests.network.test_phases import hours, voltages
from tests.random_nets import as_settings
from tests.test_laws_of_change import assert_identical, ran

ONLY_RUNPP = {"power_flow": "pandapower_only"}


def regulator(grid, start, end, **cells):
    return grid.add("trafo", f"R{end}", hv_bus=start, lv_bus=end, type="regulator", **cells)


def long_way_round(**cells):
    """B is back after 1 h, and not 4, only if the regulator on the other feeder raises its tap."""
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").load("B", 2)
    regulator(grid.line("S", "C", "CB", length_km=12), "C", "D", **cells).load("D", 0.5)
    return grid.line("D", "B", "NO", length_km=14)


def test_a_table_of_regulators_needs_only_buses_and_a_set_voltage():
    grid = long_way_round()
    del grid.tables["trafo"]
    settings = grid.settings()
    Path(settings["network.path"], "regulators.csv").write_text("From,To,Set voltage (pu)\nC,D,1.0\n")
    result = result_of(settings, ANALYTICAL)
    assert by_load(result, "unavailability_h") == pytest.approx({"B": 1, "D": 0})
    assert not result.counts.get("states_kept_with_runpp")
    assert hours(long_way_round())["B"] == pytest.approx(4)


def test_a_tap_stops_at_the_end_of_its_range():
    for cells, ratio in (
        ({"set_vm_pu": 1.2}, 1.1),
        ({"set_vm_pu": 0.8}, 0.9),
        ({"set_vm_pu": 1.2, "tap_max": 4}, 1.025),
    ):
        found = voltages(long_way_round(**cells))
        assert found["D"] / found["C"] == pytest.approx(ratio, abs=1e-5)
    assert hours(long_way_round(set_vm_pu=1, tap_max=2))["B"] == pytest.approx(4)


def test_a_set_voltage_without_a_usable_tap_changer_is_refused():
    with pytest.raises(InputError, match="RD: set_vm_pu needs a tap changer"):
        voltages(long_way_round(set_vm_pu=1, tap_step_percent=0))


def test_line_drop_compensation_holds_the_far_end():
    grid = regulator(Feeder().line("S", "A", "CB"), "A", "B", set_vm_pu=1, compensation_r_ohm=2, compensation_x_ohm=1)
    assert voltages(grid.line("B", "C", length_km=10).load("C", 2, q_mvar=1))["C"] == pytest.approx(1, abs=1e-5)


def test_regulators_in_a_row_carry_a_load_that_has_no_power_flow_without_them():
    grid = Feeder().line("S", "in 0", "CB", length_km=8).load("in 9", 2.5)
    for number in range(9):
        regulator(grid, f"in {number}", f"out {number}", set_vm_pu=1.03).line(
            f"out {number}", f"in {number + 1}", length_km=6
        )
    found = voltages(grid)
    assert [found[f"out {number}"] for number in range(9)] == pytest.approx([1.03] * 9, abs=1e-5)


@pytest.mark.parametrize("settings", [{}, ONLY_RUNPP])
@pytest.mark.parametrize(("cells", "waits_h"), [({}, 1), ({"reversible": False}, 4), ({"type": "", "sn_mva": 9}, 4)])
def test_fed_from_behind_only_a_reversible_regulator_holds_its_other_side(cells, waits_h, settings):
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").load("B", 2).line("B", "C", length_km=12)
    regulator(grid, "C", "D", set_vm_pu=1, vn_hv_kv=10, vn_lv_kv=10, vk_percent=0.1, vkr_percent=0, failure_rate=0)
    grid.tables["trafo"][0] |= cells
    assert hours(grid.line("S", "E", "CB", length_km=14).line("E", "D", "NO"), settings)["B"] == pytest.approx(waits_h)


def test_a_lateral_with_a_regulator_rides_out_the_dip_of_a_transfer():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").load("B", 2)
    grid.line("S", "C", "CB", length_km=10).line("C", "B", "NO").line("C", "D", "fuse")
    regulator(grid, "D", "E", set_vm_pu=1).line("E", "F", length_km=40).load("F", 1)
    assert hours(grid)["B"] == hours(grid, ONLY_RUNPP)["B"] == pytest.approx(1)


def test_a_regulator_fails_only_if_data_say_so():
    assert hours(long_way_round(), TEXTBOOK, {"reliability.trafo.failure_rate": 1})["D"] == 0
    assert hours(long_way_round(failure_rate=0.1, repair_h=6), TEXTBOOK)["D"] == pytest.approx(0.6)
    assert hours(long_way_round(), TEXTBOOK, {"reliability.regulator.failure_rate": 0.1})["D"] == pytest.approx(20)


# OpenDSS

TWO_FEEDERS = """New Circuit.c basekv=12.47 bus1=s mvasc3=1e6 mvasc1=1e6
New Linecode.c r1=0.3 x1=0.4 r0=0.3 x0=0.4 units=km faultrate=0
New Line.faulty bus1=s bus2=a linecode=c length=1 units=km faultrate=1 pctperm=100 repair=4
New Line.cut bus1=a bus2=b switch=yes
New Line.trunk bus1=s bus2=c linecode=c length=5 units=km
New Line.tie bus1=d bus2=b linecode=c length=12 units=km
New Relay.one Line.faulty 1
New Relay.two Line.trunk 1
New Load.b bus1=b kv=12.47 kw=2500 pf=0.95 vminpu=0.5
New Load.d bus1=d kv=12.47 kw=500 pf=0.95 vminpu=0.5
Open Line.tie 1
"""
FINE = "xhl=0.01 %rs=[0.001 0.001] wdg=2 numtaps=2000"
CONTROL = "winding=2 vreg=120 band=0.04 ptratio=60 ctprim=200 r=2 x=3 maxtapchange=2000"
REGULATORS = {
    "three phases": f"""New Transformer.r buses=[c d] kvs=[12.47 12.47] kvas=[6000 6000] {FINE}
        New RegControl.r transformer=r {CONTROL}""",
    "a bank": "\n".join(
        f"""New Transformer.r{n} phases=1 buses=[c.{n} d.{n}] kvs=[7.2 7.2] kvas=[2000 2000] {FINE}
        New RegControl.r{n} transformer=r{n} {CONTROL}"""
        for n in (1, 2, 3)
    ),
    "turned round": f"""New Transformer.r buses=[d c] kvs=[12.47 12.47] kvas=[6000 6000] {FINE} wdg=1 numtaps=2000
        New RegControl.r transformer=r {CONTROL} winding=1""",
    "in delta": f"""New Transformer.r buses=[c d] conns=[delta delta] kvs=[12.47 12.47] kvas=[6000 6000] {FINE}
        New RegControl.r transformer=r {CONTROL} ptratio=103.92""",
}


@pytest.mark.parametrize("kind", REGULATORS)
def test_a_transfer_that_needs_its_taps_to_move_matches_opendss(kind):
    """The transfer is made if the lowest allowed voltage is just below what OpenDSS finds, and not if it is above."""
    from tests.network.test_opendss import circuit, opendss

    script = f"{TWO_FEEDERS}{REGULATORS[kind]}\nSet voltagebases=[12.47]\nCalcVoltageBases\n"
    lowest_pu = {}
    for mode in ("off", "static"):
        dss = opendss(f"{script}Set maxcontroliter=500\nSolve\nOpen Line.cut 1\nClose Line.tie 1")
        dss.Text.Commands(f"Set controlmode={mode}\nSolve")
        dss.Circuit.SetActiveBus("b")
        lowest_pu[mode] = np.mean(dss.Bus.puVmagAngle()[::2])
    assert lowest_pu["off"] < 0.9 < lowest_pu["static"]
    settings = circuit(text=script) | ANALYTICAL
    for margin_pu, waits_h in ((-0.0005, 1), (0.0005, 4)):
        result = result_of(settings, {"power_flow.min_vm_pu": float(lowest_pu["static"] + margin_pu)})
        assert by_load(result, "unavailability_h")["b"] == pytest.approx(waits_h)


def test_an_open_delta_bank_has_the_mean_of_opendss_voltages():
    """Its two units measure between phases, so their R and X are set 30° apart from the line's, each its own way."""
    from tests.network.test_opendss import circuit

    unit = f"phases=1 conns=[delta delta] kvs=[12.47 12.47] kvas=[4000 4000] {FINE}"
    bank = f"""New Transformer.ab {unit} buses=[c.1.2 d.1.2]
        New Transformer.cb {unit} buses=[c.3.2 d.3.2]
        New Line.common phases=1 bus1=c.2 bus2=d.2 r1=1e-3 x1=0 r0=1e-3 x0=0 c1=0 c0=0 length=1 units=km
        New RegControl.ab transformer=ab {CONTROL} ptratio=103.92 r=0.6 x=9
        New RegControl.cb transformer=cb {CONTROL} ptratio=103.92 r=8.1 x=4
        BatchEdit Load..* conn=delta
        Edit Load.d kw=2000 pf=0.8"""
    system = system_of(circuit(bank, TWO_FEEDERS), ANALYTICAL)
    assert largest_differences(system.config, system.network.net, system.intact)["primary"].pu < 0.003


def test_opendss_taps_stay_if_the_script_turns_the_controls_off():
    from tests.network.test_opendss import circuit

    settings = circuit(f"{REGULATORS['a bank']}\nSet controlmode=off", TWO_FEEDERS)
    assert by_load(result_of(settings, ANALYTICAL), "unavailability_h") == pytest.approx({"b": 4, "d": 0})


# pandapower


def substation(tap_side="hv", trafos=1, lines_between=0, mw=14):
    """`lines_between` lie in a row between the source and the last transformer."""
    net = pp.create_empty_network()
    high, low, far = (pp.create_bus(net, kv, name=name) for kv, name in ((110, "high"), (20, "low"), (20, "far")))
    pp.create_ext_grid(net, high, vm_pu=0.98)
    for number in range(trafos):
        for _ in range(lines_between if number else 0):
            before, high = high, pp.create_bus(net, 110)
            pp.create_line(net, before, high, 0.1, "149-AL1/24-ST1A 110.0")
        pp.create_transformer(net, high, low, "25 MVA 110/20 kV")
    net.trafo["tap_side"], net.trafo["tap_pos"] = tap_side, 2.0
    pp.create_line(net, low, far, 3, "NA2XS2Y 1x240 RM/25 12/20 kV", parallel=2)
    pp.create_load(net, far, mw, mw / 3)
    return net


def as_gridrel_has_it(net):
    system = system_of(as_settings(net), ANALYTICAL)
    assert not system.intact.need_runpp
    return pd.Series(system.intact.peak.vm_pu, system.network.net.bus["name"])[["low", "far"]].to_list()


@pytest.mark.parametrize("tap_side", ["hv", "lv"])
@pytest.mark.parametrize(
    ("set_pu", "trafos", "lines_between"), [(1.03, 1, 0), (1.2, 1, 0), (1.03, 2, 0), (1.03, 2, 1), (1.03, 2, 4)]
)
def test_a_continuous_controller_gives_what_run_control_does(tap_side, set_pu, trafos, lines_between):
    net = substation(tap_side, trafos, lines_between)
    for trafo in net.trafo.index:
        ContinuousTapControl(net, trafo, set_pu, tol=1e-7)
    ours, loading = as_gridrel_has_it(net), system_of(as_settings(net)).intact.peak.loading_percent[-trafos:]
    run_control(net, numba=False)
    assert ours == pytest.approx(net.res_bus["vm_pu"][[1, 2]].to_list(), abs=1e-5)
    assert loading == pytest.approx(net.res_trafo["loading_percent"].to_numpy(), abs=0.01)


def test_a_discrete_controller_is_held_in_the_middle_of_its_band():
    net = substation(trafos=2)
    DiscreteTapControl(net, [0, 1], 1.01, 1.03)
    ours = as_gridrel_has_it(net)
    run_control(net, numba=False)
    assert ours[0] == pytest.approx(1.02, abs=1e-5)
    assert ours == pytest.approx(net.res_bus["vm_pu"][[1, 2]].to_list(), abs=0.01)


def test_controllers_count_in_memory_and_in_both_kinds_of_file_and_others_are_named():
    net = substation()
    ContinuousTapControl(net, 0, 1.2, in_service=False)
    ContinuousTapControl(net, 0, 1.08)
    ConstControl(net, "load", "p_mw", 0)
    pp.to_excel(net, "net.xlsx")
    settings, before = ANALYTICAL | {"power_flow.max_vm_pu": 1.05}, net.trafo.copy()
    results = [api.run(settings | as_settings(net) | {"network.path": name}) for name in ("net.json", "net.xlsx")]
    for result in (*results, api.run(settings, net=net)):
        assert any("to 1.080 pu" in note for note in result.notes)
        assert any("1 of the network's pandapower controllers" in note for note in result.notes)
    pd.testing.assert_frame_equal(net.trafo, before)


# With the other features


def test_runpp_alone_gives_the_same_and_monte_carlo_agrees():
    settings = long_way_round(set_vm_pu=1).load("A", 0.3).settings() | {"reliability.regulator.failure_rate": 0.01}
    exact = picked(result_of(settings, ANALYTICAL))
    assert picked(result_of(settings, ANALYTICAL, ONLY_RUNPP)) == pytest.approx(exact)
    assert_within_errors(result_of(settings, years(2000, overlap=False)), exact)


@pytest.mark.parametrize("settings", [{}, ONLY_RUNPP])
@pytest.mark.parametrize("battery_at", ["B", "E"])
@pytest.mark.slow
def test_a_regulator_holds_the_voltage_of_an_island_whichever_way_it_is_fed(battery_at, settings):
    def waits_h(**cells):
        grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").line("B", "C", length_km=14)
        regulator(grid, "C", "D", **cells).line("D", "E", length_km=14).load("B" if battery_at == "E" else "E", 2)
        grid.add("storage", "battery", bus=battery_at, max_p_mw=4, max_e_mwh=50, grid_forming=True)
        limit = {"power_flow.min_vm_pu": 0.92, "reliability.repair_distribution": "fixed", "method.years": 20}
        result = result_of(grid.settings(), years(20, overlap=False), settings, limit)
        assert settings or not result.counts.get("states_kept_with_runpp")
        return result.metrics["caidi_h"]

    assert waits_h(set_vm_pu=1) == pytest.approx(1)
    assert battery_at == "B" or waits_h() == pytest.approx(4)


@pytest.mark.slow
def test_a_battery_relieves_a_tie_behind_a_regulator():
    def ens_mwh(settings, **battery):
        grid = long_way_round(set_vm_pu=1).line("B", "E", "DS").load("E", 1.5)
        grid.add("storage", "battery", bus="E", max_e_mwh=50, grid_forming=True, **battery)
        return result_of(grid.settings(), years(20, overlap=False), settings).metrics["ens_mwh"]

    assert ens_mwh({}, max_p_mw=1.3) == pytest.approx(ens_mwh(ONLY_RUNPP, max_p_mw=1.3))
    assert ens_mwh({}, max_p_mw=1.3) < 0.8 * ens_mwh({}, max_p_mw=0.01)


@pytest.mark.slow
def test_sags_pass_a_regulator_as_they_pass_a_joint():
    def sags(has_regulator):
        grid = Feeder(s_sc_max_mva=100).line("S", "A", "CB", rate=1).load("A").line("B", "C", "fuse", rate=1)
        grid.load("B").load("C")
        grid = regulator(grid, "A", "B", set_vm_pu=1) if has_regulator else grid.line("A", "B", length_km=1e-3)
        return result_of(grid.settings(), {"method": "sags"})

    with_one, without = sags(True), sags(False)
    assert with_one.metrics == pytest.approx(without.metrics, rel=0.01)
    assert not any("vector_group" in note for note in with_one.notes)


def test_planned_work_on_a_regulator():
    grid = long_way_round(set_vm_pu=1, planned_per_year=0.5).settings()
    result = ran(grid | ANALYTICAL | {"reliability.planned.duration_h.trafo": 6, "controller.use_ties": False})
    assert result.metrics["planned_saidi_h"] == pytest.approx(0.5 * 6 / 2)


@pytest.mark.parametrize(
    ("key", "values"),
    [("network.elements.trafo.RD.set_vm_pu", (1, 0.92, 1.02)), ("reliability.regulator.failure_rate", (0, 0.1, 0.2))],
)
def test_a_changed_cell_equals_a_fresh_run(key, values):
    settings, cache, found = long_way_round(set_vm_pu=1).settings() | ANALYTICAL, Cache(), []
    for value in values:
        assert_identical(result := ran(settings | {key: value}, cache), ran(settings | {key: value}), value)
        assert not result.unused
        found.append(result.metrics["saidi_h"])
    assert found[0] < found[1]


@pytest.mark.slow
def test_the_command_checks_and_reports_a_network_with_a_bank_of_regulators():
    grid = long_way_round(set_vm_pu=1, phases="A", failure_rate=0.1)
    grid.tables["trafo"] += [grid.tables["trafo"][0] | {"name": phase, "phases": phase} for phase in "BC"]
    assert main(["check", *grid.arguments()]) == 0
    folder = command(*grid.arguments(), "method=analytical")
    assert "regulator" in (folder / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(folder / "load_points.csv", index_col="name")["frequency_per_year"]["D"] == pytest.approx(0.3)
