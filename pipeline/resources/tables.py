"""Puts the units of `der` into a network's tables, and reads all units from there."""

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, complexes, flags, floats, ints
from pipeline.config.der import Der
from pipeline.errors import Findings, first_few
from pipeline.network.equipment.designated_loads import designated_loads
from pipeline.network.equipment.units import Units
from pipeline.network.tables.elements import ORIGIN, Names, Net, append, append_complete
from pipeline.resources.kind import Row
from pipeline.resources.kinds import KINDS

NO_POWER = dict.fromkeys(("rating_mw", "charging_mw", "running_mw", "running_mvar"), 0.0)


def place_units(net: Net, der: Der, findings: Findings) -> None:
    """Adds the units of `der.units` that stand at a bus, before the net is checked and gets its defaults."""
    buses = Names(net.bus)
    taken = {name for table in ("sgen", "gen", "storage") for name in net[table]["name"]}
    for name, unit in der.units.items():
        if name in taken:
            findings.problem(f"der.units.{name}: the network has a unit of that name. Choose another.")
        if (row := KINDS[unit.kind].row(unit)) is None:
            continue
        if (bus := buses.find_or_report(dict(unit)["bus"], "bus", f"der.units.{name}.bus", findings)) is not None:
            append(net, KINDS[unit.kind].table, pd.DataFrame([row | {"name": name, "bus": bus, ORIGIN: "der.units"}]))


def units_of(net: Net, der: Der, zone_of_node: Ints, findings: Findings) -> Units:
    """Adds the units that follow from the loads to a finished net, and returns all its units.

    Each has its settings from `der.units`, or else from `der.typical`.
    """
    added = set(der.units)
    for kind in KINDS.values():
        if at_loads := kind.rows_at_loads(net, der, findings):
            append_complete(net, kind.table, pd.DataFrame(at_loads))
            added |= {row["name"] for row in at_loads}
    tables = {"sgen": net.sgen, "gen": net.gen[~net.gen["slack"]], "storage": net.storage}
    records = [_record(row | {"table": name}, der) for name, rows in tables.items() for row in rows.to_dict("records")]
    if idle := [row["name"] for row in records if not _has_size(row) and row["name"] not in added]:
        findings.note(
            "Left out, having no power (p_mw × scaling; for storage min_p_mw, max_p_mw or sn_mva) "
            f"or no max_e_mwh: {first_few(idle)}."
        )
    columns = dict.fromkeys(["table", "kind", *NO_POWER, *net.sgen, *net.gen, *net.storage])
    rows = pd.DataFrame(list(filter(_has_size, records)), columns=list(columns))
    for name in rows["name"][rows["min_e_mwh"] > rows["max_e_mwh"]]:
        findings.problem(f"storage '{name}': min_e_mwh is above max_e_mwh.")
    named = zip(rows["name"], rows["kind"], strict=True)
    return Units(
        rows=rows,
        models=[der.units.get(name) or getattr(der.typical, kind) for name, kind in named],
        bus=ints(rows["bus"]),
        zone=zone_of_node[ints(rows["bus"])],
        rating_mw=floats(rows["rating_mw"]),
        charging_mw=floats(rows["charging_mw"]),
        running_mw=floats(rows["running_mw"]),
        running_mva=complexes(floats(rows["running_mw"]) + 1j * np.nan_to_num(floats(rows["running_mvar"]))),
        forms_grid=flags(rows["grid_forming"]),
        stores=flags(rows["table"] == "storage"),
        regulates=flags(rows["table"] == "gen"),
        designated=designated_loads(net, rows, findings),
    )


def _record(row: Row, der: Der) -> Row:
    """Returns a unit's row with its kind and its powers added."""
    unit = der.units.get(row["name"])
    kind = KINDS[unit.kind] if unit else next(kind for kind in KINDS.values() if kind.claims(row))
    return row | {"kind": kind.name} | NO_POWER | kind.powers(row)


def _has_size(row: Row) -> bool:
    """Returns whether a unit can do anything. A gen with no power can, since it still holds a voltage."""
    return bool((row["rating_mw"] != 0 or row["table"] == "gen") and row.get("max_e_mwh", 1) > 0)
