"""Lets a tie with one or two phases feed only the loads on those phases."""

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, ints
from pipeline.errors import Findings, first_few
from pipeline.network.phases.banks import widen
from pipeline.network.phases.letters import ALL, COUNT, phases_of, stated
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.tables.defaults import is_regulator
from pipeline.network.tables.elements import Net
from pipeline.network.topology.zones import connected


def restrict_ties(net: Net, findings: Findings) -> None:
    """Fills the `feeds` of each such tie, unless it is given. One that can feed nobody is never closed.

    Of several ties on different phases between the same two buses, the first stands for all.
    """
    ties = _ties(net)
    for _, poles in ties[ties["phases"] != ALL].groupby(["low", "high"]):
        every = int(np.bitwise_or.reduce(poles["phases"]))
        if poles["phases"].nunique() > 1:
            first, switch = poles.iloc[0], poles.index[0]
            ties.loc[switch, "phases"] = every
            others = poles.index[(poles["line"] != first["line"]) | (poles["line"] < 0)].drop(switch, errors="ignore")
            net.switch.loc[others, "switching_h"] = NEVER_H
            ties = ties.drop(others)
            if first["line"] >= 0:
                widen(net, "line", [first["line"]], COUNT[every] / COUNT[first["phases"]])
    ties = ties[(ties["phases"] != ALL) & (net.switch["feeds"][ties.index] == "")]
    if ties.empty:
        return
    level = _levels(net)
    for switch, bus, phases in zip(ties.index, ties["low"], ties["phases"], strict=True):
        if names := net.load["name"][_needed(net, level, level[bus]) & ~phases == 0].to_list():
            net.switch.loc[switch, "feeds"] = "; ".join(names)
        else:
            net.switch.loc[switch, "switching_h"] = NEVER_H
    names = first_few(net.switch["name"][ties.index])
    findings.note(f"Ties with fewer than three phases feed only the loads on those phases: {names}.")


def _ties(net: Net) -> pd.DataFrame:
    """Returns the open switches on lines and between buses, with their `line` or -1, their buses and their phases."""
    rows = net.switch[~net.switch["closed"] & net.switch["et"].isin(["l", "b"])]
    line = ints(rows["element"].where(rows["et"] == "l", -1))
    ends, phases = ints(rows[["bus", "element"]]), phases_of(rows)
    lines = net.line.iloc[line[line >= 0]]
    ends[line >= 0] = ints(lines[["from_bus", "to_bus"]])
    phases[line >= 0] &= phases_of(lines) | phases_of(lines, is_far_end=True)
    return pd.DataFrame({"line": line, "low": ends.min(axis=1), "high": ends.max(axis=1), "phases": phases}, rows.index)


def _levels(net: Net) -> Ints:
    """Returns a label for each bus. Those have the same that lines, switches and regulators join."""
    pairs = (
        net.line[["from_bus", "to_bus"]],
        net.switch[net.switch["et"] == "b"][["bus", "element"]],
        net.trafo[is_regulator(net)][["hv_bus", "lv_bus"]],
    )
    return connected(len(net.bus), ints(np.vstack(pairs)))


def _needed(net: Net, level: Ints, own: int) -> Ints:
    """Returns, by load, the phases that it draws on in the level `own`.

    A load that states none draws on all that reach its bus. One that is more than one transformer away draws on all.
    """
    at_bus, through = np.zeros((2, len(net.bus)), dtype=np.int64)
    for is_far_end, (near, far) in enumerate((("hv_bus", "lv_bus"), ("lv_bus", "hv_bus"))):
        phases, here = phases_of(net.trafo, bool(is_far_end)), ints(net.trafo[near])
        np.bitwise_or.at(through, level[net.trafo[far]][level[here] == own], phases[level[here] == own])
        np.bitwise_or.at(at_bus, here, phases)
        np.bitwise_or.at(
            at_bus, ints(net.line["to_bus" if is_far_end else "from_bus"]), phases_of(net.line, bool(is_far_end))
        )
    bus, given = ints(net.load["bus"]), stated(net.load)
    needed = np.where(level[bus] == own, np.where(given > 0, given, at_bus[bus]), through[level[bus]])
    return ints(np.where(needed > 0, needed, ALL))
