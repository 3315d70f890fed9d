"""Works out where a network's buses and branches are drawn: in a schematic, and on a map."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, floats, ints
from pipeline.network.loose_ends import are_degrees
from pipeline.network.model import Network
from pipeline.network.tables.columns import BRANCH_ENDS, SWITCHED_TABLES

# A schematic's columns or rows move apart by up to MOST_STRETCH, to make it about ASPECT times as wide as high.
ASPECT, MOST_STRETCH = 2.0, 2.0
# A lateral that hangs downwards: its most buses, the distance between them, and its offset if it hangs beside its bus.
MOST_HANGING, HANGING_STEP, BESIDE = 3, 0.75, 0.45
LANES, LANE_WIDTH, LANE_OFFSET = 4, 0.05, 0.13  # ties run between the rows, and just right of the columns
BOWS = (0.0, 0.12, -0.12, 0.25, -0.25, 0.45, -0.45)  # a tie's sideways bends on a map, as shares of its length
GOLDEN_ANGLE = 2.39996  # in radians; turning by it spreads points evenly along a spiral


class Link(NamedTuple):
    """A connection to draw: a branch, one winding of a three-winding transformer, or a switch between two buses."""

    table: str
    row: int
    start: int
    end: int
    is_open: bool


class Layout(NamedTuple):
    """Where the buses and links of one view are drawn, in units of a usual link's length, with y downwards."""

    points: Floats  # bus × (x, y)
    routes: dict[int, Floats]  # by link, if it is not straight from bus to bus: point × (x, y)
    busbars: list[tuple[int, float]]  # a bus, and the y down to which it reaches
    hanging: list[int]  # the buses of laterals that run downwards


class FeederTree(NamedTuple):
    """A spanning forest of the network: the closed links by which each bus is first reached from a source."""

    order: list[int]  # of the buses, depth first, so that what one switch feeds stands together
    children: dict[int, list[int]]  # the longest branch first
    parent: dict[int, int]
    link: dict[int, int]  # by bus: to its parent
    length: dict[int, int]  # by bus: of its longest branch, in buses


def links_of(network: Network) -> list[Link]:
    """All links of a network: its branches, and then its switches between two buses."""
    net, switches = network.net, network.net.switch
    opened = {(SWITCHED_TABLES[et], row) for et, row in switches.loc[~switches["closed"], ["et", "element"]].to_numpy()}
    links = [
        Link(table, index, buses[0], other, (table, index) in opened)
        for table, ends in BRANCH_ENDS.items()
        for index, buses in enumerate(net[table][list(ends)].to_numpy().tolist())
        for other in buses[1:]
    ]
    couplers = switches.loc[switches["et"] == "b", ["bus", "element", "closed"]].itertuples()
    return links + [Link("switch", index, start, end, not closed) for index, start, end, closed in couplers]


def tree_of(network: Network, links: list[Link]) -> FeederTree:
    """The network's FeederTree, by breadth-first search over the closed links from the sources.

    Each part that no source reaches is rooted at its first bus.
    """
    neighbours = defaultdict(list)
    tree = FeederTree([], {}, {}, {}, {})
    seen = set[int]()
    roots = []
    for number, link in enumerate(links):
        if not link.is_open:
            neighbours[link.start].append((link.end, number))
            neighbours[link.end].append((link.start, number))
    for root in [*network.sources.bus.tolist(), *range(len(network.net.bus))]:
        if root in seen:
            continue
        roots.append(root)
        seen.add(root)
        reached = [root]
        for bus in reached:  # the list grows as it is walked, and so serves as the queue
            tree.children[bus] = []
            for other, number in neighbours[bus]:
                if other in seen:
                    continue
                seen.add(other)
                tree.parent[other], tree.link[other] = bus, number
                tree.children[bus].append(other)
                reached.append(other)
        for bus in reversed(reached):  # children before their parents
            tree.children[bus].sort(key=lambda child: -tree.length[child])
            tree.length[bus] = 1 + max((tree.length[child] for child in tree.children[bus]), default=0)
    # List the buses depth first.
    waiting = roots[::-1]
    while waiting:
        bus = waiting.pop()
        tree.order.append(bus)
        waiting += tree.children[bus]
    return tree


