"""Reads a GIS layer (GeoJSON, GeoPackage, Shapefile or geodatabase) as rows of text, each with its shape."""

import glob
import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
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
FARTHEST = 1e12  # beyond it a coordinate is some program's mark for an empty point


class Layer(NamedTuple):
    """A GIS layer's table of attributes, and the shape of each of its rows."""

    grid: Grid
    shapes: np.ndarray  # by row: a shapely geometry, or None
    is_in_degrees: bool | None  # of WGS 84, or else in metres. None if it states no system, and could be in either


def read_layer(path: Path, name: str | None, findings: Findings) -> Layer:
    """Reads one layer of a GIS file, and converts its shapes to WGS 84 if it has a coordinate system.

    `name` chooses the layer, and may be None if the file has only one.
    """
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise InputError(f"{path} needs the extra `gis`: pip install pyogrio pyproj shapely.")

    source = f"{path}, layer '{name}'" if name else str(path)
    is_json = path.suffix.lower() in (".geojson", ".json")
    try:
        with warnings.catch_warnings(action="ignore"):
            columns, shapes, system = _from_geojson(path, findings) if is_json else _through_gdal(path, name, findings)
        shapes, is_in_degrees = _converted(_flat(shapes), system, source, findings)
    except InputError:
        raise
    except Exception as error:  # whatever GDAL, PROJ or shapely meets in a damaged file
        raise InputError(f"{source} is not a readable GIS layer ({type(error).__name__}: {error}).") from None
    entries = [[_text(value) for value in values] for values in columns.values()]
    rows = [list(row) for row in zip(*entries, strict=True)] if entries else [[""] for _ in shapes]
    grid = Grid(source, [(0, list(columns) or ["id"]), *enumerate(rows, start=1)])
    return Layer(grid, shapes, is_in_degrees)


def _flat(shapes: np.ndarray) -> np.ndarray:
    """Returns shapes without heights and measures, and None for those that are empty or nowhere."""
    import shapely

    flat: np.ndarray = shapely.force_2d(shapes)
    flat[~(np.abs(shapely.bounds(flat)) < FARTHEST).all(axis=1)] = None
    return flat


def _converted(
    shapes: np.ndarray, stated: str | None, source: str, findings: Findings
) -> tuple[np.ndarray, bool | None]:
    """Returns shapes in WGS 84 if their system allows it, or else in metres, and what `Layer.is_in_degrees` is."""
    import pyproj
    import shapely

    def fit_degrees(shapes: np.ndarray) -> bool:
        return bool((np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all())

    system = None
    with suppress(pyproj.exceptions.CRSError):
        system = pyproj.CRS(stated)
    if system is None or "undefined" in system.name.casefold():
        if fit_degrees(shapes):
            return shapes, None
    elif system.is_engineering:  # a local grid, with no place on the earth
        unit_m = system.axis_info[0].unit_conversion_factor
        return shapely.transform(shapes, lambda points: points * unit_m), False
    else:
        to_degrees = pyproj.Transformer.from_crs(system, WGS_84, always_xy=True).transform
        if fit_degrees(converted := shapely.transform(shapes, to_degrees, interleaved=False)):
            return converted, True
    findings.note(f"{source} does not state a coordinate system that fits it, so its coordinates are taken as metres.")
    return shapes, False


def _check_size(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MOST_ENTRIES:
        raise InputError(
            f"{path} has {rows:,} rows of {columns:,} columns, over the limit of {MOST_ENTRIES:,} entries."
        )


def _text(value: Any) -> str:
    return " ".join(value.split()) if isinstance(value, str) else as_entry(value)


def _from_geojson(path: Path, findings: Findings) -> tuple[dict[str, Sequence[Any]], np.ndarray, str | None]:
    """Returns a GeoJSON file's columns, shapes and coordinate system."""
    document = json.loads(read_text(path, findings))
    features = document["features"]
    shapes = np.empty(len(features), dtype=object)
    properties = [feature.get("properties") or {} for feature in features]
    shapes[:] = [_shape(feature.get("geometry") or {}) for feature in features]
    names = dict.fromkeys(name for attributes in properties for name in attributes)
    _check_size(path, len(features), len(names))
    system = ((document.get("crs") or {}).get("properties") or {}).get("name")
    return {name: [attributes.get(name) for attributes in properties] for name in names}, shapes, system


def _shape(geometry: dict[str, Any]) -> Any:
    """Returns a GeoJSON geometry as a shapely one, or None. shapely itself refuses a fourth coordinate, and null."""
    import shapely.geometry

    def x_and_y(nested: list[Any]) -> list[Any]:
        if nested and isinstance(nested[0], list):
            return list(filter(None, map(x_and_y, nested)))
        return [] if None in nested[:2] else nested[:2]

    coordinates = x_and_y(geometry.get("coordinates") or [])
    has_any = coordinates or geometry.get("geometries")
    return shapely.geometry.shape(geometry | {"coordinates": coordinates}) if has_any else None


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
    options: dict[str, Any] = {"layer": chosen[0]}
    if about["driver"] == "ESRI Shapefile":
        options["ADJUST_TYPE"] = "YES"  # or GDAL takes integers of 19 digits for floats
    elif about["driver"] == "GPKG":
        options["where"] = "1=1"  # or only so many rows are read as the file states, which may be out of date
        _, ids, *_ = pyogrio.raw.read(path.resolve(), columns=[], read_geometry=False, return_fids=True, **options)
        _check_size(path, len(ids), len(about["fields"]))
    about, _, binary, values = pyogrio.raw.read(path.resolve(), force_2d=True, **options)
    columns = {str(field): array.tolist() for field, array in zip(about["fields"], values, strict=True)}
    # One empty entry turns a column of integers into floats, which round long ids. Arrow keeps them.
    kinds = zip(columns, about["dtypes"], values, strict=True)
    if rounded := [field for field, kind, array in kinds if kind == "int64" and array.dtype != kind]:
        _, exact = pyogrio.raw.read_arrow(path.resolve(), columns=rounded, read_geometry=False, **options)
        columns |= exact.select(rounded).to_pydict()
    shapes = np.full(len(values[0]), None) if binary is None else shapely.from_wkb(binary)
    return columns, shapes, about["crs"]
