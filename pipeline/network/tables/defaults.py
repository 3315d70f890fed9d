"""Fills a net's empty reliability entries from the config's `reliability`, by kind and voltage."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.config.network import Reliability
from pipeline.network.tables.columns import bus_columns
from pipeline.network.tables.elements import Net

FILLED_TABLES = ("line", "trafo", "trafo3w", "bus", "switch", "ext_grid", "sgen", "gen", "storage", "load")


class DefaultsUsed(NamedTuple):
    """A record of which keys of the config supplied data that the network left out."""

    entries: Counter[str]  # by key of the config, how many entries it filled
    in_effect: set[str]  # those keys, less any that only gave repair times to elements that never fail


def is_cable(net: Net) -> pd.Series:
    """Returns, by line, whether it is a cable and not an overhead line."""
    return net.line["type"] == "cs"


def fill_defaults(net: Net, reliability: Reliability, rates_kv: float | None) -> DefaultsUsed:
    """Fills the net's empty reliability entries in place, and returns which keys of the config were used.

    If `rates_kv` is given, it selects the data in place of an element's voltage, unless the element has its own.
    """
    filled = DefaultsUsed(Counter(), set())
    _fill_rare_rates(net, reliability, filled)
    for table in FILLED_TABLES:
        rows = net[table]
        if rates_kv and "rates_kv" in rows:
            rows["rates_kv"] = rows["rates_kv"].fillna(rates_kv)
        if table == "line":
            cable = is_cable(net)
            kinds = {"line": ~cable, "cable": cable}
        else:
            kinds = {table.removesuffix("3w"): pd.Series(True, rows.index)}
        for kind, members in kinds.items():
            if members.any():
                _fill_kind(net, table, kind, members, reliability, filled)
    return filled._replace(entries=+filled.entries)  # unary plus drops the keys that filled nothing


def _fill_rare_rates(net: Net, reliability: Reliability, filled: DefaultsUsed) -> None:
    """Sets the failure rates that have no default to zero, and gives impedances and shunts a repair time.

    A line with a rate for its whole length gets no default rate per km on top of it.
    """
    net.line.loc[net.line["failure_rate"].gt(0) & net.line["failure_rate_per_km"].isna(), "failure_rate_per_km"] = 0.0
    for table in ("line", "impedance", "shunt"):
        net[table]["failure_rate"] = net[table]["failure_rate"].fillna(0.0)
    for rows in (net.impedance, net.shunt):  # they take as long to repair as a line
        if count := int((rows["repair_h"].isna() & (rows["failure_rate"] > 0)).sum()):
            filled.entries["reliability.line.repair_h"] += count
            filled.in_effect.add("reliability.line.repair_h")
        rows["repair_h"] = rows["repair_h"].fillna(reliability.line.repair_h)


def _fill_kind(
    net: Net, table: str, kind: str, members: pd.Series, reliability: Reliability, filled: DefaultsUsed
) -> None:
    """Fills the empty entries of the `members` of a table, first from the data for their voltage, then for their kind.

    A transformer that has a spare takes `replacement_h` as its repair time.
    """
    rows, taken = net[table], {}
    layers = [
        (f"by_voltage.{level}.{kind}", members & _at_voltage(net, table, level), kinds[kind])
        for level, kinds in reliability.by_voltage.items()
        if kind in kinds
    ]
    layers.append((kind, members, dict(getattr(reliability, kind))))
    for prefix, chosen, values in layers:
        for key, value in values.items():
            column = "repair_h" if key == "replacement_h" else key
            empty = chosen & (rows[column].isna() | (rows[column] == ""))
            if column == "repair_h" and "spare" in rows:
                empty &= rows["spare"] == (key == "replacement_h")
            rows.loc[empty, column] = value
            filled.entries[f"reliability.{prefix}.{key}"] += int(empty.sum())
            taken[f"reliability.{prefix}.{key}"] = empty, column
    fails = rows.filter(like="failure_rate").fillna(0).any(axis=1)
    filled.in_effect.update(
        key for key, (entries, column) in taken.items() if (entries & (fails | (column != "repair_h"))).any()
    )


def _at_voltage(net: Net, table: str, level: str) -> pd.Series:
    """Returns, by row, whether its `rates_kv`, or else its first bus's voltage, is that of a key such as '0_4kv'."""
    rows = net[table]
    buses = rows.index if table == "bus" else rows[bus_columns(table)[0]]
    voltage_kv = pd.Series(net.bus["vn_kv"].to_numpy()[buses], rows.index)
    if "rates_kv" in rows:
        voltage_kv = rows["rates_kv"].fillna(voltage_kv)
    return pd.Series(np.isclose(voltage_kv, float(level.removesuffix("kv").replace("_", "."))), rows.index)
