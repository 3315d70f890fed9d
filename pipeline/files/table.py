"""The one reader of tables: finds the header, and reads numbers and flags however they are spelt."""

import math
import re
import unicodedata
from collections.abc import Collection
from functools import cached_property
from pathlib import Path

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.errors import Findings, InputError, nearest, some
from pipeline.files.grid import Grid, StoredNumber, read_grid

YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "on", "closed", "ja", "wahr", "sann", "oui", "vrai"}
NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "off", "open", "nei", "nein", "falsch", "usann", "non", "faux"}
EMPTY = {"", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none"}
MOST_TITLE_ROWS = 20

PLAIN = {mark: re.compile(rf"[-+]?(\d+\{mark}?\d*|\{mark}\d+)([eE][-+]?\d+)?$") for mark in ".,"}
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’\u00a0\u202f]\d{{3}})+(\{mark}\d*)?$")  # noqa: RUF001
    for mark, other in (".,", ",.")
}


def fold(name: str) -> str:
    """'Length (km)' and 'length_km' are one name."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def read_table(path: Path, known: Collection[str], findings: Findings) -> "Table":
    return Table(read_grid(path, findings), known, findings)


class Table:
    """Cells are parsed on request. A bad one is added to the findings, and reads as empty."""

    def __init__(self, grid: Grid, known: Collection[str], findings: Findings) -> None:
        self.source, self.findings, self._delimiter = grid.source, findings, grid.delimiter
        if not grid.rows:
            raise InputError(f"{self.source} is empty.")
        self.known = {fold(name): name for name in known}
        top = self._header_row(grid)
        self.headings = grid.rows[top][1]
        body = [row for row in grid.rows[top + 1 :] if not self._is_remark(row[1])]
        self.row_numbers = [number for number, _ in body]
        self._cells: dict[str, list[str]] = {}
        for position, heading in enumerate(self.headings):
            name = self.known.get(fold(heading), heading)
            if heading and name in self._cells:
                findings.problem(f"{self.source}: the column '{heading}' is there twice. Keep one.")
            elif heading:
                self._cells[name] = [row[position] if position < len(row) else "" for _, row in body]
        width = max(position for position, heading in enumerate(self.headings) if heading) + 1
        for number, row in body:
            if any(row[width:]):
                findings.problem(
                    f"{self.source}, row {number}: more cells than the header has. "
                    "Is a decimal comma, or a comma in a name, not in quotation marks?"
                )

    def _header_row(self, grid: Grid) -> int:
        scores = [sum(fold(cell) in self.known for cell in row) for _, row in grid.rows[:MOST_TITLE_ROWS]]
        if not max(scores):
            raise InputError(f"{self.source} has no header row. Its columns can be {some(self.known, 12)}.")
        return scores.index(max(scores))

    def _is_remark(self, row: list[str]) -> bool:
        return row == self.headings or (row[0].startswith("#") and not any(row[1:]))

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    @property
    def columns(self) -> list[str]:
        return list(self._cells)

    def where(self, row: int) -> str:
        return f"{self.source}, row {self.row_numbers[row]}"

    def problem(self, row: int, column: str, message: str) -> None:
        self.findings.bad_cells.add((self.where(row), column))
        self.findings.problem(f"{self.where(row)}, column '{column}': {message}")

    def require(self, *columns: str) -> None:
        absent = [column for column in columns if column not in self]
        strangers = [column for column in self.columns if column not in self.known.values()]
        for column in absent:
            hint = f" Is '{match}' meant to be it?" if (match := nearest(column, strangers)) else ""
            self.findings.problem(f"{self.source} has no column '{column}'.{hint}")
        if absent:
            self.findings.stop_on_problems()

    def report_unknown_columns(self) -> None:
        """A near miss is taken for a slip, since ignoring it would change the result."""
        absent = [name for name in self.known.values() if name not in self]
        for column in self.columns:
            if column in self.known.values():
                continue
            if match := nearest(fold(column), absent, cutoff=0.75):
                self.findings.problem(f"{self.source}: unknown column '{column}'. Did you mean '{match}'?")
            else:
                self.findings.note(f"{self.source}: the column '{column}' is not used.")

    def text(self, column: str) -> list[str]:
        return [str(cell) for cell in self._cells.get(column, [""] * len(self))]

    def flags(self, column: str) -> list[bool | None]:
        words = [cell.casefold() for cell in self.text(column)]
        for row, word in enumerate(words):
            if word not in YES | NO | EMPTY:
                self.problem(row, column, f"'{word}' is neither yes nor no.")
        return [True if word in YES else False if word in NO else None for word in words]

    def numbers(self, column: str, *, filled: bool = False, least: float = -math.inf) -> Floats:
        cells = self._cells.get(column, [""] * len(self))
        values = floats([self._number(cell, row, column, filled) for row, cell in enumerate(cells)])
        for row in np.flatnonzero(values < least):
            self.problem(int(row), column, f"{values[row]:g} must be at least {least:g}.")
        return values

    def _number(self, cell: str, row: int, column: str, filled: bool) -> float:
        if isinstance(cell, StoredNumber):
            return float(cell)
        if cell.casefold() in EMPTY:
            if filled:
                self.problem(row, column, "it is empty; give a number.")
            return math.nan
        readings = _readings(cell)
        if len(set(readings.values())) > 1 and self._decimal_mark:
            readings = {self._decimal_mark: readings[self._decimal_mark]}
        values = set(readings.values())
        if len(values) == 1 and math.isfinite(min(values)):
            return values.pop()
        if len(values) > 1:
            choices = " or ".join(f"{value:g}" for value in sorted(values))
            self.problem(row, column, f"'{cell}' can be {choices}. Use one decimal mark, and no grouping.")
        else:
            self.problem(row, column, f"'{cell[:40]}' is not a number.")
        return math.nan

    @cached_property
    def _decimal_mark(self) -> str | None:
        """What the cells that can be read in one way only say about those such as 1,234."""
        cells = {cell for cells in self._cells.values() for cell in cells if "." in cell or "," in cell}
        marks = {next(iter(found)) for found in map(_readings, cells) if len(found) == 1}
        if not marks and not any("," in cell and _readings(cell) for cell in cells):
            return "."
        if not marks and self._delimiter == ";" and not any("." in cell and _readings(cell) for cell in cells):
            return ","
        return marks.pop() if len(marks) == 1 else None


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^-+\deE\{mark}]", "", cell).replace(",", "."))
        for mark in ".,"
        if len(cell) < 100 and (PLAIN[mark].match(cell) or GROUPED[mark].match(cell))
    }