def schematic(links: list[Link], tree: FeederTree, has_equipment: Flags) -> Layout:
    """The layout of a network as a schematic, in which feeders run from left to right.

    A short lateral hangs from its bus, and a longer branch gets a row of its own. `has_equipment` is by bus: whether a
    load or a unit is drawn at it.
    """
    points = np.zeros((len(tree.order), 2))
    rows = 0
    hanging = _hanging_laterals(tree, has_equipment)
    for bus in tree.order:
        if bus not in tree.parent:
            rows = _stack_rows(bus, tree, hanging, points, rows)
    width, height = np.ptp(points, axis=0)
    stretch = np.clip((ASPECT * max(height, 1) / max(width, 1)) ** np.array([1, -1]), 1, MOST_STRETCH)
    points *= stretch
    # Route the tree's links that change row. A bus with branches in lower rows is drawn as a busbar down to them.
    routes, lowest = {}, dict[int, float]()
    for bus, parent in tree.parent.items():
        (x, y), (parent_x, parent_y) = points[bus], points[parent]
        if y == parent_y:
            continue
        lowest[parent] = max(lowest.get(parent, 0), parent_y if x <= parent_x else y)
        if x != parent_x:
            start = [(parent_x, y)] if x > parent_x else [points[parent], (x, parent_y + LANE_OFFSET)]
            route = floats([*start, (x, y)])
            routes[tree.link[bus]] = route if links[tree.link[bus]].end == bus else route[::-1]
    # Route the links outside the tree: ties, and those that close a mesh.
    used: Counter[tuple[str, float]] = Counter()
    for number in sorted(set(range(len(links))) - set(tree.link.values())):
        routes[number] = _between_rows(points[links[number].start], points[links[number].end], stretch[1], used)
    return Layout(points, routes, list(lowest.items()), [bus for buses in hanging.values() for bus in buses])


def _hanging_laterals(tree: FeederTree, has_equipment: Flags) -> dict[int, list[int]]:
    """The buses of each lateral that is drawn hanging downwards, by its first bus.

    Such a lateral is short, does not fork, and has no load or unit before its last bus.
    """
    found: dict[int, list[int]] = {}
    for children in tree.children.values():
        plain: dict[int, list[int]] = {}
        for first in children[1:]:
            buses = [first]
            while len(tree.children[buses[-1]]) == 1 and not has_equipment[buses[-1]] and len(buses) < MOST_HANGING:
                buses += tree.children[buses[-1]]
            if not tree.children[buses[-1]]:
                plain[first] = buses
        # There is room for one beside the bus, and for one right below it unless a busbar runs there.
        has_busbar = len(plain) < len(children) - 1 or len(plain) > 2
        found |= dict(list(plain.items())[: 1 if has_busbar else 2])
    return found


def _stack_rows(root: int, tree: FeederTree, hanging: dict[int, list[int]], points: Floats, first_row: int) -> int:
    """Places the buses of one tree in `points`, from `first_row` down, and returns the next free row.

    Each side branch drops to the first row that has nothing above it on its way. The branches are placed from right to
    left, so that a row is free anywhere to the left of all that is in it.
    """
    taken_from = np.full(1, np.inf)  # by row: the leftmost column in use
    waiting = [(root, 0, -1)]
    while waiting:
        bus, column, parent_row = waiting.pop()
        if bus in hanging:
            siblings = tree.children[tree.parent[bus]][1:]
            is_right_below = bus == siblings[0] and set(siblings) <= hanging.keys()
            x = column - 1 if is_right_below else column - 1 - BESIDE
            depths = HANGING_STEP * np.arange(1, len(hanging[bus]) + 1)
            points[hanging[bus]] = np.column_stack([np.full(len(depths), x), first_row + parent_row + depths])
            rows = slice(parent_row + 1, parent_row + 1 + math.floor(depths[-1] + 0.6))
        else:
            row = 1 + int(np.flatnonzero(taken_from < column + tree.length[bus]).max(initial=parent_row))
            x, rows, following = column - 1, slice(row, row + 1), [bus]
            while following:
                bus = following[0]
                points[bus] = column, first_row + row
                following, column = tree.children[bus], column + 1
                waiting += [(child, column, row) for child in sorted(following[1:], key=hanging.__contains__)]
        taken_from = np.append(taken_from, [np.inf] * (rows.stop - len(taken_from)))
        taken_from[rows] = np.minimum(taken_from[rows], x)
    return first_row + len(taken_from)


