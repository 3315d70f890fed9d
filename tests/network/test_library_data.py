"""Data in pandapower, SimBench and MATPOWER files that change the result."""

import json
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

from tests.helpers import ANALYTICAL, Feeder, result_of, system_of
from tests.random_nets import as_settings


def ring():
    """Two feeders of 2 MW at 10 kV with a tie. The first fails once a year: 1 h with the tie, and 4 h without."""
    net = pp.create_empty_network()
    source, a, b = (pp.create_bus(net, 10, name=name) for name in "SAB")
    pp.create_ext_grid(net, source)
    for start, end in ((source, a), (source, b), (a, b)):
        pp.create_line_from_parameters(net, start, end, 1, 0.5, 0.5, 0, 0.4)
    for bus, line, kind, closed in (
        (source, 0, "CB", True),
        (a, 0, "DS", True),
        (source, 1, "CB", True),
        (a, 2, "DS", False),
    ):
        pp.create_switch(net, bus, line, "l", closed, kind)
    pp.create_loads(net, [a, b], 2)
    net.line[["failure_rate_per_km", "repair_h"]] = [[1.0, 4], [0, 4], [0, 4]]
    net.load["customers"], net.switch["switching_h"] = [1, 0], 1.0
    return net


def saidi_h(net, *settings):
    return result_of(as_settings(net), ANALYTICAL, *settings).metrics["saidi_h"]


# With the tie closed, its own line carries 0.12 kA and the second feeder 0.24 kA (60 %), and A has 0.969 pu.
@pytest.mark.parametrize(
    ("table", "row", "column", "blocks", "allows"),
    [
        ("line", 1, "max_loading_percent", 55, 65),
        ("bus", 1, "min_vm_pu", 0.975, 0.96),
        ("switch", 3, "in_ka", 0.11, 0.13),
    ],
)
@pytest.mark.slow
def test_an_elements_own_limit_holds(table, row, column, blocks, allows):
    net = ring()
    for limit, hours in ((blocks, 4), (allows, 1)):
        net[table].loc[row, column] = limit
        assert saidi_h(net) == pytest.approx(hours)


def test_a_limit_that_the_user_sets_holds_for_all_elements():
    net = ring()
    net.line["max_loading_percent"] = 55.0
    assert any("own max_loading_percent holds" in note for note in result_of(as_settings(net), ANALYTICAL).notes)
    assert saidi_h(net, {"power_flow.max_loading_percent": 100}) == pytest.approx(1)


@pytest.mark.parametrize(("max_q_mvar", "hours"), [(10, 1), (0.05, 4)])
def test_a_generator_holds_the_voltage_only_within_its_reactive_limits(max_q_mvar, hours):
    net = ring()
    pp.create_gen(net, 2, 0.01, vm_pu=1, min_q_mvar=-max_q_mvar, max_q_mvar=max_q_mvar)
    assert saidi_h(net, {"power_flow.min_vm_pu": 0.98}) == pytest.approx(hours)


def test_a_storages_limits_have_pandapowers_signs():
    net = ring()
    pp.create_storage(net, 1, 0, 8, max_p_mw=0.2, min_p_mw=-2)
    units = system_of(as_settings(net)).network.units
    assert (units.rating_mw.item(), units.charging_mw.item()) == (2, 0.2)


def test_failure_rates_on_other_tables_are_used_and_other_columns_named():
    net = ring()
    net.line["failure_rate"], net.line["age"] = [0.5, 0, 0], 30
    net.line["failure_rate_per_km"] = [np.nan, 0, 0]
    pp.create_shunt(net, 1, -0.1, failure_rate=0.25, repair_h=2)
    result = result_of(as_settings(net), ANALYTICAL)
    assert result.metrics["saidi_h"] == pytest.approx(0.5 * 1 + 0.25 * 2)
    assert any("not used. line: age." in note for note in result.notes)


def test_a_shunt_in_the_tables_raises_the_voltage():
    grid = (
        Feeder().line("S", "A", "CB", r_ohm_per_km=0, x_ohm_per_km=1).load("A", 0).add("shunt", "C", bus="A", q_mvar=-1)
    )
    assert system_of(grid.settings()).intact.peak.vm_pu.max() == pytest.approx(100 / 99)  # 100 ohm behind 1


def test_pandapowers_fuse_protects():
    net = ring()
    lateral = pp.create_line_from_parameters(net, 1, pp.create_bus(net, 10), 1, 0.5, 0.5, 0, 0.4, failure_rate_per_km=5)
    Fuse(net, pp.create_switch(net, 1, lateral, "l"), fuse_type="HV 25A")
    assert result_of(as_settings(net), ANALYTICAL).metrics["saifi"] == pytest.approx(1)


def as_of_version(net, version, **tables):
    document = json.loads(pp.to_json(net))
    document["_object"] |= {"version": version, "format_version": version, **tables}
    Path("old.json").write_text(json.dumps(document))
    return {"network": "file", "network.path": "old.json"}


