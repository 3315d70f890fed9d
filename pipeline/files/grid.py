"""Reads a CSV file or a workbook's sheets into rows of text, before anything is known of headers or columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pipeline.errors import Findings, InputError
from pipeline.files.headings import fold
from pipeline.files.text import MOST_FILE_MB, read_bytes, read_text

MOST_SHEET_ROWS = 1_048_576  # Excel's own
MOST_ENTRIES = 20_000_000
MOST_UNPACKED_MB = 500
MOST_TITLE_ROWS = 20
DELIMITERS = ",;\t|"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
# Finds any space that trimming would change, in a row whose entries are joined by bars. Most rows have none, so one
# search saves trimming each entry.
ODD_SPACE = re.compile(r"[^\S ]|\u200b|  |^ | $|\| | \|")


class StoredNumber(str):
    """The text of an entry that was stored as a number, so that its point is certainly a decimal point."""


@dataclass(frozen=True)
class Grid:
    """The rows of one file or sheet as text, including any title rows and the header."""

    source: str  # names the file or sheet in messages
    rows: Sequence[tuple[int | str, list[str]]]  # each with its number in the file; empty rows are left out
    delimiter: str = ""  # empty unless it is from a CSV file


def read_grid(
    path: Path, findings: Findings, needed: Collection[str] = (), also: Callable[[str], bool] = lambda _: False
) -> Grid:
    """Reads the rows of a CSV file, or of the only filled sheet of a workbook.

    If `needed` headings are given, a CSV file may be larger than usual, because only some of its columns are kept. They
    are the needed ones, and those whose heading `also` accepts.
    """
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = [sheet for sheet in read_workbook(path).values() if sheet.rows]
        if len(sheets) != 1:
            raise InputError(f"{path} has {len(sheets)} filled sheets. Keep the table alone in one.")
        return sheets[0]
    text = read_text(path, findings, MOST_UNPACKED_MB if needed else MOST_FILE_MB)
    # Excel's CSV files may name their delimiter in a first line such as "sep=;".
    declared = text[:20].partition("\n")[0].strip('" ').lower()
    if declared.startswith("sep=") and len(declared) == 5:
        delimiter, text = declared[-1], "\n" + text.partition("\n")[2]
    else:
        delimiter = _delimiter(text)
    reader = csv.reader((line[0] for line in re.finditer(r".*\n?", text)), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, row) for row in reader)
        return _grid(str(path), _only_columns(rows, needed, also) if needed else rows, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _only_columns(
    rows: Iterator[tuple[int, list[str]]], needed: Collection[str], also: Callable[[str], bool]
) -> Iterator[tuple[int, list[str]]]:
    """Yields the rows, which from the header on have only the columns that are `needed` or that `also` accepts.

    If none of the first rows has all the needed headings, nothing is left out. Entries beyond the header's width are
    kept, so that Table can report them.
    """
    wanted = set(map(fold, needed))
    for number, header in islice(rows, MOST_TITLE_ROWS):
        places = [place for place, heading in enumerate(header) if fold(heading) in wanted or also(heading)]
        if wanted <= set(map(fold, header)):
            for number_below, row in chain([(number, header)], rows):
                row += [""] * (len(header) - len(row))
                yield number_below, [row[place] for place in places] + row[len(header) :]
            return
        yield number, header
    yield from rows


def _delimiter(text: str) -> str:
    """Guesses the delimiter, as the one that splits most of the first lines into the same number of entries.

    A comma loses a draw, since numbers may hold commas.
    """
    lines = [line for line in text[:50_000].splitlines()[:60] if line.strip()]

    def agreement(delimiter: str) -> tuple[int, bool, int]:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1]
        except csv.Error:
            widths = []
        usual = max(widths, key=widths.count, default=0)
        return widths.count(usual), delimiter != ",", usual

    best = max(DELIMITERS, key=agreement)
    return best if agreement(best)[0] else ","


def read_workbook(path: Path) -> dict[str, Grid]:
    """Reads all sheets of an Excel workbook, by their titles. A formula gives the value that was last saved."""
    import openpyxl

    content = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(content) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_MB * 1e6:
                raise InputError(f"{path} unpacks to more than the limit of {MOST_UNPACKED_MB} MB.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the size that a file states for a sheet may be wrong
                rows = _within_a_sheet(enumerate(sheet.iter_rows(values_only=True), start=1), path)
                entries = ((number, [as_entry(value) for value in row]) for number, row in rows)
                sheets[sheet.title] = _grid(f"{path}, sheet '{sheet.title}'", entries)
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML parser met
        raise InputError(f"{path} is not a readable workbook ({error}). Save it again as .xlsx.") from None


def _within_a_sheet(rows: Iterable[tuple[int, Any]], path: Path) -> Iterator[tuple[int, Any]]:
    for number, row in rows:
        if number > MOST_SHEET_ROWS:
            raise InputError(f"{path} has a row beyond {MOST_SHEET_ROWS:,}, where a sheet ends. Save it again.")
        yield number, row


def as_entry(value: Any) -> str:
    """Returns a value as the text of a table's entry. A number becomes a StoredNumber, and None or NaN is empty."""
    if value != value:  # NaN
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(int(value) if float(value).is_integer() else repr(value))
    return "" if value is None else str(value)


def _trimmed(entry: str) -> str:
    return entry if isinstance(entry, StoredNumber) else " ".join(entry.replace("\u200b", "").split())


def _grid(source: str, rows: Iterable[tuple[int, list[str]]], delimiter: str = "") -> Grid:
    """Collects numbered rows into a Grid, trimming the spaces in their entries and leaving out empty rows."""
    kept, count = [], 0
    for number, row in rows:
        count += len(row) + 1
        if count > MOST_ENTRIES:
            raise InputError(f"{source} has more than the limit of {MOST_ENTRIES:,} cells.")
        entries = list(map(_trimmed, row)) if ODD_SPACE.search("|".join(row)) else row
        if any(entries):
            kept.append((number, entries))
    return Grid(source, kept, delimiter)
