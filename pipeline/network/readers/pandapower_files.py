"""Reads pandapower's JSON and Excel files as plain data.

pandapower's own readers import the modules that a file names and follow paths in it, so they are not used.
"""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.errors import Findings, InputError
from pipeline.files.grid import Grid, StoredNumber
from pipeline.files.text import read_text
from pipeline.network.tables.elements import Net, empty_net, quietly

# A file that names anything else was not written by pandapower for a plain network.
EXPECTED_MODULES = ("pandapower", "pandas", "numpy", "geopandas", "shapely", "networkx", "simbench", "geojson")
PLAIN_BUILTINS = ("tuple", "set", "frozenset", "complex", "list", "dict")
ELEMENT_TABLES = ("bus", "line", "trafo", "trafo3w", "switch", "load", "sgen", "gen")
DEVICE_TYPES = {"Fuse": "fuse", "OCRelay": "CB"}  # by the class of an object in the table `protection`
NOT_CONVERTED = ("controller", "parameters")
PARAMETERS = ("sn_mva", "f_hz", "version", "format_version")


def net_from_json(path: Path, findings: Findings) -> Net:
    """Returns the net in a file that `pandapower.to_json` wrote, without its results."""
    document = _parse(read_text(path, findings), str(path))
    _screen(document, path)
    content = document.get("_object", document) if isinstance(document, dict) else None
    if isinstance(content, str):
        content = _parse(content, str(path))
    if not isinstance(content, dict) or "bus" not in content:
        raise InputError(f"{path} is not a pandapower network. Save it with pandapower.to_json.")
    tables = {}
    for name, entry in content.items():
        if name.startswith(("res_", "_")):
            continue
        if isinstance(entry, dict) and entry.get("_class") == "DataFrame":
            tables[name] = _table(entry.get("_object"), f"{path}, table '{name}'")
        elif _is_table_of_version_1(entry) and name not in ("std_types", "dtypes", "user_pf_options"):
            tables[name] = _table(entry, f"{path}, table '{name}'")
        elif name in ELEMENT_TABLES:
            raise InputError(f"{path}: '{name}' is a {type(entry).__name__}, not a table as pandapower writes it.")
    if isinstance(parameters := content.get("parameters"), dict):  # where version 1 keeps them
        content = content | {"version": "1.0"} | parameters.get("parameter", parameters)
    values = {key: _unwrapped(content[key]) for key in PARAMETERS if key in content}
    return _assemble(tables, values, path)


def _is_table_of_version_1(entry: Any) -> bool:
    """Returns whether this is a table of pandapower 1: a bare dictionary of columns, each keyed by row."""
    return (
        isinstance(entry, dict) and "_class" not in entry and all(isinstance(column, dict) for column in entry.values())
    )


def net_from_sheets(sheets: dict[str, Grid], path: Path) -> Net:
    """Returns the net in the sheets of a workbook that `pandapower.to_excel` wrote, without its results."""
    tables = {}
    for name, sheet in sheets.items():
        _screen([entry for _, row in sheet.rows for entry in row if "_module" in entry], path)
        if sheet.rows and not name.startswith(("res_", "_")):
            header, *body = (row for _, row in sheet.rows)
            entries = pd.DataFrame([[_value(entry) for entry in row] for row in body], dtype=object)
            entries = entries.reindex(columns=range(len(header))).set_axis(header, axis=1)
            tables[name] = entries.iloc[:, 1:].set_axis(pd.Index(entries.iloc[:, 0].to_list())).infer_objects()
    parameters = tables.pop("parameters", pd.DataFrame())
    values = {key: parameters[key].iloc[0] for key in PARAMETERS if key in parameters and len(parameters)}
    return _assemble(tables, values, path)


def _value(entry: str) -> Any:
    if isinstance(entry, StoredNumber):
        return int(entry) if entry.lstrip("-").isdigit() else float(entry)
    if entry.startswith('"{'):  # coordinates are JSON text that was encoded once more
        return entry[1:-1].replace('\\"', '"')
    return {"": None, "True": True, "False": False}.get(entry, entry)


