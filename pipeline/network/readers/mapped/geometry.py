"""Takes from GIS shapes what the columns do not tell: lengths, which ends meet, and where buses are."""

import re
from collections import Counter, defaultdict
from heapq import heappop, heappush
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, floats, ints
from pipeline.errors import Findings, InputError, first_few
from pipeline.files.grid import StoredNumber
from pipeline.network.loose_ends import METRES_PER_DEGREE
from pipeline.network.readers.mapped.sources import Source
from pipeline.network.tables.columns import bus_columns
from pipeline.network.tables.elements import place_in_words
from pipeline.network.tables.words import HEADINGS

MOST_PAIRS = 5_000_000  # of line ends that are joined
MOST_PARTS = 1000  # of one line, with gaps between them
MOST_DEGREES = 20  # that a network spans
NEAREST = 16  # places with line ends that each such place may be joined to
DETOUR = 10  # ends that lines link by a way less than so many times their distance are not meant to meet
ENDS = ("from_bus", "to_bus")


def use_geometry(sources: list[Source], join_within_m: float | None, findings: Findings) -> dict[str, Floats]:
    """Fills in the lengths, buses and switched elements that the tables lack, and returns each bus's (x, y) by name."""
    drawn = [source for source in sources if not shapely.is_missing(source.shapes).all()]
    _settle_units(drawn, findings)
    lines = [source for source in drawn if source.table == "line"]
    for source in lines:
        _fill_lengths(source, findings)
    if unnamed := [source for source in drawn if _lacks_buses(source)]:
        if not join_within_m:
            raise InputError(
                f"{unnamed[0].rows.source} has no columns for its buses. Map them, or set network.join_within_m "
                "to join what is so close."
            )
        if not lines:
            raise InputError(f"{unnamed[0].rows.source} has no columns for its buses, and no lines are drawn to join.")
        _join(lines, [source for source in unnamed if source.table != "line"], join_within_m, findings)
    elif join_within_m:
        findings.note("network.join_within_m has no effect: every layer names its buses.")
    return _bus_places(lines, [source for source in drawn if source.table != "line"])


def _settle_units(drawn: list[Source], findings: Findings) -> None:
    """Gives the layers that could be in degrees or in metres the unit of the others, or else the likelier one."""
    known = {source.is_in_degrees for source in drawn} - {None}
    if len(known) > 1:
        raise InputError("network.tables: some layers state their coordinate system and some do not. Give each one.")
    if not known:
        points = shapely.get_coordinates(np.concatenate([source.shapes for source in drawn]))
        known = {bool(np.ptp(points, axis=0).max() < MOST_DEGREES)}
        if known == {False}:
            findings.note("network.tables: no layer states a coordinate system, so coordinates are taken as metres.")
    for source in drawn:
        source.is_in_degrees = True in known


def _lacks_buses(source: Source) -> bool:
    needed = list(bus_columns(source.table)[: 2 if source.table == "line" else 1])
    if source.table == "switch":
        needed.append("element")
    return any(source.entries(column) is None for column in needed)


def _ends(source: Source) -> Floats:
    """Returns each line's end points, as row × (first, last) × (x, y), with NaN for a row that has no shape.

    A line that is drawn in several parts is merged first. Any gaps that remain are bridged.
    """
    has_parts = shapely.get_num_geometries(source.shapes) > 1
    shapes = source.shapes.copy()
    shapes[has_parts] = shapely.line_merge(shapes[has_parts])
    points, row = shapely.get_coordinates(shapes, return_index=True)
    ends = np.full((len(shapes), 2, 2), np.nan)
    drawn = np.unique(row)
    ends[drawn] = points[np.column_stack([row.searchsorted(drawn), row.searchsorted(drawn, side="right") - 1])]
    for line in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
        if len(shapes[line].geoms) > MOST_PARTS:
            raise InputError(f"{source.rows.where(line)}: the line has over {MOST_PARTS:,} separate parts. Split it.")
        ends[line] = _chain_ends(floats([shapely.get_coordinates(part)[[0, -1]] for part in shapes[line].geoms]))
    return ends


def _chain_ends(tips: Floats) -> Floats:
    """Returns the ends of a chain of parts, which grows by the shortest gap. `tips` is part × end × (x, y)."""
    ends, rest = tips[0].copy(), tips[1:]
    while len(rest):
        gaps = np.linalg.norm(rest[:, :, None] - ends, axis=-1)
        part, tip, end = np.unravel_index(gaps.argmin(), gaps.shape)
        ends[end], rest = rest[part, 1 - tip], np.delete(rest, part, axis=0)
    return floats(ends)


