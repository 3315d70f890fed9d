"""Reads the tables of CYME's text files, each of which states its own columns."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import Findings, InputError, suggest
from pipeline.files.text import read_text
from pipeline.files.units import FOOT_KM, MILE_KM
from pipeline.network.phases.letters import letters, phases_in

SIGNATURE = re.compile(rb"^\W*(CYME_VERSION\s*=|\[[\w ]+\]\W*FORMAT_\w+\s*=)", re.IGNORECASE | re.MULTILINE)
HEADING = re.compile(r'"?\[([^\]]+)\]"?[,;\s"]*$')
KEYWORD = re.compile(r'("?)([A-Za-z_]+)\s*=\s*(.*)')
FREE_TEXT = {"COMMENTS", "DESCRIPTION", "TAGTEXT"}  # CYME does not quote the commas in these


class Units(NamedTuple):
    """What a file's numbers are measured in."""

    length_m: float  # of lines, and of distances on a pole
    per_km: float  # the length that impedances and failure rates are given for
    diameter_m: float


UNITS = {"SI": Units(1, 1, 0.01), "IMPERIAL": Units(1000 * FOOT_KM, MILE_KM, 0.0254)}


@cache
def key_of(name: str) -> str:
    """Returns the name of a table or a column without what varies between versions: case, spaces and a plural."""
    return re.sub(r"[\W_]", "", name.upper()).replace("SETTINGS", "SETTING")


@dataclass(frozen=True, eq=False)
class Row:
    """One line of a table. A column that it lacks counts as empty."""

    path: Path
    line: int
    table: str  # as its heading spells it
    columns: dict[str, int]
    entries: list[str]
    units: Units
    network: "Row | None" = None  # the FEEDER= or SUBSTATION= line above a section

    @property
    def origin(self) -> str:
        return f"{self.path}, line {self.line}"

    def error(self, column: str, complaint: str) -> InputError:
        return InputError(f"{self.origin}, column {column} of [{self.table}]: {complaint}")

    def has(self, column: str) -> bool:
        return key_of(column) in self.columns

    def text(self, column: str) -> str:
        place = self.columns.get(key_of(column), len(self.entries))
        return self.entries[place].strip() if place < len(self.entries) else ""

    def needed(self, column: str) -> str:
        if not (entry := self.text(column)):
            raise self.error(column, "it is empty." if self.has(column) else "the FORMAT line has no such column.")
        return entry

    def number(self, column: str, default: float | None = 0.0, least: float = 0, most: float = 1e12) -> float:
        """Returns an entry as a number. With a `default` of None it must be filled."""
        if default is not None and not self.text(column):
            return default
        entry, value = self.needed(column), math.nan
        with suppress(ValueError):
            value = float(entry)
        if not abs(value) <= 1e12:
            raise self.error(column, f"'{entry[:40]}' is not a number such as 1234.5.")
        if not least <= value <= most:
            bound = f"at least {least:g}" if value < least else f"at most {most:g}"
            raise self.error(column, f"it is {entry}, but must be {bound}.")
        return value

    def signed(self, column: str, default: float | None = 0.0) -> float:
        return self.number(column, default, least=-math.inf)

    def positive(self, column: str) -> float:
        return self.number(column, None, least=1e-6)

    def choice(self, column: str, meanings: dict[str, str]) -> str:
        """Returns which of the keys an entry means. Each has its spellings, and the first is that of an empty entry."""
        entry = self.text(column).upper()
        for meaning, spellings in meanings.items():
            if not entry or re.sub(r"\.0*$", "", entry) in spellings.split():
                return meaning
        raise self.error(column, f"'{entry[:40]}' is none of {', '.join(' '.join(meanings.values()).split())}.")

    def phases(self, column: str, default: str = "") -> str:
        """Returns the letters of the phases in an entry, which are none for NONE."""
        entry = self.text(column)
        if entry and not phases_in(entry) and entry.upper() not in ("NONE", "0"):
            raise self.error(column, f"'{entry[:40]}' names no phases. Write them as in A, BC or NONE.")
        return letters(phases_in(entry)) if entry else default

    @property
    def name(self) -> str:
        return self.text("DeviceNumber") or self.text("SectionID")

    @property
    def status(self) -> str:
        meanings = {"connected": "0 CONNECTED", "disconnected": "1 DISCONNECTED", "bypassed": "2 BYPASSED"}
        return self.choice("ConnectionStatus", meanings)


