"""Gathers the units, which are all generation and storage that is no source.

They are the rows of `sgen` and `storage`, and the rows of `gen` that are no slack.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Floats, Ints, flags, floats, ints
from pipeline.config.der import Der
from pipeline.errors import Findings, first_few
from pipeline.network.equipment.designated_loads import DesignatedLoads, designated_loads
from pipeline.network.equipment.generators import GeneratorData, generator_data
from pipeline.network.tables.elements import Net

UNLIMITED_MW = 1e5  # files write some such number for no limit
POWERS = ("rating_mw", "charging_mw", "running_mw")
# The kind of a unit in the network's own tables, by the first word of its `type`.
KINDS = {"pv": "pv", "solar": "pv", "photovoltaic": "pv", "wt": "wind", "wp": "wind", "wind": "wind"}


@dataclass(frozen=True)
class Units:
    """The units of a network, with every array and list by unit. Units of no size are left out, as they do nothing."""

    rows: pd.DataFrame  # the three tables' rows, with `table` and `kind`
    models: list[Any]  # each one's PvModel, WindModel, GeneratorModel, BatteryModel or EvModel
    bus: Ints
    zone: Ints
    rating_mw: Floats  # the most that it can give
    charging_mw: Floats  # the most that it can take, if it stores
    running_mw: Floats  # what it gives on the grid at a share of one; 0 if it stands by
    cars: Floats  # how many an EV park has on average, plugged in or not; 0 for any other unit
    forms_grid: Flags
    stores: Flags
    regulates: Flags  # it is a gen, which holds its bus's voltage
    designated: DesignatedLoads
    generators: GeneratorData

    def __len__(self) -> int:
        return len(self.bus)


def units_of(net: Net, der: Der, zone_of_node: Ints, findings: Findings) -> Units:
    """Returns the units in the network's tables, each with its model from `der.units` or else from `der.typical`."""
    tables = {"sgen": net.sgen, "gen": net.gen[~net.gen["slack"]], "storage": net.storage}
    for column in GeneratorData._fields:
        for name in net.gen["name"][net.gen["slack"] & net.gen[column].notna()]:
            findings.problem(f"gen '{name}' is a slack, which always runs, so it takes no {column}.")
    records = [_record(table, row, der) for table, rows in tables.items() for row in rows.to_dict("records")]
    if idle := [
        row["name"]
        for row in records
        if not _has_size(row) and row["name"] not in der.units and row["kind"] != "ev_park"
    ]:
        findings.note(
            "Left out, having no power (p_mw × scaling; for storage min_p_mw, max_p_mw or sn_mva) "
            f"or no max_e_mwh: {first_few(idle)}."
        )
    columns = dict.fromkeys(["table", "kind", *POWERS, *net.sgen, *net.gen, *net.storage])
    rows = pd.DataFrame(list(filter(_has_size, records)), columns=list(columns))
    for name in rows["name"][rows["min_e_mwh"] > rows["max_e_mwh"]]:
        findings.problem(f"storage '{name}': min_e_mwh is above max_e_mwh.")
    models = [
        der.units.get(name) or getattr(der.typical, kind) for name, kind in zip(rows["name"], rows["kind"], strict=True)
    ]
    bus = ints(rows["bus"])
    stores = flags(rows["table"] == "storage")
    regulates = flags(rows["table"] == "gen")
    return Units(
        rows,
        models,
        bus,
        zone_of_node[bus],
        floats(rows["rating_mw"]),
        floats(rows["charging_mw"]),
        floats(rows["running_mw"]),
        floats(rows["cars"].astype(float).fillna(0)),
        flags(rows["grid_forming"]),
        stores,
        regulates,
        designated_loads(net, rows, findings),
        generator_data(rows, models, findings),
    )


def _record(table: str, row: dict[str, Any], der: Der) -> dict[str, Any]:
    """Returns a unit's row with its table, its kind and its POWERS added."""
    if table == "storage":
        # In pandapower max_p_mw limits charging, and -min_p_mw discharging. Where one is given, it holds both ways.
        given = [abs(row[key]) for key in ("max_p_mw", "sn_mva", "p_mw") if not np.isnan(row[key])]
        rating_mw = -row["min_p_mw"] if row["min_p_mw"] < 0 else given[0]
        powers = rating_mw, rating_mw if np.isnan(row["max_p_mw"]) else given[0], 0.0
        kind = "battery" if np.isnan(row["cars"]) else "ev_park"
    else:
        first_word = row["type"].lower().replace("_", " ").partition(" ")[0]
        kind = der.units[row["name"]].kind if row["name"] in der.units else KINDS.get(first_word, "dispatchable")
        set_mw = row["p_mw"] * row["scaling"]
        is_limited = kind == "dispatchable" and not row["profile"] and 0 < row["max_p_mw"] < UNLIMITED_MW
        powers = row["max_p_mw"] if is_limited else set_mw, 0.0, set_mw * (row["type"] != "dispatchable")
    return {**row, "table": table, "kind": kind, **dict(zip(POWERS, powers, strict=True))}


def _has_size(row: dict[str, Any]) -> bool:
    """Returns whether a unit can do anything. A gen with no power can, since it still holds a voltage."""
    return bool(
        (row["rating_mw"] != 0 or row["table"] == "gen") and row.get("max_e_mwh", 1) > 0 and row.get("cars") != 0
    )
