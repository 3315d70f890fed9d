"""Reads a GIS layer (GeoJSON, GeoPackage, Shapefile or geodatabase) as rows of text, each with its shape."""

import glob
import json
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.errors import Findings, InputError, suggest
from pipeline.files.grid import Grid, as_entry
from pipeline.files.text import missing, read_bytes, read_text

# The bytes that each kind of file begins with. They are checked because GDAL chooses a format by the content, and some
# of its formats would make it open other files or addresses.
FIRST_BYTES = {".gpkg": b"SQLite format 3\0", ".shp": b"\x00\x00\x27\x0a"}
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".gdb": "OpenFileGDB"}
MOST_ENTRIES = 50_000_000  # rows × columns
LAYER_SUFFIXES = (".geojson", ".json", ".gdb", *FIRST_BYTES)
WGS_84 = "EPSG:4326"


class Layer(NamedTuple):
    """A GIS layer's table of attributes, and the shape of each of its rows."""

    grid: Grid
    shapes: np.ndarray  # by row: a shapely geometry, or None
    is_in_degrees: bool  # of WGS 84. If not, the layer has no usable coordinate system, and is taken to be in metres


def read_layer(path: Path, name: str | None, findings: Findings) -> Layer:
    """Reads one layer of a GIS file, and converts its shapes to WGS 84 if it has a coordinate system.

    `name` chooses the layer, and may be None if the file has only one.
    """
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise InputError(f"{path} needs the extra `gis`: pip install pyogrio pyproj shapely.")
    import pyproj
    import shapely

    source = f"{path}, layer '{name}'" if name else str(path)
    is_json = path.suffix.lower() in (".geojson", ".json")
    try:
        with warnings.catch_warnings(action="ignore"):
            columns, shapes, system = _from_geojson(path, findings) if is_json else _through_gdal(path, name, findings)
        converted = shapes
        if system:
            to_degrees = pyproj.Transformer.from_crs(system, WGS_84, always_xy=True).transform
            converted = shapely.transform(shapes, to_degrees, interleaved=False)
    except InputError:
        raise
    except Exception as error:  # whatever GDAL, PROJ or shapely meets in a damaged file
        raise InputError(f"{source} is not a readable GIS layer ({type(error).__name__}: {error}).") from None
    points = shapely.get_coordinates(converted)
    if len(points) and not (system and (np.abs(points) <= (180, 90)).all()):
        findings.note(
            f"{source} does not state a coordinate system that fits it, so its coordinates are taken as metres."
        )
        system = None
    entries = [[_text(value) for value in values] for values in columns.values()]
    rows = [list(row) for row in zip(*entries, strict=True)] if entries else [[""] for _ in shapes]
    grid = Grid(source, [(0, list(columns) or ["id"]), *enumerate(rows, start=1)])
    return Layer(grid, converted if system else shapes, bool(system))


def _check_size(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MOST_ENTRIES:
        raise InputError(
            f"{path} has {rows:,} rows of {columns:,} columns, over the limit of {MOST_ENTRIES:,} entries."
        )


def _text(value: Any) -> str:
    return " ".join(value.split()) if isinstance(value, str) else as_entry(value)


def _from_geojson(path: Path, findings: Findings) -> tuple[dict[str, Sequence[Any]], np.ndarray, str | None]:
    """Returns a GeoJSON file's columns, shapes and coordinate system.

    A file that states no system is taken to be in WGS 84 if all its coordinates could be degrees.
    """
    import shapely.geometry

    document = json.loads(read_text(path, findings))
    features = document["features"]
    shapes = np.empty(len(features), dtype=object)
    properties = [feature.get("properties") or {} for feature in features]
    shapes[:] = [feature.get("geometry") and shapely.geometry.shape(feature["geometry"]) for feature in features]
    names = dict.fromkeys(name for attributes in properties for name in attributes)
    _check_size(path, len(features), len(names))
    system = ((document.get("crs") or {}).get("properties") or {}).get("name")
    fits_degrees = (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all()
    return (
        {name: [attributes.get(name) for attributes in properties] for name in names},
        shapes,
        system or (WGS_84 if fits_degrees else None),
    )


def _through_gdal(
    path: Path, name: str | None, findings: Findings
) -> tuple[dict[str, Sequence[Any]], np.ndarray, str | None]:
    """Returns the columns, shapes and coordinate system of a layer of a GeoPackage, Shapefile or geodatabase."""
    import pyogrio
    import shapely

    if path.suffix.lower() == ".gdb":
        if not path.is_dir():
            raise InputError(missing(path) if not path.exists() else f"{path} is not a folder, as a geodatabase is.")
    elif not read_bytes(path, most_mb=4000, first=16).startswith(FIRST_BYTES[path.suffix.lower()]):
        raise InputError(f"{path} is not what its ending says. Export it again.")
    findings.files += path.parent.glob(f"{glob.escape(path.stem)}.*")  # a Shapefile is several files
    layers = [str(layer) for layer, _ in pyogrio.list_layers(path.resolve())]
    chosen = [layer for layer in layers if name is None or layer.casefold() == name.casefold()]
    if len(chosen) != 1:
        raise InputError(f"{path}: say which `layer` to read. {suggest(name or '', layers)}")
    about = pyogrio.read_info(path.resolve(), layer=chosen[0])
    if about["driver"] != DRIVERS[path.suffix.lower()]:
        raise InputError(f"{path} is not what its ending says. Export it again.")
    _check_size(path, about["features"], len(about["fields"]))
    about, _, binary, values = pyogrio.raw.read(path.resolve(), layer=chosen[0], force_2d=True)
    columns = {str(field): array.tolist() for field, array in zip(about["fields"], values, strict=True)}
    shapes = np.full(len(values[0]), None) if binary is None else shapely.from_wkb(binary)
    return columns, shapes, about["crs"]