def cyme_files(path: Path) -> list[Path]:
    """Returns those of a folder's files that start as CYME's do, or the path itself if it is such a file."""
    found = []
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file() and (file == path or not file.name.startswith(".")):
            with suppress(OSError), file.open("rb") as opened:
                if SIGNATURE.search(opened.read(4096).replace(b"\0", b"").replace(b"\r", b"\n")):
                    found.append(file)
    return found


class Export:
    """The tables of all the files of one export."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path, self.findings = path, findings
        self.tables: dict[str, list[Row]] = defaultdict(list)
        for file in cyme_files(path):
            for row in _rows(file, read_text(file, findings)):
                self.tables[key_of(row.table)].append(row)
        self._by_id: dict[tuple[str, ...], dict[str, list[Row]]] = {}

    def rows(self, table: str) -> list[Row]:
        """Returns a table's rows. Raises InputError if one has more entries than columns, since they have slipped."""
        rows = self.tables.get(key_of(table), [])
        for row in rows:
            if any(map(str.strip, row.entries[len(row.columns) :])) and not FREE_TEXT & row.columns.keys():
                raise InputError(
                    f"{row.origin}: it has {len(row.entries)} entries, but [{row.table}] has {len(row.columns)} "
                    "columns. Look for a comma in a name or a number."
                )
        return rows

    def by(self, column: str, *tables: str) -> dict[str, list[Row]]:
        """Returns the rows of some tables by their entry in one column, in capitals."""
        if (column, *tables) not in self._by_id:
            found = self._by_id[column, *tables] = {}
            for row in (row for table in tables for row in self.rows(table)):
                found.setdefault(row.text(column).upper(), []).append(row)
        return self._by_id[column, *tables]

    def equipment(self, row: Row, column: str, *tables: str) -> Row:
        """Returns the equipment that a row names in this column."""
        known, name = self.by("ID", *tables), row.text(column) or "DEFAULT"
        if name.upper() not in known:
            remedy = suggest(name, known) if known else "Export the equipment too, and name the folder of all files."
            raise row.error(column, f"[{tables[0]}] has no '{name}'. {remedy}")
        first, *others = known[name.upper()]
        for other in others:
            if other.table == first.table and other.entries != first.entries:
                raise other.error("ID", f"'{name}' has other data at {first.origin}.")
        return first

    def optional_equipment(self, row: Row, column: str, *tables: str) -> list[Row]:
        """Returns that equipment in a list, which is empty if the row names none or a DEFAULT that is not exported."""
        name = row.text(column).upper()
        is_absent = name in ("", "NONE") or (name == "DEFAULT" and name not in self.by("ID", *tables))
        return [] if is_absent else [self.equipment(row, column, *tables)]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Records an InputError and goes on, so that the user learns of every bad row at once."""
        try:
            yield
        except InputError as error:
            self.findings.problems += error.problems


def _rows(path: Path, text: str) -> Iterator[Row]:
    """Yields the rows of one file. A FORMAT line holds until the next one, but that of a network is kept apart."""
    table, units, network, delimiter = "", None, None, ","
    formats: dict[str, dict[str, int]] = {}  # by kind of network, and under '' for the table's own rows
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := HEADING.match(line):
            table, network, formats = heading[1].strip().upper(), None, {}
            units = UNITS.get(table, units)
            continue
        if table in ("", "GENERAL") or not line.strip(',;\t "') or line.startswith(("//", "# ")):
            continue
        keyword = KEYWORD.match(line)
        word, rest = (key_of(keyword[2]), keyword[1] + keyword[3]) if keyword else ("", "")
        if word.startswith("FORMAT"):
            delimiter = max(",;\t", key=rest.count)
            kind = word.removeprefix("FORMAT") if key_of(table) == "SECTION" else ""
            names = [key_of(name) for name in rest.split(delimiter)]
            formats["" if kind == "SECTION" else kind] = {name: place for place, name in enumerate(names) if name}
        elif units is None:
            raise InputError(f"{path}, line {number}: no [SI] or [IMPERIAL] above it says what its units are.")
        elif word and word in formats:
            network = Row(path, number, word, formats[word], _split(rest, delimiter), units)
        elif "" in formats:
            yield Row(path, number, table, formats[""], _split(line, delimiter), units, network)
        else:
            raise InputError(f"{path}, line {number}: no FORMAT line above it names the columns of [{table}].")


def _split(line: str, delimiter: str) -> list[str]:
    """Returns a line's entries. CYME quotes nothing, and its names may hold an inch sign, but a spreadsheet quotes."""
    with suppress(csv.Error):
        if '"' in line:
            return next(csv.reader([line], delimiter=delimiter, strict=True))
    return line.split(delimiter)
