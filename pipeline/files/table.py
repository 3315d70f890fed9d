"""Reads every table that a user gives: it finds the header, and parses numbers and flags however they are spelt."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from pipeline.arrays import Flags, Floats, floats
from pipeline.errors import Findings, InputError, first_few, nearest
from pipeline.files.grid import MOST_TITLE_ROWS, Grid, StoredNumber, read_grid
from pipeline.files.headings import Headings, Meaning, fold
from pipeline.files.units import is_unit, split_column

YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "on", "closed", "ja", "wahr", "sann", "oui", "vrai"}
NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "off", "open", "nei", "nein", "falsch", "usann", "non", "faux"}
YES |= {"nc", "n/c", "normally closed", "in service", "active", "enabled"}
NO |= {"n/o", "normally open", "out of service", "inactive", "disabled"}
EMPTY = {"", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none"}
COUNTS = ("customers", "served")  # in these, 1.200 is as likely to be 1200, so a decimal mark is never assumed

# By decimal mark: the pattern of a plain number, and of one with its thousands grouped, as in 1,234.5 or 1 234,5.
PLAIN = {mark: re.compile(rf"[-+]?(\d+\{mark}?\d*|\{mark}\d+)([eE][-+]?\d+)?$") for mark in ".,"}
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’\u00a0\u202f]\d{{3}})+(\{mark}\d*)?$")  # noqa: RUF001
    for mark, other in (".,", ",.")
}


def read_table(path: Path, known: Collection[str] | Headings, findings: Findings) -> "Table":
    """Reads a CSV file, or a workbook with one filled sheet, as a Table that can have the `known` columns."""
    return Table(read_grid(path, findings), known, findings)


class Table:
    """A user's table, held as columns of text that are parsed on request.

    A known column goes by gridrel's name, whatever its heading was, and its numbers come in that name's unit. Any other
    column goes by its heading. An entry that cannot be parsed is added to the findings, and reads as empty.
    """

    def __init__(self, grid: Grid, known: Collection[str] | Headings, findings: Findings) -> None:
        self.source = grid.source
        self.findings = findings
        self._delimiter = grid.delimiter
        if not grid.rows:
            raise InputError(f"{self.source} is empty.")
        self.known = known if isinstance(known, Headings) else Headings(known)
        top = self._header_row(grid)
        self.title_rows = [row for _, row in grid.rows[:top]]  # the rows above the header
        self._header = grid.rows[top][1]
        body = [row for row in grid.rows[top + 1 :] if not self._is_remark(row[1])]
        headings = self._with_units(body.pop(0)[1]) if body and self._is_row_of_units(body[0][1]) else self._header
        self.row_numbers = [number for number, _ in body]  # by row: its number in the file
        self.heading_of: dict[str, str] = {}  # by column: its heading in the file
        self._entries: dict[str, list[str]] = {}
        self._factors: dict[str, float] = {}
        self.row_labels = [] if headings[0] else [row[0] for _, row in body]  # a first column with no heading
        columns = _transposed([row for _, row in body], len(headings))
        for heading, meaning, entries in zip(headings, self._meanings(headings), columns, strict=True):
            if heading and meaning.column in self._entries:
                findings.problem(
                    f"{self.source}: '{self.heading_of[meaning.column]}' and '{heading}' are the same column. Keep one."
                )
            elif heading:
                self._entries[meaning.column] = entries
                self.heading_of[meaning.column] = heading
                self._factors[meaning.column] = meaning.factor
        width = max(position for position, heading in enumerate(headings) if heading) + 1
        for number, row in body:
            if any(row[width:]):
                findings.problem(
                    f"{self.source}, row {number}: more cells than the header has. "
                    "Is a decimal comma, or a comma in a name, not in quotation marks?"
                )

    def _header_row(self, grid: Grid) -> int:
        """Returns the position of the header, which is the one among the first rows that looks most like it."""
        rows = [row for _, row in grid.rows[:MOST_TITLE_ROWS]]
        scores = [self.known.likeness(row[:200]) for row in rows]
        if not max(scores):
            raise InputError(
                f"{self.source} has no header row. Its columns can be {first_few(self.known.columns.values(), 12)}."
            )
        return scores.index(max(scores))

    def _is_row_of_units(self, row: list[str]) -> bool:
        """Tells whether the row below the header holds units rather than data.

        A bus may well be named A or M. So every filled entry must be a unit, and none may stand in a known column that
        takes no unit.
        """
        filled = [(heading, entry) for heading, entry in zip(self._header, row, strict=False) if entry.strip("-–[]() ")]
        meanings = [self.known.meaning(heading) for heading, _ in filled]
        is_named = any(meaning and not self.known.has_unit(meaning.column) for meaning in meanings)
        return bool(filled) and not is_named and all(is_unit(entry) for _, entry in filled)

    def _with_units(self, units: list[str]) -> list[str]:
        """Returns the headings with the row of units joined to them, as in 'Length (km)'."""
        headings = list(self._header)
        for position, (heading, unit) in enumerate(zip(self._header, units, strict=False)):
            if not is_unit(unit):
                continue
            meaning = self.known.meaning(heading)
            if not meaning or self.known.meaning(f"{heading} ({unit})"):
                headings[position] = f"{heading} ({unit.strip('[]()')})"
            elif self.known.meaning(f"{split_column(meaning.column)[0]} ({unit})") != meaning:
                self.findings.problem(
                    f"{self.source}: the heading '{heading}' has the unit {unit} below it. Keep one unit."
                )
        return headings

    def _meanings(self, headings: list[str]) -> list[Meaning]:
        """Returns what each heading means. An unknown heading means a column of its own name.

        If the file has both a column's exact name and another word for it, the other word stays unknown.
        """
        exact = {self.known.columns.get(fold(heading)) for heading in headings}
        meanings = [self.known.meaning(heading) for heading in headings]
        return [
            meaning
            if meaning and (meaning.column not in exact or fold(heading) in self.known.columns)
            else Meaning(heading)
            for heading, meaning in zip(headings, meanings, strict=True)
        ]

    def _is_remark(self, row: list[str]) -> bool:
        """Tells whether a row is a repeat of the header, or a comment that starts with #."""
        return row == self._header or (row[0].startswith("#") and not any(row[1:]))

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self._entries

    @property
    def columns(self) -> list[str]:
        return list(self._entries)

    def where(self, row: int) -> str:
        """Names the file and the row's number in it, for a message. `row` counts the table's rows from 0."""
        return f"{self.source}, row {self.row_numbers[row]}"

    def problem(self, row: int, column: str, message: str) -> None:
        """Reports a problem with one entry, and marks the entry so that later checks do not report it again."""
        self.findings.bad_entries.add((self.where(row), column))
        self.findings.problem(f"{self.where(row)}, column '{column}': {message}")

    @property
    def unknown_columns(self) -> list[str]:
        return [column for column in self.columns if column not in self.known.columns.values()]

    def put(self, column: str, entries: list[str], instead_of: str | None = None) -> None:
        """Sets the entries of a column, and removes the column `instead_of` if one is named."""
        self._entries.pop(instead_of or column, None)
        self._entries[column] = entries

    def take_rows(self, row_numbers: list[int | str], by_heading: Mapping[str, list[str]]) -> None:
        """Fills a table that was made from a header alone, with the entries that are given for each heading."""
        self.row_numbers = row_numbers
        self._entries = {column: by_heading[heading] for column, heading in self.heading_of.items()}

    def keep_rows(self, kept: Sequence[bool] | Flags) -> None:
        """Drops every row whose flag in `kept` is false."""
        self.row_numbers = list(compress(self.row_numbers, kept))
        self.row_labels = list(compress(self.row_labels, kept))
        self._entries = {column: list(compress(entries, kept)) for column, entries in self._entries.items()}

    def has(self, *columns: str) -> bool:
        """Tells whether the table has all these columns, and reports each one that it lacks as a problem."""
        absent = [column for column in columns if column not in self]
        for column in absent:
            without_unit = [heading for heading in self.unknown_columns if self.known.lacking_unit(heading) == column]
            if without_unit:
                self._ask_for_unit(without_unit[0], column)
            else:
                hint = f" Is '{match}' meant to be it?" if (match := nearest(column, self.unknown_columns)) else ""
                self.findings.problem(f"{self.source} has no column '{column}'.{hint}")
        return not absent

    def require(self, *columns: str) -> None:
        """Raises InputError, with all problems found so far, unless the table has all these columns."""
        if not self.has(*columns):
            self.findings.stop_on_problems()

    def _ask_for_unit(self, heading: str, column: str) -> None:
        self.findings.problem(
            f"{self.source}: the column '{heading}' has no unit. Add it to the heading, as in '{column}'."
        )

    def report_unknown_columns(self, but: Collection[str] = ()) -> None:
        """Reports the columns that are not known, except those in `but`.

        A heading that nearly matches a missing column is a problem, since it is probably a slip and ignoring it would
        change the result. The others get a note, unless they are empty.
        """
        absent = [name for name in self.known.columns.values() if name not in self]
        unused = []
        for heading in self.unknown_columns:
            if heading in but:
                continue
            match = nearest(fold(heading), absent, cutoff=0.75)
            meant = self.known.lacking_unit(heading)
            if match and match == meant:
                self._ask_for_unit(heading, match)
            elif match:
                self.findings.problem(f"{self.source}: unknown column '{heading}'. Did you mean '{match}'?")
            elif meant in absent:
                self.findings.note(
                    f"{self.source}: the column '{heading}' is not used, since it has no unit. Is it {meant}?"
                )
            elif any(self._entries[heading]):
                unused.append(f"'{heading}'")
        if unused:
            columns = "columns" if len(unused) > 1 else "column"
            self.findings.note(f"{self.source}: not used: the {columns} {first_few(unused, 30)}.")

    def entries(self, column: str) -> list[str]:
        """Returns a column's entries as they were read, so that a StoredNumber is still marked as one."""
        return self._entries[column]

    def text(self, column: str) -> list[str]:
        """Returns a column's entries as plain strings, which are all empty if the table lacks the column."""
        return [str(entry) for entry in self._entries.get(column, [""] * len(self))]

    def flags(self, column: str) -> list[bool | None]:
        """Returns a column of yes and no as True and False, with None for an entry that is empty or not understood."""
        words = [entry.casefold() for entry in self.text(column)]
        known = YES | NO | EMPTY
        for row, word in enumerate(words):
            if word not in known:
                self.problem(row, column, f"'{word}' is neither yes nor no.")
        return [True if word in YES else False if word in NO else None for word in words]

    def numbers(self, column: str, *, filled: bool = False, least: float = -math.inf) -> Floats:
        """Returns a column's numbers in gridrel's unit, with NaN for an entry that is empty or not understood.

        A number below `least` is a problem, and with `filled` so is an empty entry.
        """
        entries = self._entries.get(column, [""] * len(self))
        if filled and len(entries) > 1 and not any(entries):
            self.findings.problem(f"{self.source}: the column '{column}' is empty. Fill it in.")
            filled = False
        values = floats(
            [
                float(entry) if entry.isdecimal() and len(entry) < 100 else self._number(entry, row, column, filled)
                for row, entry in enumerate(entries)
            ]
        )
        if (factor := self._factors.get(column, 1)) != 1:
            # Rounding to 14 digits makes 420 kW the very same float as 0.42 MW.
            values = floats([float(f"{value:.14g}") for value in values * factor])
        for row in np.flatnonzero(values < least):
            self.problem(int(row), column, f"{values[row]:g} must be at least {least:g}.")
        return values

    def _number(self, entry: str, row: int, column: str, filled: bool) -> float:
        """Parses one entry. If it can be read in two ways, as 1,234 can, the table's decimal mark decides."""
        if isinstance(entry, StoredNumber):
            return float(entry)
        if entry.casefold() in EMPTY:
            if filled:
                self.problem(row, column, "it is empty; give a number.")
            return math.nan
        readings = readings_of(entry)
        if len(set(readings.values())) > 1 and self._decimal_mark and (self._marks_seen or column not in COUNTS):
            readings = {self._decimal_mark: readings[self._decimal_mark]}
        values = set(readings.values())
        if len(values) == 1 and math.isfinite(min(values)):
            return values.pop()
        if len(values) > 1:
            choices = " or ".join(f"{value:g}" for value in sorted(values))
            self.problem(row, column, f"'{entry}' can be {choices}. Use one decimal mark, and no grouping.")
        else:
            self.problem(row, column, f"'{entry[:40]}' is not a number.")
        return math.nan

    @cached_property
    def _entries_with_marks(self) -> set[str]:
        return {entry for entries in self._entries.values() for entry in entries if "." in entry or "," in entry}

    @cached_property
    def _marks_seen(self) -> set[str]:
        """The decimal marks of the entries that can be read in one way only."""
        return {next(iter(found)) for found in map(readings_of, self._entries_with_marks) if len(found) == 1}

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark with which to read entries such as 1,234, or None if the table does not tell."""
        entries, marks = self._entries_with_marks, self._marks_seen
        if not marks and not any("," in entry and readings_of(entry) for entry in entries):
            return "."
        if not marks and self._delimiter == ";" and not any("." in entry and readings_of(entry) for entry in entries):
            return ","
        return min(marks) if len(marks) == 1 else None


def _transposed(rows: list[list[str]], width: int) -> list[list[str]]:
    """Returns the first `width` columns of these rows, with short rows padded.

    It takes a thousand rows at a time, because those stay in the processor's cache and a long outage log does not.
    """
    columns: list[list[str]] = [[] for _ in range(width)]
    for start in range(0, len(rows), 1000):
        padded = [row + [""] * (width - len(row)) for row in rows[start : start + 1000]]
        for column, entries in zip(columns, zip(*padded, strict=False), strict=False):
            column += entries
    return columns


def readings_of(entry: str) -> dict[str, float]:
    """Returns an entry's value under each decimal mark with which it is a number: '1,234' gives 1234 and 1.234."""
    entry = unicodedata.normalize("NFKC", entry).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^-+\deE\{mark}]", "", entry).replace(",", "."))
        for mark in ".,"
        if len(entry) < 100 and (PLAIN[mark].match(entry) or GROUPED[mark].match(entry))
    }
