"""GIS layers as programs write them, and the joining of their line ends."""

import json
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from pipeline.errors import Findings, InputError
from pipeline.files.layers import read_layer
from tests.helpers import TEXTBOOK, by_load, result_of, system_of

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")

LOCAL = 'LOCAL_CS["Works grid",LOCAL_DATUM["Gate",0],UNIT[{}],AXIS["X",EAST],AXIS["Y",NORTH]]'
LONG_IDS = [2**53 + 1, 2**53 + 3, 2**63 - 2]  # a float holds none of them


def write(path, shapes, crs=None, **columns):
    """Writes a layer from WKT or WKB. A column of integers may have None."""
    binary = np.array([shapely.from_wkt(one).wkb if isinstance(one, str) else one for one in shapes], dtype=object)
    if path.endswith(".geojson"):
        drawn = [json.loads(shapely.to_geojson(shapely.from_wkb(one))) for one in binary]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        features = [{"geometry": shape, "properties": row} for shape, row in zip(drawn, rows, strict=True)]
        system = crs and {"properties": {"name": crs}}
        Path(path).write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
        return
    values = [np.array([0 if entry is None else entry for entry in entries]) for entries in columns.values()]
    is_empty = [np.array([entry is None for entry in entries]) for entries in columns.values()]
    more = {"geometry_type": shapely.from_wkb(binary[0]).geom_type, "crs": crs, "field_mask": is_empty}
    if path.endswith(".gdb"):
        more |= {"driver": "OpenFileGDB", "layer_options": {"TARGET_ARCGIS_VERSION": "ARCGIS_PRO_3_2_OR_LATER"}}
    pyogrio.raw.write(path, binary, values, list(columns), **more)


def settings(suffix=".geojson", within_m=1, tables=("ext_grid", "line", "load")):
    sources = {table: {"from": table + suffix} for table in tables}
    sources["line"]["fixed"] = {"failure_rate_per_km": 1, "repair_h": 5}
    return {"network": "file", "network.path": ".", "network.tables": sources, "network.join_within_m": within_m}


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".gdb"])
@pytest.mark.parametrize("last", [7, None])
def test_long_ids_stay_exact(suffix, last):
    write(f"a{suffix}", ["POINT (9 60)"] * 4, "EPSG:4326", code=[*LONG_IDS, last])
    rows = read_layer(Path(f"a{suffix}"), None, Findings()).grid.rows
    assert [row[0] for _, row in rows[1:]] == [*map(str, LONG_IDS), str(last or "")]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize(
    ("crs", "km"),
    [
        (None, 2),
        (LOCAL.format('"metre",1'), 2),
        (LOCAL.format('"foot",0.3048'), 0.6096),
        ('LOCAL_CS["Undefined Cartesian SRS"]', 2),
        ('GEOGCS["Undefined geographic SRS",DATUM["unknown",SPHEROID["unknown",6378137,298.257223563]],'
         'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]', 2),
    ],
    ids=["none", "metres", "feet", "undefined", "undefined geographic"],
)  # fmt: skip
def test_local_and_undefined_systems(suffix, crs, km):
    write(f"ext_grid{suffix}", ["POINT (0 0)"], crs, name=["grid"])  # alone, this could be in degrees
    write(f"line{suffix}", ["LINESTRING (0 0, 1200 1600)"], crs, name=["L"])
    write(f"load{suffix}", ["POINT (1200 1600)"], crs, p_mw=[1])
    assert result_of(settings(suffix), TEXTBOOK).metrics["saifi"] == pytest.approx(km)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_degrees_are_known_without_a_system():
    write("ext_grid.shp", ["POINT (9 0)"], "EPSG:4326", name=["grid"])
    write("line.shp", ["LINESTRING (9 0, 9.01 0)"], name=["L"])
    write("load.shp", ["POINT (9.01 0)"], p_mw=[1])
    assert result_of(settings(".shp"), TEXTBOOK).metrics["saifi"] == pytest.approx(40075.017 / 36000)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_an_empty_point_is_no_shape(suffix):
    write(f"a{suffix}", ["POINT (9 60)", "POINT EMPTY"], "EPSG:4326", code=[1, 2])
    _, shapes, is_in_degrees = read_layer(Path(f"a{suffix}"), None, Findings())
    assert (shapes.tolist(), is_in_degrees) == ([shapely.Point(9, 60), None], True)


def test_a_geopackage_is_read_whole_though_its_count_of_rows_is_out_of_date():
    write("a.gpkg", ["POINT (9 60)"] * 3, "EPSG:4326", code=[1, 2, 3])
    with closing(sqlite3.connect("a.gpkg")) as database, database:
        database.execute("update gpkg_ogr_contents set feature_count = 1")
    assert len(read_layer(Path("a.gpkg"), None, Findings()).shapes) == 3


