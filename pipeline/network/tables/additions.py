"""Puts what the config adds into a network's tables: elements written in YAML, and the units of `der`."""

from collections import defaultdict
from typing import Any

import pandas as pd

from pipeline.config.base import Elements
from pipeline.config.der import Battery, Der, EvModel, EvPark
from pipeline.errors import Findings, suggest
from pipeline.files.grid import Grid, StoredNumber
from pipeline.network.readers.tables import Sheet, add_tables
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import ORIGIN, Names, Net, append, append_complete, text_of

SGEN_TYPES = {"pv": "PV", "wind": "WT"}  # pandapower's words; any other kind of unit is its own type


def add_elements(net: Net, elements: Elements, key: str, findings: Findings) -> None:
    """Changes or adds the elements that the setting `key` gives, by reading them as if they were tables in a file."""
    for table in elements.keys() - COLUMNS.keys():
        findings.problem(f"{key}: there is no table '{table}'. {suggest(table, COLUMNS)}")
    for table in filter(elements.get, COLUMNS):
        alike = defaultdict(list)  # rows by their columns, which can decide between a change and a new element
        for name, entries in elements[table].items():
            for column in entries.keys() - COLUMNS[table].keys():
                hint = suggest(column, COLUMNS[table])
                findings.problem(f"{key}: {table} '{name}' has an unknown column '{column}'. {hint}")
            known = {column: entry for column, entry in entries.items() if column in COLUMNS[table]}
            alike[tuple(known)].append((f"'{name}'", [name, *map(_as_entry, known.values())]))
        for columns, rows in alike.items():
            add_tables(net, [Sheet(table, Grid(f"{key}, table {table}", [(0, ["name", *columns]), *rows]))], findings)


def _as_entry(value: Any) -> str:
    """Returns a value from YAML as the text of a table's entry. A number is marked as one, and a list is joined."""
    if isinstance(value, list):
        return "; ".join(map(text_of, value))
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return StoredNumber(text_of(value)) if is_number else text_of(value)


def place_units(net: Net, der: Der, findings: Findings) -> None:
    """Adds each unit of `der.units` to the network: a battery or an EV park to `storage`, and any other to `sgen`."""
    buses = Names(net.bus)
    taken = {name for table in ("sgen", "gen", "storage") for name in net[table]["name"]}
    for name, unit in der.units.items():
        if name in taken:
            findings.problem(f"der.units.{name}: the network has a unit of that name. Choose another.")
        if (bus := buses.find_or_report(unit.bus, "bus", f"der.units.{name}.bus", findings)) is None:
            continue
        if isinstance(unit, EvPark):
            append(net, "storage", pd.DataFrame([_park(name, bus, unit.households, unit)]))
            continue
        row: dict[str, Any] = {key: getattr(unit, key) for key in ("grid_forming", "failure_rate", "repair_h")}
        row |= {"name": name, "bus": bus, "feeds": "; ".join(unit.feeds), ORIGIN: "der.units"}
        if isinstance(unit, Battery):
            sizes = {"max_p_mw": unit.rating_mw, "max_e_mwh": unit.energy_mwh}
            append(net, "storage", pd.DataFrame([row | sizes]))
        else:
            append(
                net,
                "sgen",
                pd.DataFrame([row | {"p_mw": unit.rating_mw, "type": SGEN_TYPES.get(unit.kind, unit.kind)}]),
            )


def place_parks(net: Net, der: Der, findings: Findings) -> None:
    """Adds an EV park at each load of the `der.ev_sectors`. The loads must have their sectors and customers by now."""
    sectors = net.load["sector"].str.lower()
    for sector in der.ev_sectors:
        if sector.lower() not in set(sectors):
            findings.problem(f"der.ev_sectors: no load is of the sector '{sector}'. {suggest(sector, sectors)}")
    homes = net.load[sectors.isin([sector.lower() for sector in der.ev_sectors])]
    parks = [
        _park(f"cars of {home.name}", home.bus, home.customers, der.typical.ev_park) for home in homes.itertuples()
    ]
    if parks:
        append_complete(net, "storage", pd.DataFrame(parks))


def _park(name: str, bus: int, households: float, model: EvModel) -> dict[str, Any]:
    """Returns the row of `storage` for an EV park. Its power and energy are those of one car."""
    sizes = {"max_p_mw": model.charger_kw / 1000, "max_e_mwh": model.battery_kwh / 1000}
    entries = {
        "cars": households * model.share,
        "grid_forming": model.vehicle_to_grid,
        "failure_rate": 0.0,
        "repair_h": 0.0,
    }
    return {"name": name, "bus": bus, **sizes, **entries}
