"""Reads one entry of `network.tables`, and puts its columns under gridrel's headings."""

from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from pipeline.config.mapping import FromFile, Lookup, TableSource
from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.files import mapping
from pipeline.files.grid import WORKBOOK_SUFFIXES, Grid, read_grid, read_workbook
from pipeline.files.layers import LAYER_SUFFIXES, Layer, read_layer
from pipeline.files.table import Table
from pipeline.network.readers.tables import Sheet
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.words import HEADINGS


@dataclass
class Source:
    """The rows that one entry of `network.tables` gives to a table of the net. It is a source of data, not of power."""

    table: str
    rows: Table  # as in the file, kept for their count and for where each was read
    columns: dict[str, list[str]]  # by gridrel's heading, which may have another unit than its column
    shapes: np.ndarray  # by row: its shapely geometry, or None
    is_in_degrees: bool | None  # as in Layer
    delimiter: str

    def entries(self, column: str) -> list[str] | None:
        """Returns the entries for this column of the net's table, under whatever heading, or None if there are none."""
        meanings = {heading: HEADINGS[self.table].meaning(heading) for heading in self.columns}
        return next((self.columns[name] for name, meant in meanings.items() if meant and meant.column == column), None)

    def fill(self, column: str, entries: list[str]) -> None:
        """Gives these entries, one for each row, to the rows that have none in this column."""
        present = self.entries(column) or self.columns.setdefault(column, [""] * len(entries))
        present[:] = [old or new for old, new in zip(present, entries, strict=True)]

    def keep_rows(self, kept: list[bool]) -> None:
        """Drops the rows that are not marked in `kept`, with their shapes."""
        self.rows.keep_rows(kept)
        self.shapes = self.shapes[kept]
        self.columns = {name: list(compress(entries, kept)) for name, entries in self.columns.items()}

    def sheet(self) -> Sheet:
        """Returns the rows in the form that `add_tables` takes."""
        return Sheet(self.table, mapping.as_grid(self.rows, self.columns, self.delimiter))


def read_source(table: str, source: TableSource, folder: Path, findings: Findings) -> Source:
    """Reads one entry of `network.tables` for this table of the net, with its filter, look-ups and mapping applied."""
    looked_up = [heading for lookup in source.lookup for heading in lookup.columns]
    for heading in (*source.columns, *source.fixed, *looked_up):
        if not HEADINGS[table].meaning(heading) and (table, heading) != ("line", "closed"):
            hint = suggest(HEADINGS[table].lacking_unit(heading) or heading, COLUMNS[table])
            findings.problem(f"network.tables.{table}: a {table} has no column '{heading}'. {hint}")
    layer = _read_file(source, folder, findings)
    keys = [heading for lookup in source.lookup for heading in lookup.match]
    rows = mapping.own_table(layer.grid, [*source.columns.values(), *source.where, *keys], findings)
    mapping.keep_wanted_rows(rows, source.where)
    more = {heading: entries for one in source.lookup for heading, entries in _look_up(rows, one, folder).items()}
    columns = {heading: list(entries) for heading, entries in mapping.mapped_columns(rows, source, more).items()}
    shapes = layer.shapes[np.array(rows.row_numbers, dtype=int) - 1] if len(layer.shapes) else np.full(len(rows), None)
    return Source(table, rows, columns, shapes, layer.is_in_degrees, layer.grid.delimiter)


def _read_file(source: FromFile, folder: Path, findings: Findings) -> Layer:
    """Reads the file, sheet or layer that an entry or a look-up names. A plain table becomes a layer with no shapes.

    `folder` may itself be a workbook, a GeoPackage or a geodatabase. Then `from` names a sheet or a layer of it.
    """
    holds_layers = folder.suffix.lower() in (*WORKBOOK_SUFFIXES, ".gpkg", ".gdb")
    path, name = (folder, source.file) if holds_layers else (folder / source.file.replace("\\", "/"), source.layer)
    findings.files.append(path)
    if path.suffix.lower() in LAYER_SUFFIXES:
        return read_layer(path, name, findings)
    return Layer(_sheet(path, name) if name else read_grid(path, findings), np.empty(0, dtype=object), False)


def _sheet(path: Path, name: str) -> Grid:
    sheets = read_workbook(path)
    if found := [sheet for title, sheet in sheets.items() if title.casefold() == name.casefold()]:
        return found[0]
    raise InputError(f"{path} has no sheet '{name}'. {suggest(name, sheets)}")


def _look_up(rows: Table, lookup: Lookup, folder: Path) -> dict[str, list[str]]:
    """Returns the columns that a look-up adds to these rows, by heading, from the matching rows of another table."""

    def keys(table: Table, headings: list[str]) -> list[tuple[str, ...]]:
        return list(zip(*(map(mapping.code_of, table.entries(heading)) for heading in headings), strict=True))

    findings = rows.findings
    other = mapping.own_table(
        _read_file(lookup, folder, findings).grid, [*lookup.match.values(), *lookup.columns.values()], findings
    )
    found = dict[tuple[str, ...], list[str]]()
    wanted = keys(rows, list(lookup.match))
    for row, key in enumerate(keys(other, list(lookup.match.values()))):
        entries = [other.entries(heading)[row] for heading in lookup.columns.values()]
        if found.setdefault(key, entries) != entries and key in wanted:
            findings.problem(f"{other.where(row)}: '{', '.join(key)}' has an earlier row with other values. Keep one.")
    if absent := dict.fromkeys(key for key in wanted if key not in found and any(key)):
        where = rows.where(wanted.index(next(iter(absent))))
        findings.problem(f"{where}: {other.source} has no row for {first_few(map(', '.join, absent))}.")
    nothing = [""] * len(lookup.columns)
    return {heading: [found.get(key, nothing)[place] for key in wanted] for place, heading in enumerate(lookup.columns)}