def test_heights_and_measures_are_dropped():
    points = [[9, 60, 120, 0], [9.5, 60, 130, 28]]
    binary = np.array([struct.pack("<BII8d", 1, 3002, 2, *points[0], *points[1])], dtype=object)
    pyogrio.raw.write("a.gpkg", binary, [np.array([1])], ["code"], geometry_type="Unknown", crs="EPSG:4979")
    shapes = [
        {"type": "LineString", "coordinates": points},
        {"type": "MultiLineString", "coordinates": [[points[0][:2], [9.5, 60, 0, None]]]},
        {"type": "Point", "coordinates": [None, None]},
    ]
    Path("a.geojson").write_text(json.dumps({"features": [{"geometry": shape} for shape in shapes]}))
    read = [shape for name in ("a.gpkg", "a.geojson") for shape in read_layer(Path(name), None, Findings()).shapes]
    line = "LINESTRING (9 60, 9.5 60)"
    assert [shape and shape.wkt for shape in read] == [line, line, "MULTILINESTRING ((9 60, 9.5 60))", None]


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_of_a_bent_line_may_have_gaps_any_order_and_any_direction(seed):
    random = np.random.default_rng(seed)
    parts = ["0 0, 0 1", "0 4, 0 900", "0 901, 300 901", "300 899, 300 500", "300 500, 300 0"]  # its ends are close
    parts = [", ".join(part.split(", ")[:: random.choice([1, -1])]) for part in random.permutation(parts)]
    write("ext_grid.geojson", ["POINT (0 0)"], name=["grid"])
    write("line.geojson", [f"MULTILINESTRING (({'), ('.join(parts)}))", "LINESTRING (300 0, 1300 0)"], name="AB")
    write("load.geojson", ["POINT (1300 0)"], p_mw=[1])
    assert result_of(settings(within_m=0.5), TEXTBOOK).metrics["saifi"] == pytest.approx(3.096)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([f"LINESTRING (0 0, 500 {number})" for number in range(4000)], "over 5,000,000 pairs"),
        ([f"MULTILINESTRING ({','.join(f'({x} 0, {x}.5 0)' for x in range(1001))})"], "over 1,000 separate parts"),
    ],
    ids=["pairs", "parts"],
)
def test_joins_that_would_take_too_long_are_refused(lines, words):
    write("line.geojson", lines, name=["L"] * len(lines))
    with pytest.raises(InputError, match=words):
        system_of(settings(tables=["line"]))


@pytest.mark.parametrize("seed", range(6))
def test_a_larger_tolerance_changes_nothing_in_a_random_tree(seed):
    """Each line has a fuse, so a load is interrupted by just the lines on its way. Some are only 2 m long."""
    random = np.random.default_rng(seed)
    points, way_km, lines, fuses = [np.array([1000.0, 1000.0])], [0.0], [], []
    for _ in range(25):
        parent, step = random.integers(len(points)), np.exp(1j * random.uniform(0, 2 * np.pi))
        end = points[parent] + random.choice([2, 4, 9, 300]) * np.array([step.real, step.imag])
        line = shapely.LineString([points[parent] + random.uniform(-0.02, 0.02, 2), end])
        if not shapely.dwithin(shapely.LineString([line.interpolate(0.7), end]), lines, 0.5).any():
            lines.append(line)
            fuses.append(line.interpolate(0.8).wkt)
            points.append(end)
            way_km.append(way_km[parent] + line.length / 1000)
    names = [f"N{number}" for number in range(len(lines))]
    drawn = [(line.reverse() if random.random() < 0.5 else line).wkt for line in lines]
    write("ext_grid.geojson", ["POINT (1000 1000)"], name=["grid"])
    write("line.geojson", drawn, name=names)
    write("switch.geojson", fuses, type=["fuse"] * len(lines))
    write("load.geojson", [shapely.Point(point).wkt for point in points[1:]], name=names, p_mw=[1] * len(lines))
    for within_m in (0.1, 3, 10, 50):
        result = result_of(settings(within_m=within_m, tables=("ext_grid", "line", "switch", "load")), TEXTBOOK)
        assert by_load(result, "frequency_per_year") == pytest.approx(dict(zip(names, way_km[1:], strict=True)))


@pytest.mark.parametrize("within_m", [1, 5, 30])
def test_a_tie_on_a_short_line_closes_a_ring(within_m):
    lines = ["0 0, 1000 0", "0 0, 0 1000, 1000 3.5", "1000 3, 1000 0.4"]
    write("ext_grid.geojson", ["POINT (0 0)"], name=["grid"])
    write("line.geojson", [f"LINESTRING ({line})" for line in lines], name=["A", "B", "link"])
    write("switch.geojson", ["POINT (1000 2)"], closed=[False])
    write("load.geojson", ["POINT (999 0)"], p_mw=[1])
    net = system_of(settings(within_m=within_m, tables=("ext_grid", "line", "switch", "load")), TEXTBOOK).network.net
    assert (len(net.bus), net.line["name"][net.switch["element"]].item()) == (3, "link")
