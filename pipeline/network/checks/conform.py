"""Brings any pandapower net into one form: the known columns, with their types, defaults and ranges."""

import json
from typing import Any

import numpy as np
import pandas as pd

from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.network.checks.kinds import HAS_STATE, understand_kinds
from pipeline.network.checks.unused_columns import note_unused_columns
from pipeline.network.equipment.regulators import complete_regulators, take_tap_controllers
from pipeline.network.tables.columns import COLUMNS, Column
from pipeline.network.tables.elements import ORIGIN, Net, append, bare_net, describe, name_elements, text_of

UNSUPPORTED = ("dcline", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
# pandapower reads these too, and gridrel passes them on as they are.
PASSED_COLUMNS = ("id_characteristic_table", "leakage_", "tap2_")
PASSED_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table")
FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def check_shape(net: Net) -> None:
    """Raises InputError unless each table is a DataFrame with distinct columns and a distinct, whole-number index.

    This must hold before rows can be named in messages.
    """
    for table in COLUMNS:
        rows = net.get(table)
        if not isinstance(rows, pd.DataFrame):
            raise InputError(f"The network's '{table}' is not a table.")
        if len(rows) and not (pd.api.types.is_integer_dtype(rows.index) and rows.index.is_unique):
            raise InputError(f"The rows of the network's '{table}' need an index of distinct whole numbers.")
        if not rows.columns.is_unique:
            raise InputError(f"The network's '{table}' has a column twice.")


def conform(given: Net, needs_power_flow: bool, findings: Findings) -> Net:
    """Returns a new net that has all the columns of COLUMNS, with each entry converted, checked or given its default.

    Motors and asymmetric loads become loads, and negative loads become generation. `given` is changed on the way.
    """
    _convert_other_loads(given, findings)
    _convert_negative_loads(given, findings)
    _refuse_unsupported(given, findings)
    _take_coordinates(given)
    take_tap_controllers(given, findings)
    net = bare_net()
    for key in ("sn_mva", "f_hz"):
        if isinstance(given.get(key), int | float) and 0 < given[key] < 1e6:
            net[key] = float(given[key])
    net.update({key: given[key] for key in PASSED_TABLES if isinstance(given.get(key), pd.DataFrame)})
    for table, columns in COLUMNS.items():
        rows = given[table]
        _apply_standard_types(given, net.std_types, table, findings)
        entries = {name: _entries(given, table, name, column, findings) for name, column in columns.items()}
        passed = [name for name in rows if str(name).startswith((*PASSED_COLUMNS, ORIGIN))]
        net[table] = pd.DataFrame(entries | {name: rows[name] for name in passed}, index=rows.index)
        if table == "trafo":
            complete_regulators(net, findings)
        _require(net, table, needs_power_flow, findings)
    net.shunt["id_characteristic_table"] = given.shunt.get("id_characteristic_table")  # pandapower needs the column
    net.shunt["vn_kv"] = net.shunt["vn_kv"].fillna(net.shunt["bus"].map(net.bus["vn_kv"]))
    note_unused_columns(given, net, findings)
    net.switch[HAS_STATE] = given.switch.reindex(columns=["closed"])["closed"].notna()
    understand_kinds(net, findings)
    return net


def _entries(net: Net, table: str, name: str, column: Column, findings: Findings) -> Any:
    """Returns one column as an array of its type, with the default for each empty entry, and reports bad entries."""
    rows = net[table]
    kind = {"text": object, "flag": bool}.get(column.kind, float)
    if name not in rows or rows.empty:
        return np.full(len(rows), "" if column.kind == "text" else column.default, dtype=kind)
    given = rows[name]
    if column.kind == "text":
        return np.array([text_of(entry) for entry in given.to_list()], dtype=object)
    if column.kind == "flag":
        words = [text_of(entry).lower() for entry in given.to_list()]
        values = np.array([FLAG_WORDS.get(word, column.default) for word in words], dtype=bool)
        bad = np.array([bool(word) and word not in FLAG_WORDS for word in words])
        wanted = "true or false"
    else:
        is_mixed = given.dtype == object and pd.api.types.infer_dtype(given) not in ("floating", "integer", "empty")
        numbers = pd.to_numeric(given.map(_scalar) if is_mixed else given, errors="coerce")
        values = numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
        unread = np.isnan(values)
        bad = (values < column.least) | (values > column.most) | (np.isneginf(values) & (name != "min_q_mvar"))
        unread &= given.notna().to_numpy()
        bad[unread] = [bool(text_of(entry)) for entry in given[unread]]
        values[bad], wanted = -1 if name == "element" else 1.0, _range(column)  # so that the other checks can go on
        values[np.isnan(values)] = np.nan if column.default is None else column.default
    for index in rows.index[bad]:
        # The reader of plain tables may have reported this entry already.
        if ORIGIN in rows and (rows[ORIGIN][index], name) in findings.bad_entries:
            continue
        findings.problem(f"{describe(net, table, index)}: {name} is {text_of(given[index])}, but must be {wanted}.")
    return values


def _scalar(entry: Any) -> Any:
    """Replaces an entry such as a list with a text that is no number, so that it is reported like any other."""
    return entry if entry is None or np.isscalar(entry) or entry is pd.NA else "?"


def _range(column: Column) -> str:
    low = "above 0" if 0 < column.least < 1e-9 else f"at least {column.least:g}" if column.least > -1e12 else ""
    high = f"at most {column.most:g}" if column.most < 1e12 else ""
    return ", ".join(filter(None, ["a finite number", low, high]))


def _require(net: Net, table: str, needs_power_flow: bool, findings: Findings) -> None:
    """Reports each needed column that is empty for an element in service."""
    rows = net[table]
    for name, column in COLUMNS[table].items():
        if not (column.needed == "always" or (column.needed and needs_power_flow)):
            continue
        is_empty = rows[name].to_numpy() == "" if column.kind == "text" else np.isnan(rows[name].to_numpy())
        if not len(empty := rows.index[is_empty & rows["in_service"].to_numpy()]):
            continue
        if name == "et":
            empty = empty[rows["element"][empty].notna()]
        if ORIGIN in rows:
            empty = empty[[(origin, name) not in findings.bad_entries for origin in rows[ORIGIN][empty]]]
        remedy = "Fill it in" + (", or run with power_flow=none." if column.needed == "power_flow" else ".")
        if name == "vn_kv" and len(empty) == len(rows):
            remedy = "Fill it in, give network.vn_kv with network.tables, or run with power_flow=none."
        if len(empty):
            more = f" (and so is that of {first_few(rows['name'][empty[1:]])})" if len(empty) > 1 else ""
            findings.problem(f"{describe(net, table, empty[0])}: {name} is empty{more}. {remedy}")


def _apply_standard_types(net: Net, library: dict[str, Any], table: str, findings: Findings) -> None:
    """Fills the empty entries of rows from plain tables with the data of the pandapower `std_type` that they name."""
    rows = net[table]
    if "std_type" not in rows or ORIGIN not in rows:
        return
    for kind, members in rows[rows[ORIGIN].notna()].groupby(rows["std_type"].map(text_of)):
        if kind and kind not in library[table]:
            if not any(text_of(members.get(key, pd.Series([None])).iloc[0]) for key in ("r_ohm_per_km", "vk_percent")):
                where = describe(net, table, members.index[0])
                findings.problem(f"{where}: there is no std_type '{kind}'. {suggest(kind, library[table])}")
            continue
        for key, value in library[table].get(kind, {}).items():
            if key in COLUMNS[table]:
                rows[key] = rows[key].astype(object) if key in rows else None
                rows.loc[members.index[rows.loc[members.index, key].isna()], key] = value


def _in_service(net: Net, table: str) -> pd.DataFrame:
    rows = net.get(table)
    if not isinstance(rows, pd.DataFrame) or rows.empty:
        return pd.DataFrame()
    return rows[rows["in_service"].astype(bool)] if "in_service" in rows else rows


def _refuse_unsupported(net: Net, findings: Findings) -> None:
    for table in (*UNSUPPORTED, "asymmetric_sgen"):
        if count := len(_in_service(net, table)):
            findings.problem(
                f"The network has {count} of '{table}' in service, which gridrel cannot model. "
                "Replace them with load, sgen or ward elements, or take them out of service."
            )
    if net.get("user_pf_options"):
        findings.note("The network's user_pf_options are not used: runpp runs with its defaults.")


def convert_extended_wards(net: Net, findings: Findings) -> None:
    """Turns each extended ward into a ward of the same name, which draws as much but holds no voltage."""
    if isinstance(rows := net.get("xward"), pd.DataFrame) and len(rows):
        names = [text_of(rows.get("name", {}).get(index)) or f"xward {index}" for index in rows.index]
        append(net, "ward", rows.filter(list(COLUMNS["ward"])).assign(name=names))
        net["xward"] = rows[:0]
        name_elements(net)
        findings.note(f"xward {first_few(names, 3)}: taken as a ward, without the source that holds its voltage.")


def _convert_other_loads(net: Net, findings: Findings) -> None:
    """Adds an ordinary, balanced load for each motor and each asymmetric load in service."""
    for table in ("motor", "asymmetric_load"):
        rows = _in_service(net, table)
        if rows.empty:
            continue
        try:
            if table == "motor":
                p_mw = rows["pn_mech_mw"] * rows["loading_percent"] / rows["efficiency_percent"]
                q_mvar = p_mw * np.tan(np.arccos(rows["cos_phi"].astype(float)))
            else:
                p_mw, q_mvar = (sum(rows[key.format(ph)] for ph in "abc") for key in ("p_{}_mw", "q_{}_mvar"))
        except (KeyError, TypeError, ValueError) as error:
            findings.problem(f"The power of the network's '{table}' rows cannot be read: {error}.")
            continue
        names = [text_of(rows.get("name", {}).get(index)) or f"{table} {index}" for index in rows.index]
        append(net, "load", rows.filter(list(COLUMNS["load"])).assign(name=names, p_mw=p_mw, q_mvar=q_mvar))
        findings.note(f"{len(rows)} of '{table}' are taken as ordinary, balanced loads.")
        name_elements(net)


def _convert_negative_loads(net: Net, findings: Findings) -> None:
    power = net.load.reindex(columns=["p_mw", "q_mvar"]).map(_scalar).apply(pd.to_numeric, errors="coerce")
    negative = net.load[power["p_mw"] < 0]
    if len(negative):
        findings.note(f"load {first_few(negative['name'], 3)}: p_mw is negative, so it is taken as generation.")
        rows = negative.filter(["name", "bus", "in_service", "scaling", ORIGIN])
        append(net, "sgen", rows.join(-power))
        net.load = net.load.drop(negative.index)
        name_elements(net)


def _take_coordinates(net: Net) -> None:
    """Gives the buses `x` and `y` from pandapower's GeoJSON column `geo`, unless they have a column `x` already."""
    if "geo" not in net.bus or "x" in net.bus:
        return
    points = []
    for geo in net.bus["geo"]:
        try:
            x, y = json.loads(geo)["coordinates"][:2]
            points.append((float(x), float(y)) if abs(x) + abs(y) < 1e12 else (np.nan, np.nan))
        except (TypeError, ValueError, KeyError, RecursionError):
            points.append((np.nan, np.nan))
    net.bus[["x", "y"]] = np.array(points).reshape(-1, 2)
