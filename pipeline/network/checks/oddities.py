"""Finds what is allowed in a network's switching, but cannot be meant. Each is named with its place."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, mask
from pipeline.errors import Findings
from pipeline.network.loose_ends import near_misses
from pipeline.network.model import Topology
from pipeline.network.tables.elements import place_in_words
from pipeline.network.topology.loops import anchors
from pipeline.network.topology.zones import flood

NEARLY_M = 1.0
MOST_NAMED = 3
DEAD_TIE = "Open switches that lead nowhere, and so can restore nobody"
BYPASSED = "Closed switches that are bypassed, and so can part nothing"
BEHIND_BREAKER = "Sources that stand behind their breaker, which then protects nothing"
NEAR_MISS = "Loose ends that nearly meet a line's end, to which network.mend_within_m would join them"


class Oddity(NamedTuple):
    """Something that cannot be meant."""

    kind: str
    name: str
    bus: int


def oddities_of(network: Topology, is_mapped: bool) -> Iterator[Oddity]:
    """Yields all that is odd. Distances count only if the network `is_mapped`, from GIS layers."""
    net, zones, switches = network.net, network.zones, network.switches

    def of_switches(kind: str, chosen: Flags) -> Iterator[Oddity]:
        return (Oddity(kind, name, bus) for name, bus in net.switch.loc[chosen, ["name", "bus"]].to_numpy())

    # Whatever has no source, load or unit behind it is a dead end.
    in_use = np.unique(np.concatenate([network.sources.zone, network.loads.zone, network.units.zone]))
    is_way = anchors(zones.size, zones.ends, np.repeat(in_use, 2)) == np.arange(zones.size + 1)
    yield from of_switches(DEAD_TIE, ~switches.closed & ~zones.within(is_way))
    is_in_bank = np.isin(network.wiring.switch_nodes, network.wiring.ganged).any(axis=1)  # such as a regulator's jumper
    yield from of_switches(BYPASSED, switches.closed & (zones.ends[:, 0] == zones.ends[:, 1]) & ~is_in_bank)
    at_sources = mask(zones.size, network.sources.zone)
    unprotected = flood(zones, at_sources, switches.closed & ~switches.protects)
    if unprotected[network.loads.zone].any():
        is_breaker = (net.switch["type"] == "CB").to_numpy() & switches.closed
        yield from of_switches(BEHIND_BREAKER, is_breaker & zones.touching(at_sources) & ~zones.within(is_way))
    for join in near_misses(net, NEARLY_M) if is_mapped else ():
        yield Oddity(NEAR_MISS, net.bus["name"][join.loose], join.loose)


def _table(network: Topology, is_mapped: bool) -> pd.DataFrame:
    return pd.DataFrame(oddities_of(network, is_mapped), columns=Oddity._fields).join(
        network.net.bus[["x", "y"]], "bus"
    )


def note_oddities(network: Topology, is_mapped: bool, findings: Findings) -> None:
    """Adds a note for each kind of oddity."""
    for kind, rows in _table(network, is_mapped).groupby("kind", sort=False):
        first = rows[["name", "x", "y"]].to_numpy()[:MOST_NAMED]
        named = "; ".join(f"{name} at {place_in_words(x, y)}" if x == x else name for name, x, y in first)
        findings.note(f"{kind}: {named}{f'; and {len(rows) - MOST_NAMED} more' * (len(rows) > MOST_NAMED)}.")


def oddities_as_geojson(network: Topology, is_mapped: bool) -> str | None:
    """Returns a layer with a point for each oddity that has a place, or None if none has."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [x, y]},
            "properties": {"name": name, "finding": kind},
        }
        for kind, name, _, x, y in _table(network, is_mapped).dropna().to_numpy()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) if features else None
