"""network.tables: a user's own columns and codes, in tables and GIS layers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pandapower.topology import connected_component, create_nxgraph

from pipeline.errors import Findings, InputError
from pipeline.files.layers import read_layer
from tests.helpers import (
    ANALYTICAL,
    SHARED,
    TEXTBOOK,
    by_load,
    command,
    metrics_in,
    needs_shared,
    result_of,
    system_of,
    write_option,
)

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")

EAST, NORTH = 500_000, 6_600_000  # on the central meridian of UTM zone 32, where its scale is 0.9996
# L2 is drawn against its direction, and ends half a metre from L1.
LINES = {"L1": [(0, 0), (1000, 0)], "L2": [(1000, 2000), (1000, 0.5)], "L3": [(1000, 0), (2000, 0), (2000, 500)]}


def write_layer(path, shapes, layer=None, **columns):
    drawn = [shapely.LineString(one) if isinstance(one, list) else shapely.Point(one) for one in shapes]
    binary = shapely.to_wkb(shapely.transform(drawn, lambda points: points + np.array([EAST, NORTH])))
    values = [np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in columns.values()]
    more = {"driver": "OpenFileGDB"} if path.endswith(".gdb") else {}
    pyogrio.raw.write(
        path, binary, values, list(columns), layer=layer, crs="EPSG:32632", geometry_type=drawn[0].geom_type, **more
    )


def layers(suffix=".geojson", lines=LINES, loads=((1000, 2000), (2000, 499))):
    def source(name, shapes, **columns):
        is_shared = suffix in (".gpkg", ".gdb")
        write_layer(f"grid{suffix}" if is_shared else name + suffix, shapes, name, **columns)
        return {"from": f"grid{suffix}", "layer": name} if is_shared else {"from": name + suffix}

    Path("conductors.csv").write_text("Code;Ohm;Amps\n7;0,25;300\n")
    lookup = {
        "from": "conductors.csv",
        "match": {"COND": "Code"},
        "columns": {"r_ohm_per_km": "Ohm", "max_i_a": "Amps"},
    }
    tables = {
        "ext_grid": source("sources", [(0, 0)], ID=["Grid"]) | {"columns": {"name": "ID"}},
        "line": source("lines", list(lines.values()), ID=list(lines), COND=[7] * len(lines))
        | {"columns": {"name": "ID"}, "lookup": lookup, "fixed": {"x_ohm_per_km": 0.3, "failure_rate_per_km": 1}},
        "switch": source(
            "devices", [(5, 0), (1000, 10), (1010, 0)], ID=["Q", "F", "old"], KIND=[1, 2, 2], STATE=["in", "in", "out"]
        )
        | {
            "columns": {"name": "ID", "type": "KIND"},
            "values": {"type": {1: "CB", "other": "fuse"}},
            "where": {"STATE": "in"},
        },
        "load": source("customers", loads, ID=["north", "east"], KVA=[100.0, 50.0])
        | {"columns": {"name": "ID", "p_kw": "KVA"}, "factors": {"p_kw": 0.9}},
    }
    return {
        "network": "file",
        "network.path": ".",
        "network.tables": tables,
        "network.vn_kv": 11,
        "network.join_within_m": 2,
    }


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".gdb"])
@pytest.mark.slow
def test_layers_with_no_node_names(suffix):
    result, km = result_of(settings := layers(suffix), ANALYTICAL), 1 / 0.9996
    assert by_load(result, "frequency_per_year") == pytest.approx({"north": 4.4995 * km, "east": 2.5 * km}, rel=1e-5)
    net = system_of(settings).network.net
    assert net.load["p_mw"].to_list() == [0.045, 0.09] and net.line.loc[0, ["r_ohm_per_km", "max_i_ka"]].to_list() == [
        0.25,
        0.3,
    ]
    assert net.bus.loc[net.ext_grid["bus"][0], ["x", "y"]].to_list() == pytest.approx([9, 59.5383], abs=1e-4)


def test_what_is_left_unconnected_is_named_with_its_place():
    notes = result_of(layers(lines=LINES | {"stray": [(0, 50), (0, 900)]}), TEXTBOOK).notes
    assert any("not connected to any source: stray at x 9, y 59.538" in note for note in notes)
    with pytest.raises(InputError, match=r"row 2: load 'east' at x 9.03\d+, y 59.54\d+ is not within 2 m of a line"):
        system_of(layers(loads=[(1000, 2000), (2000, 520)]))
    with pytest.raises(InputError, match=r"load 'north' at x 9.01\d+, y 59.55\d+ has no path to a source"):
        system_of(layers(), {"network.join_within_m": 0.1, "network.tables.load.where": {"ID": "north"}})


def named_tables():
    Path("lines.csv").write_text("Export of 2026\nID,A,B,Feet\n3,1,2,3280.84\n")
    Path("devices.csv").write_text("ID,A,B,Kind,Pos\nQ,0,1,29,F\nX,2,9,5,F\n")
    Path("others.csv").write_text(
        "name,hv_bus,lv_bus,sn_kva,vn_hv_kv,vn_lv_kv,vk_percent,vkr_percent\nT,9,low,400,10.5,0.4,4,1\n"
    )
    Path("loads.csv").write_text("bus,p_kw\nlow,100\n")
    Path("source.csv").write_text("bus\n0\n")
    line = {"from": "lines.csv", "columns": {"name": "ID", "from_bus": "A", "to_bus": "B", "length_ft": "Feet"}}
    switch = {
        "from": "devices.csv",
        "columns": {"name": "ID", "bus": "A", "element": "B", "type": "Kind", "closed": "Pos"},
    }
    tables = {"line": line | {"fixed": {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.3}}}
    tables["switch"] = [switch | {"values": {"type": {29: "CB", 5: "DS"}, "closed": {"F": True, "A": False}}}]
    tables |= {
        name: {"from": f"{file}.csv"} for name, file in (("trafo", "others"), ("load", "loads"), ("ext_grid", "source"))
    }
    return {"kind": "file", "path": ".", "vn_kv": 11, "tables": tables}


def test_buses_and_their_voltages_follow_from_the_tables_and_the_stored_config_runs_again():
    write_option("network/mine", named_tables())
    stored = yaml.safe_load((command("network=mine", "method=analytical") / "config.yaml").read_text())["network"]
    net = system_of({"network": "file"} | {f"network.{key}": value for key, value in stored.items()}).network.net
    assert dict(zip(net.bus["name"], net.bus["vn_kv"], strict=True)) == {"0": 11, "1": 11, "2": 11, "9": 11, "low": 0.4}
    assert net.line["length_km"].item() == pytest.approx(1) and net.switch["type"].to_list() == ["CB", "DS"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Feet", "Foot", "has no column 'Foot'. Choose from ID, A, B, Feet."),
        ("length_ft", "length", "has no column 'length'. Did you mean 'length_km'?"),
        ("5: DS", "6: DS", "devices.csv, row 3: `values` of 'type' does not have 5"),
        ("lines.csv", "fake.gpkg", "is not what its ending says"),
    ],
)
@pytest.mark.slow
def test_mistakes_in_the_mapping(refused, old, new, words):
    Path("fake.gpkg").write_text("<OGRVRTDataSource></OGRVRTDataSource>")
    write_option("network/mine", yaml.safe_dump(named_tables()).replace(old, new))
    assert words in refused("network=mine")


@needs_shared
@pytest.mark.slow
def test_a_whole_utility_from_its_layers():
    write_option("network/mux", Path(__file__).with_name("mux_energia.yaml").read_text())
    arguments = "network=mux", f"network.path={SHARED / 'mux_energia_2024'}", "method=analytical"
    metrics = metrics_in(command(*arguments, "power_flow=none", "network.mend_within_m=null"))
    assert (metrics["saifi"], metrics["saidi_h"]) == pytest.approx((1.24844, 4.22274), abs=5e-6)
    assert '"Map"' in (command(*arguments) / "report.html").read_text()
    # The regulators win back most of what the limits take from the 1.938 h of unlimited ties.
    regulated_h = metrics_in("out")["saidi_h"]
    unregulated_h = metrics_in(command(*arguments, "network.tables.trafo.fixed.set_vm_pu=null"))["saidi_h"]
    assert 1.938 < regulated_h < (1.938 + unregulated_h) / 2


@needs_shared
@pytest.mark.slow
def test_a_whole_utility_has_its_energy_its_peak_and_its_regulators_facing_the_load():
    settings = yaml.safe_load(Path(__file__).with_name("mux_energia.yaml").read_text())
    folder = SHARED / "mux_energia_2024"
    network = {f"network.{key}": value for key, value in settings.items()} | {"network.path": str(folder)}
    system = system_of({"network": "file", "load": "shaped"}, network)
    mean_mw = pd.read_csv(folder / "measured_by_supply_point.csv")["kwh"].sum() / 1000 / (366 * 24)
    net = system.network.net
    assert (system.demand.mean_mw.sum(), net.load["p_mw"].sum()) == pytest.approx((mean_mw, mean_mw / 0.6), rel=2e-4)
    graph = create_nxgraph(net, include_trafos=False)
    fed = {bus for source in net.ext_grid["bus"] for bus in connected_component(graph, source)}
    assert (net.trafo["hv_bus"].isin(fed).sum(), net.trafo["lv_bus"].isin(fed).sum()) == (2, 0)  # two are in a row


def test_a_layer_that_its_system_does_not_fit_keeps_its_coordinates():
    point = {"type": "Point", "coordinates": [33_500_000, NORTH]}  # an easting with its zone in front
    system = {"type": "name", "properties": {"name": "EPSG:32633"}}
    features = [{"type": "Feature", "properties": {"id": "A"}, "geometry": point}]
    Path("loads.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
    _, shapes, is_in_degrees = read_layer(Path("loads.geojson"), None, Findings())
    assert (shapely.get_coordinates(shapes).tolist(), is_in_degrees) == ([[33_500_000, NORTH]], False)


@pytest.mark.parametrize("within_m", [1, 5, 8])
def test_a_larger_tolerance_reads_what_a_smaller_one_did(within_m):
    stubs = {f"S{number}": [(3 * number, 0), (3 * number + 3, 0)] for number in range(3)}
    settings = layers(lines=LINES | {"L1": [(9, 0), (1000, 0)]} | stubs)
    # The source and the breaker lie on the three short lines. All lines but the fused L2 interrupt both loads.
    expected = {"north": 4.5, "east": 2.5}
    assert by_load(
        result_of(settings, TEXTBOOK, {"network.join_within_m": within_m}), "frequency_per_year"
    ) == pytest.approx(expected, rel=0.01)


def test_parts_of_a_line_may_have_gaps_and_any_order_and_a_length_of_zero_is_the_drawn_one():
    settings = layers()
    document = json.loads(Path("lines.geojson").read_text())
    parts = [[(400, 0), (700, 0)], [(1000, 0), (700.2, 0)], [(0, 0), (399.9, 0)]]
    coordinates = [[[EAST + x, NORTH + y] for x, y in part] for part in parts]
    document["features"][0]["geometry"] = {"type": "MultiLineString", "coordinates": coordinates}
    for feature, metres in zip(document["features"], (0, 2000, 1500), strict=True):
        feature["properties"]["M"] = metres
    Path("lines.geojson").write_text(json.dumps(document))
    settings["network.tables"]["line"]["columns"]["length_m"] = "M"
    result = result_of(settings, TEXTBOOK)
    assert by_load(result, "frequency_per_year") == pytest.approx({"north": 4.5, "east": 2.5}, rel=1e-3)
    assert any("length is 0" in note for note in result.notes)


def test_a_text_that_starts_like_a_geopackage_is_not_opened():
    Path("mine.csv").write_text("id\nsecret\n")
    layer = '<OGRVRTLayer name="mine"><SrcDataSource>mine.csv</SrcDataSource></OGRVRTLayer>'
    Path("grid.gpkg").write_text(f"SQLite format 3 <OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match="is not what its ending says"):
        read_layer(Path("grid.gpkg"), None, Findings())