def _parse(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError(f"{source} is nested too deeply to be a network.") from None
    except ValueError as error:
        raise InputError(f"{source} is not valid JSON: {error}.") from None


def _screen(document: Any, path: Path) -> None:
    """Raises InputError if the document names Python code that pandapower does not write for a plain network.

    Nothing here is ever run, but a file that asks for it is not to be trusted as data either.
    """
    waiting = [document]
    while waiting:
        entry = waiting.pop()
        named = []
        if isinstance(entry, dict):
            waiting += entry.values()
            named = [(str(entry["_module"]), str(entry.get("_class")))] if "_module" in entry else []
        elif isinstance(entry, list):
            waiting += entry
        elif isinstance(entry, str):
            named = re.findall(r'"_module\\*":\s*\\*"([\w.]+)\\*",\s*\\*"_class\\*":\s*\\*"(\w+)', entry)
        for module, name in named:
            expected = module.split(".")[0] in EXPECTED_MODULES or (module == "builtins" and name in PLAIN_BUILTINS)
            if not expected or name in ("function", "method"):
                raise InputError(
                    f"{path} names Python code ({module[:60]}.{name[:60]}), and a data file may not. "
                    "Remove that object from the network and save it again."
                )


def _unwrapped(entry: Any) -> Any:
    """Returns a parameter's plain value. pandapower stores a numpy number in a dictionary with its type."""
    return pd.to_numeric(str(entry.get("_object")), errors="coerce") if isinstance(entry, dict) else entry


def _table(text: Any, source: str) -> pd.DataFrame:
    split = _parse(text, source) if isinstance(text, str) else text
    try:
        if "columns" not in split:  # tables of version 1, and those with several index levels, are stored by column
            table = pd.DataFrame(split)
            return table.set_axis(table.index.astype(int)) if all(map(str.isdigit, map(str, table.index))) else table
        return pd.DataFrame(split["data"], pd.Index(split["index"]), [str(name) for name in split["columns"]])
    except (TypeError, ValueError, KeyError) as error:
        raise InputError(f"{source} is damaged: {error}.") from None


def _assemble(tables: dict[str, pd.DataFrame], values: dict[str, Any], path: Path) -> Net:
    """Returns a net of these tables and parameters, converted by pandapower if an older version wrote them."""
    import pandapower

    net = empty_net()
    # The converter would look into the objects of these tables, and here they are only text.
    objects = {name: tables.pop(name) for name in list(tables) if "object" in tables[name] or name in NOT_CONVERTED}
    written_by = str(values.get("format_version", values.get("version", "")))
    # The converter of version 1 wants the old columns in empty tables too.
    kept = {name: table for name, table in tables.items() if len(table) or written_by.startswith("1.")}
    net.update({name: table for name, table in kept.items() if name not in PARAMETERS})
    net.update({key: float(values[key]) for key in ("sn_mva", "f_hz") if pd.api.types.is_number(values.get(key))})
    if re.match(r"[12]\.|3\.[01]", written_by):
        net.update(version=written_by, format_version=written_by)
        try:
            with quietly():
                pandapower.convert_format(net, drop_invalid_geodata=True)
        except Exception as error:  # whatever pandapower's converter meets in a damaged file
            raise InputError(
                f"{path} is from pandapower {written_by} and cannot be converted ({error}). Save it with version 3."
            ) from None
    net.update(objects)
    _mark_protection(net)
    return net


def _mark_protection(net: Net) -> None:
    """Gives the type fuse or CB to each switch that a fuse or a relay in pandapower's `protection` table points to."""
    rows = net.get("protection")
    if not isinstance(rows, pd.DataFrame) or "object" not in rows:
        return
    for row in rows.to_dict("records"):
        text = str(row["object"])
        kind = next((kind for name, kind in DEVICE_TYPES.items() if re.search(rf"_class\W+{name}\b", text)), None)
        # The number may stand in a numpy wrapping, whose own name has digits in it.
        found = re.search(r"switch_index\W+(?:_module[^}]*?_object\W+)?(\d+)", text)
        if kind and found and int(found[1]) in net.switch.index and row.get("in_service", True):
            net.switch.loc[int(found[1]), "type"] = kind
