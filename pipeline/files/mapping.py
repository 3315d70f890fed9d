"""Turns a table with a user's own headings and codes into one with gridrel's, as the user's settings describe."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from pipeline.errors import Findings, first_few, suggest
from pipeline.files.grid import MOST_TITLE_ROWS, Grid, StoredNumber, as_entry
from pipeline.files.headings import Headings, Meaning, fold
from pipeline.files.table import EMPTY, Table

OTHER = "other"


class MappedColumns(Protocol):
    """The settings that map a user's table to gridrel's words. config.mapping.Mapped explains each of them."""

    @property
    def columns(self) -> Mapping[str, str]: ...
    @property
    def values(self) -> Mapping[str, Mapping[str, Any]]: ...
    @property
    def where(self) -> Mapping[str, Sequence[Any]]: ...
    @property
    def factors(self) -> Mapping[str, float]: ...
    @property
    def fixed(self) -> Mapping[str, Any]: ...


class _AsWritten(Headings):
    """Headings that mean only themselves, in any letter case."""

    def meaning(self, heading: str) -> Meaning | None:
        return Meaning(self.columns[fold(heading)]) if heading and fold(heading) in self.columns else None


def own_table(grid: Grid, headings: Collection[str], findings: Findings) -> Table:
    """Returns a grid as a Table under the file's own headings. Raises InputError if it lacks any of `headings`."""
    header = max((row for _, row in grid.rows[:MOST_TITLE_ROWS]), key=lambda row: sum(map(bool, row)), default=[])
    table = Table(grid, _AsWritten([*header, *headings]), findings)
    for heading in dict.fromkeys(headings):
        if heading not in table:
            findings.problem(f"{table.source} has no column '{heading}'. {suggest(heading, table.columns)}")
    findings.stop_on_problems()
    return table


def code_of(entry: Any) -> str:
    """Returns a value in the form in which codes are compared: 22, 22.0 and '22' are alike, in any letter case."""
    return as_entry(entry).strip().casefold().removesuffix(".0")


def keep_wanted_rows(table: Table, where: Mapping[str, Sequence[Any]]) -> int:
    """Drops the table's rows that `where` does not keep, and returns how many they were.

    `where` gives, for some of the file's headings, the codes of which a row must have one.
    """
    kept = np.ones(len(table), dtype=np.bool_)
    for heading, codes in where.items():
        entries, wanted = table.entries(heading), set(map(code_of, codes))
        is_wanted = {entry: code_of(entry) in wanted for entry in set(entries)}
        kept &= np.array([is_wanted[entry] for entry in entries], dtype=np.bool_)
    if len(table) and not kept.any():
        table.findings.problem(f"{table.source}: `where` keeps none of its rows.")
    if not kept.all():
        table.keep_rows(kept)
    return int((~kept).sum())


def mapped_columns(table: Table, mapping: MappedColumns, more: Mapping[str, list[str]] = {}) -> dict[str, list[str]]:
    """Returns each column's entries under gridrel's heading, with the codes, factors and fixed values applied.

    `more` are columns from another table, which are treated in the same way. Columns that have a factor are also put
    into `table`, which parses their numbers.
    """
    named = mapping.columns or {table.heading_of[column]: column for column in table.columns}
    columns = {heading: table.entries(theirs) for heading, theirs in named.items()} | dict(more)
    for key, headings in (("values", mapping.values), ("factors", mapping.factors)):
        for heading in headings.keys() - columns.keys():
            table.findings.problem(f"{table.source}: `{key}` names '{heading}', which is not among its `columns`.")
    for heading in mapping.values.keys() & columns.keys():
        columns[heading] = _decoded(table, heading, columns[heading], mapping.values[heading])
    for heading in mapping.factors.keys() & columns.keys():
        table.put(heading, columns[heading])
        scaled = table.numbers(heading) * mapping.factors[heading]
        columns[heading] = [StoredNumber(repr(number)) if number == number else "" for number in scaled.tolist()]
    for heading, value in mapping.fixed.items():
        entries = columns.get(heading, [""] * len(table))
        columns[heading] = [as_entry(value) if entry.casefold() in EMPTY else entry for entry in entries]
    return columns


def _decoded(table: Table, heading: str, entries: list[str], codes: Mapping[str, Any]) -> list[str]:
    """Returns a column's entries with each code replaced by its meaning. A code that has none is a problem.

    An exact code is tried first, then the patterns with `*`, and last the meaning of `other`.
    """
    meanings = {code_of(code): as_entry(meaning) for code, meaning in codes.items()}
    other = meanings.pop(OTHER, None)
    patterns = {re.escape(code).replace(r"\*", ".*"): meaning for code, meaning in meanings.items() if "*" in code}

    def meaning_of(code: str) -> str | None:
        if code in meanings:
            return meanings[code]
        for pattern, meaning in patterns.items():
            if re.fullmatch(pattern, code):
                return meaning
        return "" if other is None and not code else other  # an empty entry needs no meaning

    decoded = {entry: meaning_of(code_of(entry)) for entry in dict.fromkeys(entries)}
    if unknown := [entry for entry, meaning in decoded.items() if meaning is None]:
        table.findings.problem(
            f"{table.where(entries.index(unknown[0]))}: `values` of '{heading}' does not have {first_few(unknown, 8)}. "
            f"List them, or say what all others mean with `{OTHER}`."
        )
    return [decoded[entry] or "" for entry in entries]


def as_grid(table: Table, columns: Mapping[str, list[str]], delimiter: str) -> Grid:
    """Returns mapped columns as a Grid, whose rows keep the numbers that they have in the file, for messages."""
    rows = zip(table.row_numbers, map(list, zip(*columns.values(), strict=True)), strict=True)
    return Grid(table.source, [(0, list(columns)), *rows], delimiter)
