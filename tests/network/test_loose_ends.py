"""What cannot be meant is named, and loose ends are joined."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest
import yaml

from pipeline.cli import main
from pipeline.errors import InputError
from tests.helpers import ANALYTICAL, SHARED, TEXTBOOK, Feeder, by_load, needs_shared, result_of, system_of
from tests.random_nets import as_settings


def with_loose_tie(gap_m=0.3):
    """A's tie ends beside B, and not at it. B's line has a loose end beside A too."""
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).line("S", "B", "CB").line("B", "end").load("A").load("B")
    grid.add("switch", "tie", bus="stub", element="A", type="DS", closed=False, switching_h=1)
    places = {"S": (0, 0), "A": (1000, 0), "B": (1000, 50), "stub": (1000, 50 - gap_m), "end": (1000, 0.1)}
    for bus in grid.tables["bus"]:
        bus["x"], bus["y"] = places[bus["name"]]
    return grid


@pytest.mark.parametrize(("within_m", "hours"), [(None, 4), (0.2, 4), (0.5, 1)])
def test_a_tie_that_leads_nowhere_is_named_until_it_is_joined(within_m, hours):
    result = result_of(with_loose_tie().settings(), ANALYTICAL, {"network.mend_within_m": within_m})
    assert by_load(result, "unavailability_h") == pytest.approx({"A": hours, "B": 0})
    notes = " ".join(result.notes)
    assert ("can restore nobody: tie at x 1000, y 49.7" in notes) == (hours == 4)
    assert ("makes 1 joins: stub to B (0.3 m" in notes) == (hours == 1)
    assert ("mend_within_m has no effect" in notes) == (within_m == 0.2)


def test_check_writes_a_layer_of_what_cannot_be_meant(capsys):
    grid = with_loose_tie().line("A", "C").add("switch", "round", bus="A", element="C", type="DS", closed=True)
    assert main(["check", *grid.arguments(), "power_flow=none"]) == 0
    assert "No problems found" not in capsys.readouterr().out
    features = json.loads(Path("outputs/check/findings.geojson").read_text())["features"]
    assert {one["properties"]["name"]: one["geometry"]["coordinates"] for one in features} == {
        "tie": [1000, 49.7],
        "round": [1000, 0],
    }


def test_a_source_behind_its_breaker_and_a_switch_out_of_service_are_named():
    grid = Feeder().line("S", "A", rate=1).load("A").add("switch", "head", bus="busbar", element="S", type="CB")
    grid.add("switch", "idle", bus="A", element="S-A", type="DS", closed=True, in_service=False)
    notes = " ".join(result_of(grid.settings(), TEXTBOOK).notes)
    assert "which then protects nothing: head" in notes and "switch idle: out of service" in notes


@needs_shared
@pytest.mark.slow
def test_mux_energias_ties_are_mended():
    settings = yaml.safe_load(Path(__file__).with_name("mux_energia.yaml").read_text())
    network = {f"network.{key}": settings[key] for key in ("vn_kv", "tables", "mend_within_m")}
    network |= {"network": "file", "network.path": str(SHARED / "mux_energia_2024")}
    result = result_of(network, TEXTBOOK)
    assert any("makes 22 joins" in note for note in result.notes)
    assert result.metrics["saidi_h"] == pytest.approx(1.938, abs=5e-4)


def test_an_extended_ward_draws_as_a_ward():
    net = pp.create_empty_network()
    source, bus = pp.create_buses(net, 2, 10)
    pp.create_ext_grid(net, source)
    pp.create_line_from_parameters(net, source, bus, 1, 0.2, 0.1, 0, 1)
    pp.create_load(net, bus, 1)
    pp.create_xward(net, bus, 0.5, 0.1, 0.2, 0, r_ohm=1, x_ohm=5, vm_pu=1, name="X")
    ward = system_of(as_settings(net)).network.net.ward
    assert ward[["name", "ps_mw", "pz_mw"]].to_numpy().tolist() == [["X", 0.5, 0.2]]
    assert system_of(as_settings(net), {"network.elements.xward.X.in_service": False}).network.net.ward.empty


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["example_multivoltage", "SimBench_1-HVMV-mixed-1.105-0-sw_modified"])
def test_cgmes_runs_from_a_zip_file_and_from_a_folder(name):
    zipfile.ZipFile(packed := SHARED / "cgmes" / f"{name}.zip").extractall("model")
    one, other = (system_of({"network": "file", "network.path": str(path)}) for path in (packed, "model"))
    assert one.demand.mean_mw.sum() == pytest.approx(other.demand.mean_mw.sum())
    assert 0.8 < np.nanmin(one.intact.peak.vm_pu) < 1.05


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "mine.txt">]><a>&b;</a>', "declares XML entities"),
        ("<a/>", "cannot be read as CGMES"),
    ],
)
@pytest.mark.slow
def test_what_is_no_cgmes_is_refused(text, words):
    with zipfile.ZipFile("model.zip", "w") as archive:
        archive.writestr("EQ.xml", text)
    with pytest.raises(InputError, match=words):
        system_of({"network": "file", "network.path": "model.zip"})
