"""Gives a run's results by load and by line as GeoJSON, for a GIS."""

import json
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import floats
from pipeline.network.model import Network
from pipeline.results.result import Result


def has_coordinates(network: Network) -> bool:
    """Whether a map can be drawn: at least two buses, and a quarter of all, have coordinates, not all the same."""
    points = floats(network.net.bus[["x", "y"]].dropna())
    return bool(len(points) >= max(2, len(network.net.bus) / 4) and np.ptp(points, axis=0).any())


def results_as_geojson(network: Network, result: Result) -> str:
    """The text of results.geojson: a point for each load and a line string for each line, with their results.

    The coordinates are the network's own. A feature whose buses lack them has no geometry.
    """
    net = network.net
    points = floats(net.bus[["x", "y"]]).round(7)
    of_lines = result.contributions[result.contributions["table"] == "line"].drop(columns="table")
    if network.has_causes:
        of_lines = _all_causes_together(network, of_lines)
    lines = net.line[["name", "length_km"]].merge(of_lines, how="left", on="name")
    features = [
        *_features("load", result.load_points, "Point", points[net.load["bus"]]),
        *_features("line", lines, "LineString", points[net.line[["from_bus", "to_bus"]].to_numpy(dtype=np.int64)]),
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, separators=(",", ":"))


def _all_causes_together(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """The lines' rows of contributions.csv, with those of one line's causes added up under the line's own name."""
    components = network.components
    is_line = components["table"] == "line"
    whole = dict(zip(components["name"][is_line], components["name"][network.whole_component[is_line]], strict=True))
    rows = rows.assign(name=rows["name"].map(whole), repair_h=rows["repair_h"] * rows["failure_rate"])
    sums = rows.drop(columns=["cause", "cost_per_kwh"], errors="ignore").groupby("name", as_index=False).sum()
    return sums.assign(repair_h=sums["repair_h"] / sums["failure_rate"])


def _features(table: str, rows: pd.DataFrame, shape: str, places: np.ndarray) -> list[dict[str, Any]]:
    """A GeoJSON feature for each row. `places` is row × (x, y) for points, and row × end × (x, y) for lines."""
    records = json.loads(rows.to_json(orient="records", double_precision=8))
    return [
        {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": place.tolist()} if np.isfinite(place).all() else None,
            "properties": {"table": table, **properties},
        }
        for properties, place in zip(records, places, strict=True)
    ]
