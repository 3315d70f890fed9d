"""Fills a net's empty reliability entries from the config's `reliability`, by kind and voltage."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Flags, flags
from pipeline.config.network import Reliability
from pipeline.network.tables.columns import REGULATOR, bus_columns
from pipeline.network.tables.elements import Net, shallow_copy


class DefaultsUsed(NamedTuple):
    """A record of which keys of the config supplied data that the network left out."""

    entries: Counter[str]  # by key of the config, how many entries it filled
    in_effect: set[str]  # those keys, less any that only gave repair times to elements that never fail

    def plus(self, other: "DefaultsUsed") -> "DefaultsUsed":
        return DefaultsUsed(self.entries + other.entries, self.in_effect | other.in_effect)


def is_cable(net: Net) -> Flags:
    """Returns, by line, whether it is a cable and not an overhead line."""
    return flags(net.line["type"].to_numpy() == "cs")


def is_regulator(net: Net) -> Flags:
    """Returns, by trafo, whether it is a voltage regulator."""
    return flags(net.trafo["type"].to_numpy() == REGULATOR)


def with_defaults(
    net: Net, tables: Iterable[str], reliability: Reliability, rates_kv: float | None
) -> tuple[Net, DefaultsUsed]:
    """Returns a net in which these tables have their empty reliability entries filled, and the keys that were used.

    If `rates_kv` is given, it selects the data in place of an element's voltage, unless the element has its own.
    """
    filled, used = shallow_copy(net), DefaultsUsed(Counter(), set())
    for table in filter(lambda table: len(net[table]), tables):
        entries = _Entries(net, table, rates_kv, used)
        entries.fill(reliability)
        filled[table] = net[table].copy(deep=False)
        for column, values in entries.columns.items():
            filled[table][column] = values
    return filled, used._replace(entries=+used.entries)  # unary plus drops the keys that filled nothing


class _Entries:
    """The columns of one table while they are filled."""

    def __init__(self, net: Net, table: str, rates_kv: float | None, used: DefaultsUsed) -> None:
        self.net, self.table, self.rates_kv, self.used = net, table, rates_kv, used
        self.rows = net[table]
        self.columns: dict[str, np.ndarray] = {}

    def fill(self, reliability: Reliability) -> None:
        """Fills the empty entries, first from the data for an element's voltage and then from those for its kind."""
        if self.table in ("line", "impedance", "shunt"):  # their rate for the whole element has no default
            rate = self._column("failure_rate")
            rate[np.isnan(rate)] = 0.0
            if self.table != "line":  # they take as long to repair as a line
                self._fill([("line", rate > 0, {"repair_h": reliability.line.repair_h})])
                self._column("repair_h")[np.isnan(self._column("repair_h"))] = reliability.line.repair_h
                return
            per_km = self._column("failure_rate_per_km")
            per_km[(rate > 0) & np.isnan(per_km)] = 0.0  # a line with such a rate gets none per km on top of it
            kinds = {"line": ~is_cable(self.net), "cable": is_cable(self.net)}
        elif self.table == "trafo":
            kinds = {"trafo": ~is_regulator(self.net), REGULATOR: is_regulator(self.net)}
        else:
            kinds = {self.table.removesuffix("3w"): np.ones(len(self.rows), dtype=np.bool_)}
        for kind, members in kinds.items():
            exceptions = [
                (f"by_voltage.{level}.{kind}", members & self._is_at(level), by_kind[kind])
                for level, by_kind in reliability.by_voltage.items()
                if kind in by_kind
            ]
            self._fill([*exceptions, (kind, members, dict(getattr(reliability, kind)))])

    def _fill(self, layers: list[tuple[str, Flags, dict[str, Any]]]) -> None:
        """Fills from each layer in turn. A layer is a key of `reliability`, the rows that it is for, and its values.

        A transformer that has a spare takes `replacement_h` as its repair time.
        """
        taken = {}
        for prefix, chosen, values in layers:
            for key, value in values.items():
                column = self._column("repair_h" if key == "replacement_h" else key)
                empty = chosen & (column == "" if column.dtype == object else np.isnan(column))
                if key in ("repair_h", "replacement_h") and "spare" in self.rows:
                    empty &= self.rows["spare"].to_numpy() == (key == "replacement_h")
                column[empty] = value
                taken[f"reliability.{prefix}.{key}"] = empty
        rates = [values > 0 for name, values in self.columns.items() if "failure_rate" in name]
        for key, empty in taken.items():
            self.used.entries[key] += int(empty.sum())
            if (empty & np.any(rates, axis=0) if key.endswith(("repair_h", "replacement_h")) else empty).any():
                self.used.in_effect.add(key)

    def _column(self, name: str) -> np.ndarray:
        if name not in self.columns:
            self.columns[name] = self.rows[name].to_numpy(object if name == "sector" else float, copy=True)
        return self.columns[name]

    def _is_at(self, level: str) -> Flags:
        """Returns, by row, whether its `rates_kv`, or else its first bus's voltage, is that of a key like '0_4kv'."""
        buses = self.rows.index if self.table == "bus" else self.rows[bus_columns(self.table)[0]]
        voltage_kv = self.net.bus["vn_kv"].to_numpy()[buses.to_numpy(np.int64)]
        if "rates_kv" in self.rows:
            own_kv = self.rows["rates_kv"].to_numpy(float)
            voltage_kv = np.where(np.isnan(own_kv), self.rates_kv or voltage_kv, own_kv)
        return flags(np.isclose(voltage_kv, float(level.removesuffix("kv").replace("_", "."))))