def _fill_lengths(source: Source, findings: Findings) -> None:
    """Gives each line without a length that of its shape, in the unit of the table's own column of lengths."""
    import pyproj

    given = source.entries("length_km")
    is_long = (shapely.length(source.shapes) > (1 / METRES_PER_DEGREE if source.is_in_degrees else 1)).tolist()
    if zeros := [row for row, entry in enumerate(given or ()) if is_long[row] and re.fullmatch(r"0+[.,]?0*", entry)]:
        assert given is not None
        for row in zeros:
            given[row] = ""
        place = place_in_words(*source.shapes[zeros[0]].centroid.coords[0])
        findings.note(
            f"{source.rows.where(zeros[0])}, at {place}{f', and {len(zeros) - 1} more' * (len(zeros) > 1)}: "
            "the line's length is 0, so it gets that of its shape."
        )
    if given is not None and all(given):
        return
    measure = pyproj.Geod(ellps="WGS84").geometry_length if source.is_in_degrees else shapely.length
    meanings = (HEADINGS["line"].meaning(heading) for heading in source.columns)
    unit_km = next((meant.factor for meant in meanings if meant and meant.column == "length_km"), 1.0)
    source.fill(
        "length_km",
        ["" if shape is None else StoredNumber(float(measure(shape)) / 1000 / unit_km) for shape in source.shapes],
    )