def _between_rows(start: Floats, end: Floats, row_height: float, used: Counter[tuple[str, float]]) -> Floats:
    """The route, as point × (x, y), of a link outside the tree, which touches no bus and follows no feeder.

    `used` counts the routes in each channel between rows or columns, so that they take turns among its lanes.
    """
    if start[0] < end[0]:  # it runs level from the right end, so that it leaves a feeder's last bus outwards
        return _between_rows(end, start, row_height, used)[::-1]

    def lane(channel: str, place: float) -> float:
        used[channel, place] += 1
        return LANE_WIDTH * ((used[channel, place] - 1) % LANES)

    middle_y = start[1] + row_height * (0.7 if end[1] > start[1] else -0.3)  # below the loads' names
    level_y = middle_y + lane("row", round(middle_y, 2)) - 1.5 * LANE_WIDTH
    route: list[Any] = [start, (start[0] + LANE_OFFSET, start[1] + np.sign(level_y - start[1]) * LANE_OFFSET)]
    down_x = end[0] + LANE_OFFSET + lane("column", end[0]) / 2
    route += [
        (route[1][0], level_y),
        (down_x, level_y),
        (down_x, end[1] + np.sign(level_y - end[1]) * LANE_OFFSET),
        end,
    ]
    return floats(route)


def on_map(network: Network, links: list[Link], tree: FeederTree) -> Layout:
    """The layout of a network by its buses' coordinates.

    A bus that has none stands beside its neighbour, and buses on one spot are drawn a little apart.
    """
    points = floats(network.net.bus[["x", "y"]]) * [1, -1]
    if are_degrees(points):
        points[:, 0] *= np.cos(np.radians(np.nanmean(points[:, 1])))  # a degree of longitude is the shorter one
    # A bus without coordinates takes those of a child, or else those of its parent.
    for bus in reversed(tree.order):
        if bus in tree.parent and np.isnan(points[tree.parent[bus]]).any():
            points[tree.parent[bus]] = points[bus]
    for bus in tree.order:
        if np.isnan(points[bus]).any():
            points[bus] = points[tree.parent[bus]] if bus in tree.parent else np.nanmean(points, axis=0)
    # Scale to the median length of a link, and spread the buses that share a spot along a spiral.
    ends = ints([(link.start, link.end) for link in links]).reshape(-1, 2)
    lengths = np.hypot(*np.diff(points[ends], axis=1)[:, 0].T)
    points = (points - points.min(axis=0)) / (np.median(lengths[lengths > 0]) if lengths.any() else np.ptp(points))
    crowd: Counter[tuple[float, ...]] = Counter()
    for bus in tree.order:
        spot = tuple(points[bus].round(2))
        earlier = crowd[spot]
        crowd[spot] += 1
        points[bus] += 0.12 * earlier**0.5 * floats([np.cos(GOLDEN_ANGLE * earlier), np.sin(GOLDEN_ANGLE * earlier)])
    # Bend the links outside the tree around other buses. Parallel links skip the straightest bows, to stay apart.
    buses = KDTree(points)
    pairs = Counter(frozenset(ends[number]) for number in tree.link.values())
    routes = {}
    for number in sorted(set(range(len(links))) - set(tree.link.values())):
        parallel = min(pairs[frozenset(ends[number])], len(BOWS) - 1)
        routes[number] = _bowed(points[ends[number]], buses, ends[number], BOWS[parallel:])
        pairs[frozenset(ends[number])] += 1
    return Layout(points, routes, [], [])


def _bowed(ends: Floats, buses: KDTree, end_buses: Ints, bows: tuple[float, ...]) -> Floats:
    """The straightest route between two points that keeps clear of other buses, or else the one that keeps clearest.

    `bows` are the sideways bends to try, in order. The link's `end_buses` do not count as in the way.
    """
    start, along = ends[0], ends[1] - ends[0]
    length = float(np.hypot(*along))
    shares = np.linspace(0, 1, 61)
    clearest = (-1.0, ends)
    for bow in bows:
        aside = floats([along[1], -along[0]]) * bow * (1 if along[0] >= 0 else -1)  # up first, since loads hang down
        route = floats([start, start + along / 4 + aside, start + 3 * along / 4 + aside, ends[1]])
        passed = np.column_stack([np.interp(shares, (0, 0.25, 0.75, 1), axis) for axis in route.T])[6:-6]
        distance, bus = buses.query(passed)
        clearance = float(distance[~np.isin(bus, end_buses)].min(initial=np.inf))
        if clearance > 0.04 * length:
            return route
        clearest = max(clearest, (clearance, route), key=lambda candidate: candidate[0])
    return clearest[1]
