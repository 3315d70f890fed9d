"""Puts the elements that the config writes in YAML into a network's tables."""

from collections import defaultdict
from typing import Any

from pipeline.config.base import Elements
from pipeline.errors import Findings, suggest
from pipeline.files.grid import Grid, StoredNumber
from pipeline.network.readers.tables import Sheet, add_tables
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import Net, text_of


def add_elements(net: Net, elements: Elements, key: str, findings: Findings) -> None:
    """Changes or adds the elements that the setting `key` gives, by reading them as if they were tables in a file."""
    if "xward" in elements:  # those of a file have become wards
        elements = {key: rows for key, rows in elements.items() if key != "xward"} | {
            "ward": elements.get("ward", {}) | elements["xward"]
        }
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
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and value == value
    return StoredNumber(text_of(value)) if is_number else text_of(value)