def _join(lines: list[Source], others: list[Source], within_m: float, findings: Findings) -> None:
    """Gives the lines their buses by joining ends within `within_m`, and attaches the `others` to the nearest line.

    A bus keeps a name that one of its ends was given, or else is named after the first line there by name.
    """
    for source in lines:
        source.fill("name", [f"{Path(source.rows.source).stem} {number}" for number in source.rows.row_numbers])
    ends = np.concatenate([_ends(source) for source in lines])
    # The metres in one unit of x and of y. Degrees are scaled as on a flat map at the mean latitude.
    scale = np.ones(2)
    if lines[0].is_in_degrees:
        scale = floats([np.cos(np.radians(np.nanmean(ends[..., 1]))), 1]) * METRES_PER_DEGREE
    names = [name for source in lines for name in source.entries("name") or ()]
    given = [
        entry
        for source in lines
        for pair in zip(*(source.entries(end) or [""] * len(source.rows) for end in ENDS), strict=True)
        for entry in pair
    ]
    # Group the ends that are close, and name each group. End number n belongs to line n // 2.
    drawn = np.flatnonzero(np.isfinite(ends[..., 0]).ravel())
    shapes = shapely.transform(np.concatenate([source.shapes for source in lines]), lambda points: points * scale)
    group = np.full(len(given), -1)
    group[drawn] = _meeting_ends(
        (ends * scale).reshape(-1, 2)[drawn], shapely.length(shapes[drawn[::2] // 2]), within_m
    )
    bus_names = dict[int, str]()
    for end in sorted(drawn.tolist(), key=lambda end: (not given[end], names[end // 2], end % 2)):
        bus_names.setdefault(group[end], given[end] or f"{names[end // 2]} {('start', 'end')[end % 2]}")
    bus_of_end = [given[end] or bus_names.get(group[end], "") for end in range(len(given))]
    buses = np.array(bus_of_end, dtype=object).reshape(-1, 2)
    # Write the buses into the tables, and drop each line whose two ends have become one bus.
    is_line = (buses[:, 0] != buses[:, 1]) | (buses[:, 0] == "")
    first = 0
    for source in lines:
        rows = slice(first, first + len(source.rows))
        first += len(source.rows)
        for side, column in enumerate(ENDS):
            source.fill(column, buses[rows, side].tolist())
        source.keep_rows(is_line[rows].tolist())
    if not is_line.all():
        too_short = first_few(np.compress(~is_line, names))
        findings.note(f"Left out, since they end where they start: {too_short}.")
    nearest = _NearestLine(shapes, ends * scale, np.array(names), buses, is_line, within_m)
    for source in others:
        nearest.attach(source, scale, findings)


def _meeting_ends(points: Floats, lengths_m: Floats, within_m: float) -> Ints:
    """Returns a label for each line end, the same for those that meet. `points` has two rows for each line, in metres.

    The closest ends are joined first, by rules that ignore `within_m`, so a larger one only adds joins. No join
    shorts a line, or the switch that may be on it.
    """
    tree = KDTree(points)
    if tree.count_neighbors(tree, within_m) > 2 * MOST_PAIRS:
        raise InputError(f"network.join_within_m={within_m:g} would join over {MOST_PAIRS:,} pairs of ends. Lower it.")
    places, place_of_end = np.unique(points, axis=0, return_inverse=True)
    gaps_m, others = KDTree(places).query(places, NEAREST, distance_upper_bound=within_m * (1 + 1e-9))
    is_pair = np.isfinite(gaps_m) & (gaps_m > 0)
    ones = np.nonzero(is_pair)[0]
    pairs = zip(gaps_m[is_pair].tolist(), *np.sort([ones, others[is_pair]], axis=0).tolist(), strict=True)
    met = DisjointSet(range(len(places)))
    lines: dict[int, list[tuple[int, float]]] = defaultdict(list)  # by place: the far end and length of each line there
    for (start, end), length_m in zip(place_of_end.reshape(-1, 2).tolist(), lengths_m.tolist(), strict=True):
        lines[start].append((end, length_m))
        lines[end].append((start, length_m))

    def are_linked(one: int, other: int, most_m: float) -> bool:
        """Tells whether one line, or a way of at most `most_m`, leads from one place to the other."""
        waiting, seen = [(0.0, one)], set[int]()
        while waiting:
            way_m, here = heappop(waiting)
            if here in seen:
                continue
            seen |= (bus := met.subset(here))
            for there, length_m in (line for place in bus for line in lines[place]):
                is_near = way_m + length_m <= most_m
                if (is_near or not way_m) and met.connected(there, other):
                    return True
                if is_near:
                    heappush(waiting, (way_m + length_m, there))
        return False

    for gap_m, one, other in sorted(set(pairs)):
        if not (met.connected(one, other) or are_linked(one, other, DETOUR * gap_m)):
            met.merge(one, other)
    return ints([met[place] for place in place_of_end.tolist()])


class _NearestLine:
    """Attaches elements that are drawn as points to the nearest line. Its shapes and ends are in metres."""

    def __init__(
        self, shapes: np.ndarray, ends: Floats, names: np.ndarray, buses: np.ndarray, is_kept: Flags, within_m: float
    ) -> None:
        """A line that is not kept has shrunk to one bus."""
        self._is_kept = is_kept
        self._tree = shapely.STRtree(shapes)
        self._ends = ends
        self._names = names
        self._buses = buses
        self._within_m = within_m

    def attach(self, source: Source, scale: Floats, findings: Findings) -> None:
        """Gives each row without a bus the nearer end of its nearest line, and puts a switch on that line.

        `scale` turns the rows' x and y into metres.
        """
        places = floats([(np.nan, np.nan) if shape is None else shape.centroid.coords[0] for shape in source.shapes])
        buses = []
        elements = []
        names = source.entries("name") or [""] * len(places)
        for row, place in enumerate(places * scale):
            found = self._tree.query_nearest(shapely.Point(place), self._within_m) if np.isfinite(place).all() else []
            where = f"{source.rows.where(row)}: {source.table} '{names[row]}' at {place_in_words(*places[row])}"
            if not len(found):
                findings.problem(f"{where} is not within {self._within_m:g} m of a line.")
            elif self._is_kept[found].sum() > 2 and source.table == "switch" and source.entries("element") is None:
                findings.problem(f"{where} is where {len(found)} lines meet. Move it onto its own line.")
            line = min(found, key=lambda one: (not self._is_kept[one], self._names[one]), default=None)
            buses.append("" if line is None else self._buses[line, np.hypot(*(self._ends[line] - place).T).argmin()])
            if line is not None and not self._is_kept[line]:  # a switch goes to the nearest line at that bus
                there = np.flatnonzero(self._is_kept & (self._buses == buses[-1]).any(axis=1))
                line = min(
                    there, key=lambda one: self._tree.geometries[one].distance(shapely.Point(place)), default=None
                )
            elements.append("" if line is None else str(self._names[line]))
        source.fill(bus_columns(source.table)[0], buses)
        if source.table == "switch":
            source.fill("element", elements)


def _bus_places(lines: list[Source], others: list[Source]) -> dict[str, Floats]:
    """Returns each bus's coordinates by name, as a weighted vote of all that is drawn at it.

    A line may be drawn against its direction, so it votes for both its ends, a little more for the expected one. A
    bus's own point far outweighs any other vote.
    """
    votes: dict[str, Counter[Any]] = defaultdict(Counter)
    drawn: list[tuple[Any, ...]] = []  # a line's two buses, and its first and last point
    for source in lines:
        starts, ends = (source.entries(side) or [] for side in ENDS)
        for start, end, points in zip(starts, ends, _ends(source).round(7).tolist(), strict=False):
            if np.isfinite(points).all():
                drawn.append((start, end, *map(tuple, points)))
    # Some utilities draw all lines from their end to their start. The right way round, a bus has the fewest points.
    turned = [(start, end, last, first) for start, end, first, last in drawn]
    drawn = min(drawn, turned, key=lambda lines: len({line[side::2] for line in lines for side in (0, 1)}))
    for start, end, first, last in drawn:
        votes[start].update({first: 5, last: 4} if first != last else {first: 5})
        votes[end].update({last: 5, first: 4} if first != last else {last: 5})
    for source in others:
        naming, weight = ("name", 99) if source.table == "bus" else ("element", 3)
        for column in (*bus_columns(source.table), naming):
            for bus, shape in zip(source.entries(column) or [], source.shapes, strict=False):
                if shape is not None:
                    votes[bus][tuple(np.round(shape.centroid.coords[0], 7).tolist())] += weight
    places = {bus: tally.most_common(1)[0][0] for bus, tally in votes.items()}
    for start, end, first, last in drawn:  # if both buses won one point, that with fewer votes takes the other end
        if places[start] == places[end]:
            leaf = min((start, end), key=lambda bus: votes[bus].total())
            places[leaf] = last if places[leaf] == first else first
    return {bus: floats(place) for bus, place in places.items()}
