"""Lets a tie with one or two phases feed only the loads on those phases."""

from itertools import product

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, ints
from pipeline.errors import Findings, first_few
from pipeline.network.phases.banks import widen
from pipeline.network.phases.letters import ALL, COUNT, phases_of, stated
from pipeline.network.tables.columns import BRANCH_ENDS, NEVER_H, SWITCHED_TABLES
from pipeline.network.tables.defaults import is_regulator
from pipeline.network.tables.elements import Net
from pipeline.network.topology.zones import connected

ENDS = ["near", "far"]


def restrict_ties(net: Net, findings: Findings) -> None:
    """Fills the `feeds` of each such tie, unless it is given. One that can feed nobody is never closed.

    A tie has no more phases than reach its ends. Of several ties on different phases between the same two buses,
    the first stands for all.
    """
    ties = _ties(net)
    for _, poles in ties[ties["near"] != ALL].groupby(["near_bus", "far_bus"]):
        if poles["near"].nunique() > 1:
            first, switch = poles.iloc[0], poles.index[0]
            ties.loc[switch, ENDS] = every = np.bitwise_or.reduce(ints(poles[ENDS]))
            others = poles.index[(poles["line"] != first["line"]) | (poles["line"] < 0)].drop(switch, errors="ignore")
            net.switch.loc[others, "switching_h"] = NEVER_H
            ties = ties.drop(others)
            if first["line"] >= 0:
                widen(net, "line", [first["line"]], COUNT[every[0]] / COUNT[first["near"]])
    conductors = _conductors(net)
    reach = _reach(net, conductors)
    for end in ENDS:
        ties[end] &= reach[ties[f"{end}_bus"]]
    ties = ties[(ties["near"] & ties["far"] != ALL) & (net.switch["feeds"][ties.index] == "")]
    if ties.empty:
        return
    level = _levels(net)
    renamed = level[ints(net.line["from_bus"])[phases_of(net.line) != phases_of(net.line, is_far_end=True)]]
    for switch, near_bus, far_bus, near, far in ties[["near_bus", "far_bus", *ENDS]].itertuples():
        needed = _needed(net, reach, level, level[near_bus])
        if near & far and level[near_bus] not in renamed:
            may_feed = needed & ~(near & far) == 0
        else:  # a phase's name tells nothing here, beyond the laterals that the tie joins
            poles, pairs = min(COUNT[near], COUNT[far]), conductors // 3
            is_trunk = (level == level[near_bus]) & (COUNT[reach] > poles)
            lateral = connected(len(net.bus), pairs[~is_trunk[pairs].any(axis=1)])
            own = lateral[net.load["bus"]]
            offered = near * (own == lateral[near_bus]) | far * (own == lateral[far_bus])
            may_feed = (needed & ~offered == 0) & (COUNT[needed] <= poles)
        if names := net.load["name"][may_feed].to_list():
            net.switch.loc[switch, "feeds"] = "; ".join(names)
        else:
            net.switch.loc[switch, "switching_h"] = NEVER_H
    names = first_few(net.switch["name"][ties.index])
    findings.note(f"Ties with fewer than three phases feed only the loads on those phases: {names}.")


def _ties(net: Net) -> pd.DataFrame:
    """Returns the ties on lines and between buses, with their `line` or -1, and the bus and the phases at each end."""
    rows = net.switch[
        ~net.switch["closed"] & net.switch["et"].isin(["l", "b"]) & (net.switch["switching_h"] != NEVER_H)
    ]
    line = ints(rows["element"].where(rows["et"] == "l", -1))
    buses, phases = ints(rows[["bus", "element"]]), np.column_stack([phases_of(rows)] * 2)
    lines = net.line.iloc[line[line >= 0]]
    buses[line >= 0] = ints(lines[["from_bus", "to_bus"]])
    phases[line >= 0] &= np.column_stack([phases_of(lines), phases_of(lines, is_far_end=True)])
    is_turned = buses[:, 0] > buses[:, 1]
    buses[is_turned], phases[is_turned] = buses[is_turned, ::-1], phases[is_turned, ::-1]
    return pd.DataFrame(np.column_stack([line, buses, phases]), rows.index, ["line", "near_bus", "far_bus", *ENDS])


def _conductors(net: Net) -> Ints:
    """Returns the pairs that closed branches and switches join, each end numbered 3 × bus + phase."""
    opened = net.switch[~net.switch["closed"]]
    couplers = net.switch[net.switch["closed"] & (net.switch["et"] == "b")]
    links: list[tuple[pd.DataFrame, tuple[str, ...]]] = [(couplers, ("bus", "element"))]
    for table, ends in BRANCH_ENDS.items():
        links += [(net[table].drop(opened["element"][opened["et"].map(SWITCHED_TABLES) == table]), ends)]
    pairs = []
    for rows, (start, *others) in links:
        near, far = phases_of(rows), phases_of(rows, is_far_end=True)
        for end, one, other in product(others, range(3), range(3)):
            is_joined = (near >> one & far >> other & 1 > 0) & ((near != far) | (one == other))
            pairs.append(3 * ints(rows[[start, end]])[is_joined] + (one, other))
    return ints(np.vstack(pairs))


def _reach(net: Net, conductors: Ints) -> Ints:
    """Returns, by bus, the phases that reach it from a source in the intact network, or all three if none does."""
    piece = connected(3 * len(net.bus), conductors).reshape(-1, 3)
    is_fed = np.isin(piece, piece[ints([*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"]]])])
    return ints(np.where(is_fed.any(axis=1), is_fed @ (1, 2, 4), ALL))


def _levels(net: Net) -> Ints:
    """Returns a label for each bus. Those have the same that lines, switches and regulators join."""
    pairs = (
        net.line[["from_bus", "to_bus"]],
        net.switch[net.switch["et"] == "b"][["bus", "element"]],
        net.trafo[is_regulator(net)][["hv_bus", "lv_bus"]],
    )
    return connected(len(net.bus), ints(np.vstack(pairs)))


def _needed(net: Net, reach: Ints, level: Ints, own: int) -> Ints:
    """Returns, by load, the phases that it draws on in the level `own`.

    A load that states none draws on all that reach its bus. One that is more than one transformer away draws on all.
    """
    through = np.zeros(len(net.bus), dtype=np.int64)
    for is_far_end, (near, far) in enumerate((("hv_bus", "lv_bus"), ("lv_bus", "hv_bus"))):
        here = ints(net.trafo[near])
        phases = phases_of(net.trafo, bool(is_far_end)) & reach[here]
        np.bitwise_or.at(through, level[net.trafo[far]][level[here] == own], phases[level[here] == own])
    bus, given = ints(net.load["bus"]), stated(net.load)
    needed = np.where(level[bus] == own, np.where(given > 0, given, reach[bus]), through[level[bus]])
    return ints(np.where(needed > 0, needed, ALL))
