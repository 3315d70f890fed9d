"""Fingerprints of the parts of a network, by which work on one system is recognised in another (rule 13).

Adding one switch changes the numbers of most zones and switches, but not their names, nor their order. So each row of
the network's tables is hashed with names in place of numbers, and the fingerprint of a part is the sum of its rows'.
Whole rows are hashed, so a new column counts without being listed here. Like Python's own hashes, fingerprints
hold only within one process.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Keys, floats, ints
from pipeline.network.checks.conform import PASSED_TABLES
from pipeline.network.model import Network, Topology
from pipeline.network.tables.columns import (
    BRANCH_ENDS,
    COLUMNS,
    COMPONENT_TABLES,
    RATE_COLUMNS,
    RELIABILITY_COLUMNS,
    SWITCHED_TABLES,
    bus_columns,
)
from pipeline.network.tables.elements import ORIGIN

WRAP = 2**64
MIXER = np.uint64(0x9E3779B97F4A7C15)


class TopologyPrints:
    """The fingerprints of a topology's zones, and of its circuit as a whole."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        net, microgrids = topology.net, topology.microgrids
        self.names = {table: mixed(net[table]["name"].to_numpy(object)) for table in COLUMNS}
        rows = {table: self._rows(table) for table in COLUMNS if len(net[table])}

        # A closed switch with no impedance and no rating is no part of the circuit.
        is_ideal = topology.switches.closed & ~(floats(net.switch["z_ohm"]) > 0) & ~(floats(net.switch["in_ka"]) > 0)
        in_circuit = [keys[~is_ideal] if table == "switch" else keys for table, keys in rows.items()]
        self.of_circuit = digest(in_circuit, net.sn_mva, net.f_hz, [net.get(table) for table in PASSED_TABLES])

        self.of_switch = rows.get("switch", self.names["switch"])
        self.buses_by_zone = self.summed_by_zone({"bus": self.names["bus"]})

        microgrid = np.append(mixed(np.array(microgrids.names, dtype=object)), np.uint64(0))
        if "switch" in rows:
            rows["switch"] = mixed(rows["switch"], microgrid[topology.microgrid_of_switch])
        self.by_zone = mixed(self.summed_by_zone(rows), microgrid[microgrids.of_zone], topology.source_km)

    def summed_by_zone(self, rows: dict[str, Keys]) -> Keys:
        """Returns, by zone, the sum of the keys of its elements. `rows` has keys by table and element."""
        topology = self.topology
        sums = np.zeros(topology.zones.size, dtype=np.uint64)
        for table, keys in rows.items():
            if table == "switch":  # it counts on both sides, and differently on each
                np.add.at(sums, topology.zones.ends, np.column_stack([keys, mixed(keys)]))
            elif table in BRANCH_ENDS:
                np.add.at(sums, topology.zone_of_node[topology.wiring.branch_nodes[table][:, 0]], keys)
            else:
                buses = np.arange(len(keys)) if table == "bus" else ints(topology.net[table]["bus"])
                np.add.at(sums, topology.zone_of_node[buses], keys)
        return sums

    def _rows(self, table: str) -> Keys:
        """Returns a key for each row of a table, from all its entries but its coordinates and its origin."""
        rows = self.topology.net[table]
        columns = {name: rows[name].to_numpy() for name in rows if name not in ("name", "x", "y", ORIGIN)}
        columns |= {name: self.names["bus"][ints(columns[name])] for name in bus_columns(table)}
        if table == "switch":
            element, columns["element"] = ints(columns["element"]), np.zeros(len(rows), dtype=np.uint64)
            for code, switched in SWITCHED_TABLES.items():
                columns["element"][columns["et"] == code] = self.names[switched][element[columns["et"] == code]]
        return mixed(self.names[table], *columns.values())


class NetworkPrints:
    """The fingerprints of a network's components and sections, with all their reliability data but the rates."""

    def __init__(self, network: Network, prints: TopologyPrints) -> None:
        self.sections = sections = network.sections
        rows = {}
        for table in (table for table in COMPONENT_TABLES if len(network.net[table])):
            names = [name for name in RELIABILITY_COLUMNS if name in COLUMNS[table] and name not in RATE_COLUMNS]
            rows[table] = mixed(prints.names[table], *(network.net[table][name].to_numpy() for name in names))
        if "switch" in rows:
            rows["switch"] = mixed(rows["switch"], network.switching_h)
        by_zone = prints.by_zone + prints.summed_by_zone(rows)

        listed = network.components
        months = ints(list(map(hash, listed["months"].to_numpy())))
        columns = (listed[name].to_numpy() for name in ("name", "table", "repair_h", "temporary", "planned"))
        self.by_component = mixed(*columns, months, listed["failure_rate"].to_numpy() > 0)
        node = listed["node"].to_numpy()
        np.add.at(by_zone, network.zone_of_node[node[node >= 0]], self.by_component[node >= 0])

        by_section = np.zeros(len(sections) + 1, dtype=np.uint64)
        np.add.at(by_section, sections.of_zone + 1, mixed(by_zone))
        self._before: list[int] = np.cumsum(by_section).tolist()  # by section: the sum over all those before it
        self._end: list[int] = sections.end.tolist()

    def below(self, tops: Iterable[int]) -> int:
        """Returns the fingerprint of these sections with all below them."""
        return sum(self._before[self._end[top]] - self._before[top] for top in tops) % WRAP

    def of_transfers(self, tops: Iterable[int]) -> tuple[int, int]:
        """Returns the fingerprints of the feeders that these sections are on, and of their paths to the sources."""
        feeders = self.sections.topmost(self.sections.feeder[list(tops)].tolist())
        paths = {section for feeder in feeders for section in self.sections.path(feeder)}
        return self.below(feeders), sum(self._before[section + 1] - self._before[section] for section in paths) % WRAP


def mixed(*columns: np.ndarray) -> Keys:
    """Returns a key for each row of these columns, which may hold numbers, flags or texts."""
    keys = np.ones(len(columns[0]), dtype=np.uint64)
    for column in columns:
        if column.dtype == object:
            column = np.fromiter(map(hash, map(str, column)), np.int64, len(column))
        keys = (keys ^ (column.view(np.uint64) if column.itemsize == 8 else column.astype(np.uint64))) * MIXER
        keys ^= keys >> np.uint64(29)
        keys *= MIXER
        keys ^= keys >> np.uint64(32)
    return keys


def digest(*values: Any) -> bytes:
    """Returns one fingerprint of these arrays, tables, settings and plain values, or of collections of them."""
    hasher = hashlib.blake2b(digest_size=16)
    for value in values:
        if isinstance(value, np.ndarray):
            hasher.update(hashlib.sha1(np.ascontiguousarray(value).data, usedforsecurity=False).digest())
        elif isinstance(value, tuple | list):
            hasher.update(digest(*value))
        elif is_dataclass(value):
            hasher.update(digest(*(getattr(value, field.name) for field in fields(value))))
        else:
            hasher.update((value.to_csv() if isinstance(value, pd.DataFrame) else repr(value)).encode() + b";")
    return hasher.digest()