def test_a_voltage_dependent_load_of_version_3_0():
    net = ring()
    net.load = net.load.drop(columns=net.load.filter(like="const_")).assign(const_z_percent=60.0, const_i_percent=0.0)
    loads = system_of(as_of_version(net, "3.0.0")).network.net.load
    assert loads[["const_z_p_percent", "const_z_q_percent"]].to_numpy().tolist() == [[60, 60]] * 2


def test_a_file_of_version_2_with_a_controller():
    control = {"_module": "pandapower.control.controller.const_control", "_class": "ConstControl", "_object": "{}"}
    table = json.dumps({"columns": ["object", "in_service"], "index": [0], "data": [[control, True]]})
    settings = as_of_version(
        ring(), "2.14.0", controller={"_module": "pandas", "_class": "DataFrame", "_object": table}
    )
    assert result_of(settings, ANALYTICAL).metrics["saidi_h"] == pytest.approx(1)


def test_a_file_of_version_1_in_kilowatts():
    tables = {
        "bus": {"name": ["S", "A"], "vn_kv": [10, 10], "type": ["b", "b"], "in_service": [True, True]},
        "ext_grid": {"bus": [0], "vm_pu": [1], "in_service": [True]},
        "load": {"bus": [1], "p_kw": [500], "q_kvar": [0], "scaling": [1], "type": [None], "in_service": [True]},
        "sgen": {"bus": [1], "p_kw": [-200], "q_kvar": [0], "scaling": [1], "type": [None], "in_service": [True]},
        "gen": {"bus": [], "p_kw": [], "vm_pu": []},
        "switch": {"bus": [0], "element": [1], "et": ["b"], "type": ["CB"], "closed": [True]},
    }
    document = {name: {key: dict(enumerate(cells)) for key, cells in table.items()} for name, table in tables.items()}
    Path("old.json").write_text(json.dumps(document | {"parameters": {"parameter": {"version": 1.6}}}))
    net = system_of({"network": "file", "network.path": "old.json", "power_flow": "none"}).network.net
    assert (net.load["p_mw"].item(), net.sgen["p_mw"].item()) == (0.5, 0.2)


@pytest.mark.slow
def test_simbench_gives_each_element_its_own_profile():
    simbench = pytest.importorskip("simbench")
    code, step = "1-LV-rural1--2-sw", 40 * 96 + 48
    net, system = simbench.get_simbench_net(code), system_of({"network": "simbench", "network.code": code})
    theirs = {key: table.iloc[step].sum() for key, table in simbench.get_absolute_values(net, True).items()}
    units = system.network.units
    given_mw = sum(
        mw * one.values[step % len(one.values), 0] for mw, one in zip(units.running_mw, system.outputs, strict=True)
    )
    assert system.demand.at(step).sum() == pytest.approx(theirs["load", "p_mw"] + 1j * theirs["load", "q_mvar"])
    assert given_mw == pytest.approx(theirs["sgen", "p_mw"]) and given_mw > 0
    assert units.stores.sum() == len(net.storage) > 0


def case(branch, kv=(110, 20), more=""):
    Path("case.m").write_text(f"""function mpc = two
mpc.version = '2';
mpc.baseMVA = 30/3;
mpc.bus = [1 3 0 0 0 0 1 1 0 {kv[0]} 1 1.2 0.8; 2 1 0.001 0 0 0 1 1 0 {kv[1]} 1 1.2 0.8];
mpc.gen = [1 0 0 10 -10 1 100 1 10 0];
mpc.branch = [{branch} 0 1 -360 360];
{more}
""")
    return {"network": "file", "network.path": "case.m"}


@pytest.mark.parametrize(("ends", "tap", "vm_pu"), [("1 2", 0, 1), ("1 2", 1.05, 1 / 1.05), ("2 1", 1.05, 1.05)])
def test_a_matpower_transformer_fails_and_has_its_tap_at_the_from_end(ends, tap, vm_pu):
    system = system_of(case(f"{ends} 0.01 0.1 0 0 0 0 {tap}"), {"reliability.trafo.failure_rate": 0.5})
    assert system.network.components["failure_rate"].sum() == 0.5
    assert system.intact.peak.vm_pu[1] == pytest.approx(vm_pu, abs=1e-4)


def test_matpower_statements_are_followed_or_refused(refused):
    line = "1 2 0.01 0.1 0 0 0 0 0"
    more = "%{\nmpc.bus(2, PD) = 9;\n%}\nfactor = 2^3;\nmpc.bus(:, PD) = mpc.bus(:, PD) * factor;"
    assert system_of(case(line, (0, 0), more)).demand.mean_mw.item() == pytest.approx(0.008)
    case(line, more="mpc = scale_load(2, mpc);")
    assert "scale_load" in refused("network=file", "network.path=case.m")
