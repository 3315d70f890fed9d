"""Joins the loose ends of a drawn network to the line ends beside them, and finds those that nearly meet."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints, floats, ints, mask
from pipeline.errors import Findings
from pipeline.network.tables.columns import BRANCH_ENDS, COLUMNS, bus_columns
from pipeline.network.tables.elements import Net, place_in_words
from pipeline.network.topology.zones import connected

METRES_PER_DEGREE = 111_195.0
NEAREST = 12  # line ends that are looked at for each loose end


class Join(NamedTuple):
    """A loose end and the line end that it lies beside, by their buses' numbers."""

    loose: int
    other: int
    distance_m: float


def are_degrees(points: Floats) -> bool:
    """Returns whether these (x, y) could be longitude and latitude, and cover less than 3 degrees."""
    spread = np.nanmax(points - np.nanmin(points, axis=0))
    return bool((np.nanmax(np.abs(points), axis=0) <= (180, 90)).all() and spread < 3)


def near_misses(net: Net, within_m: float) -> list[Join]:
    """Returns, for each loose end of a tidied net, the nearest line end so close that it is not joined to yet.

    A loose end is a bus with one line or switch, and nothing else. No join closes a loop.
    """
    points, buses = floats(net.bus[["x", "y"]]), len(net.bus)
    is_drawn = np.isfinite(points).all(axis=1)
    if not is_drawn.any():
        return []
    if are_degrees(points):
        points = points * floats([np.cos(np.radians(np.nanmean(points[:, 1]))), 1]) * METRES_PER_DEGREE
    lines, switches = ints(net.line[list(BRANCH_ENDS["line"])]), net.switch[net.switch["et"] == "b"]
    links = np.vstack([lines, ints(switches[["bus", "element"]])])
    others = [ints(net[table][bus_columns(table)]).ravel() for table in COLUMNS if table not in ("line", "switch")]
    is_loose = (np.bincount(links.ravel(), minlength=buses) == 1) & ~mask(buses, np.concatenate(others)) & is_drawn
    ends = np.flatnonzero(mask(buses, lines) & is_drawn)
    if not (len(ends) and is_loose.any()):
        return []
    neighbour = np.zeros(buses, dtype=np.int64)
    neighbour[links] = links[:, ::-1]
    is_loose &= ~is_loose[neighbour] | mask(buses, lines)  # a switch that is loose at both ends belongs nowhere
    joined = connected(buses, _other_paths(net)[0])
    is_open = ~net.switch["closed"] & (net.switch["et"] == "l")
    whole_lines = lines[~mask(len(lines), net.switch["element"][is_open])]
    piece = connected(buses, np.vstack([whole_lines, *_other_paths(net)]))
    vn_kv, loose = floats(net.bus["vn_kv"].fillna(0)), np.flatnonzero(is_loose)
    distances_m, nearest = KDTree(points[ends]).query(points[loose], NEAREST, distance_upper_bound=within_m)
    joins, gone = list[Join](), set[int]()
    # The ends of switches come first, since a line that stops beside one is meant to be joined through it.
    for row in np.argsort(mask(buses, lines)[loose], kind="stable"):
        bus, is_found = int(loose[row]), np.isfinite(distances_m[row])
        own = joined[[bus, neighbour[bus]]]
        for other, distance_m in zip(ends[nearest[row, is_found]].tolist(), distances_m[row, is_found], strict=True):
            is_apart = joined[other] not in own and piece[other] != piece[bus]
            if is_apart and not {bus, other} & gone and vn_kv[other] == vn_kv[bus]:
                piece[piece == piece[bus]] = piece[other]
                joins.append(Join(bus, other, float(distance_m)))
                gone |= {bus, other} if is_loose[other] else {bus}
    return joins


def _other_paths(net: Net) -> list[Ints]:
    """Returns the pairs of buses that closed switches and branches other than lines join."""
    couplers = net.switch[net.switch["closed"] & (net.switch["et"] == "b")]
    branches = [(table, ends) for table, ends in BRANCH_ENDS.items() if table != "line"]
    pairs = [ints(net[table][[ends[0], end]]) for table, ends in branches for end in ends[1:]]
    return [ints(couplers[["bus", "element"]]), *pairs]


def in_words(net: Net, join: Join) -> str:
    """Returns a join with its buses' names and its place."""
    name, x, y = net.bus.loc[join.loose, ["name", "x", "y"]]
    return f"{name} to {net.bus['name'][join.other]} ({join.distance_m:.2g} m, at {place_in_words(x, y)})"


def mend(net: Net, within_m: float, findings: Findings) -> None:
    """Moves each loose end of a tidied net to the line end beside it, and lists the joins. It needs tidying again."""
    if not (joins := near_misses(net, within_m)):
        reason = "no loose end lies so close to a line's" if net.bus["x"].notna().any() else "no bus has coordinates"
        findings.note(f"network.mend_within_m has no effect: {reason}.")
        return
    findings.note(f"network.mend_within_m makes {len(joins)} joins: {'; '.join(in_words(net, one) for one in joins)}.")
    bus = np.arange(len(net.bus))
    bus[[join.loose for join in joins]] = [join.other for join in joins]
    net["line"] = net.line.assign(**{end: bus[net.line[end]] for end in BRANCH_ENDS["line"]})
    element = np.where(net.switch["et"] == "b", bus.take(net.switch["element"], mode="clip"), net.switch["element"])
    net["switch"] = net.switch.assign(bus=bus[net.switch["bus"]], element=element)
    net["bus"] = net.bus.drop(index=[join.loose for join in joins])
