"""Applies `reliability.calibration`, which adjusts failure rates, repair times and switching times."""

import hashlib
from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd

from pipeline.arrays import Z_95, Flags, Floats, flags, floats, ints
from pipeline.config.network import Calibration, Estimate
from pipeline.errors import Findings, suggest
from pipeline.network.equipment.components import COMMON_CAUSE
from pipeline.network.model import Network
from pipeline.network.tables.columns import BRANCH_ENDS, NEVER_H
from pipeline.network.tables.elements import Names
from pipeline.network.topology.feeders import find_feeder, nearest_loads
from pipeline.network.topology.supply_tree import SupplyTree

MOST_REMOTE_H = 0.1  # a switch that is faster than this is not moved by hand


def calibrated(network: Network, calibration: Calibration, findings: Findings) -> Network:
    """Returns a copy of the network with the calibration's factors and its data for the upstream grid applied.

    If `calibration.draw` is not 0, each value is a random draw from its interval.
    """
    drawn = partial(_drawn, calibration.draw)

    def factors(key: str, estimates: dict[str, Estimate], of_components: pd.Series) -> pd.Series:
        values = {name: drawn(f"{key} {name}", estimate) for name, estimate in estimates.items()}
        return of_components.map(values).astype(float).fillna(1)

    table = network.components.copy()
    known = dict.fromkeys(network.loads.feeder)
    by_feeder = {}
    for name, estimate in calibration.feeder_factors.items():
        if not (feeder := find_feeder(name, known)):
            findings.problem(f"reliability.calibration.feeder_factors: there is no '{name}'. {suggest(name, known)}")
        by_feeder[feeder or name] = estimate
    if calibration.rate_factors:
        table["failure_rate"] *= factors("rate", dict(calibration.rate_factors.items()), calibrated_kinds(table))
    if calibration.repair_factors:
        table["repair_h"] *= factors("repair", dict(calibration.repair_factors.items()), calibrated_kinds(table))
    laterals, key = calibration.laterals, "reliability.calibration.laterals"
    if laterals.first_lines:
        is_lateral = are_lateral(network, laterals.first_lines, findings)
        table.loc[is_lateral, "failure_rate"] *= drawn("lateral rate", laterals.rate_factor)
        table.loc[is_lateral, "repair_h"] *= drawn("lateral repair", laterals.repair_factor)
    elif laterals.rate_factor.value != 1 or laterals.repair_factor.value != 1:
        findings.problem(f"{key}: its factors need first_lines, the first line of each lateral.")
    if by_feeder:
        table["failure_rate"] *= factors("feeder", by_feeder, feeders_of_components(network).mask(table["planned"]))
    is_source = table["kind"] == "ext_grid"
    if calibration.upstream_rate:  # a source's causes keep their shares of it
        rates = table["failure_rate"][is_source]
        shares = (rates / rates.groupby(table["equipment"]).transform("sum")).fillna(1)
        table.loc[is_source, "failure_rate"] = shares * drawn("failure_rate", calibration.upstream_rate)
    if calibration.upstream_repair_h:
        table.loc[is_source, "repair_h"] = drawn("repair_h", calibration.upstream_repair_h)
    return replace(network, components=table, switching_h=calibrated_switching_h(network.switching_h, calibration))


def calibrated_kinds(components: pd.DataFrame) -> pd.Series:
    """Returns each component's key among the factors. A common cause of sources alone has none."""
    is_common = components["kind"] == COMMON_CAUSE
    return components["kind"].mask(is_common, np.where(components["node"] >= 0, "common_cause", ""))


def are_lateral(network: Network, first_lines: tuple[str, ...], findings: Findings) -> Flags:
    """Returns, by component, whether it is a fault on one of these lines or on a line beyond one."""
    names, table = Names(network.net.line), network.components
    found = (names.find_or_report(name, "line", "reliability.calibration.laterals", findings) for name in first_lines)
    lines = np.flatnonzero(SupplyTree(network).lines_from(ints([line for line in found if line is not None])))
    return flags((table["table"] == "line") & table["index"].isin(lines) & ~table["planned"])


def calibrated_switching_h(times_h: Floats, calibration: Calibration) -> Floats:
    """Returns these switching times with the calibration's factor on those of switching by hand."""
    by_hand = (times_h > MOST_REMOTE_H) & (times_h < NEVER_H)
    factor = _drawn(calibration.draw, "switching", calibration.switching_factor)
    return floats(np.where(by_hand, times_h * factor, times_h))


def _drawn(draw: int, key: str, estimate: Estimate) -> float:
    """Draws a value from an estimate, log-normal on each side and fitted to that end of its 95 % interval.

    A hash of the key takes the place of a random number, so all cells of a study get the same draw. Draw 0 is the
    value itself.
    """
    if not draw:
        return estimate.value
    probability = (int.from_bytes(hashlib.sha256(f"{draw} {key}".encode()).digest()[:6]) + 0.5) / 2**48
    score = NormalDist().inv_cdf(probability)
    end = estimate.high if score > 0 else estimate.low
    return (
        float(estimate.value * (end / estimate.value) ** (abs(score) / Z_95))
        if end and estimate.value
        else estimate.value
    )


def feeders_of_components(network: Network) -> pd.Series:
    """Returns the name of each component's feeder, or an empty name for one on no feeder, as in a substation."""
    # A component with node -1, such as a source, lands on the extra entry.
    nearest = np.append(nearest_loads(network.net, network.wiring, network.sources.bus), -1)
    table = network.components
    load = nearest[table["node"]]
    for name in BRANCH_ENDS:  # a feeder's first line has only its far end on it
        rows = (table["table"] == name).to_numpy()
        load[rows] = nearest[network.wiring.branch_nodes[name][table["index"][rows].to_numpy(int)]].max(
            axis=1, initial=-1
        )
    # Load -1 lands on the empty name at the end.
    return pd.Series(np.array([*network.loads.feeder, ""], dtype=object)[load], table.index)
