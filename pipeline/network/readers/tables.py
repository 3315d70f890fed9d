"""Reads plain tables, whose elements refer to each other by name, as a network or as additions to one."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pipeline.errors import Findings, InputError, first_few, nearest, suggest
from pipeline.files.grid import WORKBOOK_SUFFIXES, Grid, read_grid, read_workbook
from pipeline.files.headings import fold
from pipeline.files.table import Table
from pipeline.files.text import missing
from pipeline.network.readers.open_or_closed import find_closed_column
from pipeline.network.tables.columns import COLUMNS, SWITCHED_TABLES
from pipeline.network.tables.elements import ORIGIN, Names, Net, append, empty_net, name_elements, text_of
from pipeline.network.tables.words import HEADINGS, sheet_kind

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
TABLE_NAMES = {
    **{spelling: table for table in COLUMNS for spelling in (table, f"{table}s", f"{table}es")},
    **dict.fromkeys(("transformer", "transformers"), "trafo"),
}
MOST_SUGGESTIONS = 20  # each one compares a name with all others


class Sheet(NamedTuple):
    """The rows that one file or worksheet gives to a table of the net."""

    table: str
    grid: Grid
    entries: dict[str, str] = {}  # by column: what the sheet's title implies, for rows that have no entry there


def read_sheets(path: Path, findings: Findings) -> list[Sheet]:
    """Returns the sheets of a folder, of a workbook, or of one file that is named after its table."""
    if not path.exists():
        raise InputError(missing(path))
    if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file():
        return sheets_of(read_workbook(path), findings)
    files = [path]
    if path.is_dir():
        files = [
            file
            for file in sorted(path.iterdir())
            if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
        ]
    named = [file for file in files if _is_table(file.stem, str(file), findings)]
    findings.files += named
    return _sorted_out([(file.stem, read_grid(file, findings)) for file in named], findings)


def sheets_of(workbook: dict[str, Grid], findings: Findings) -> list[Sheet]:
    """Returns the worksheets that are tables of a net. Others get a note, or a problem if they look misspelt."""
    named = [(title, grid) for title, grid in workbook.items() if grid.rows and _is_table(title, grid.source, findings)]
    return _sorted_out(named, findings)


def _is_table(title: str, source: str, findings: Findings) -> bool:
    if fold(title) in TABLE_NAMES or sheet_kind(title):
        return True
    if match := nearest(fold(title), TABLE_NAMES, cutoff=0.8):
        findings.problem(f"{source}: there is no table '{title}'. Did you mean '{TABLE_NAMES[match]}'?")
    else:
        findings.note(f"{source} is not used: tables are named {first_few(COLUMNS, 12)}.")
    return False


def _sorted_out(grids: list[tuple[str, Grid]], findings: Findings) -> list[Sheet]:
    """Returns a `Sheet` for each titled grid that counts as a table of the net.

    A grid under another name, such as Customers, may be something else. It counts only if it has the needed columns,
    and if its title implies some entries or no grid has the table's own name.
    """
    sheets, by_own_name = [], dict[str, Grid]()
    for title, grid in grids:
        if table := TABLE_NAMES.get(fold(title)):
            if (first := by_own_name.setdefault(table, grid)) is grid:
                sheets.append(Sheet(table, grid))
            else:
                findings.problem(f"{first.source} and {grid.source} are the same table. Keep one.")
    for title, grid in grids:
        if fold(title) not in TABLE_NAMES and (kind := sheet_kind(title)):
            table, entries = kind
            if (table in by_own_name and not entries) or not _has_needed_columns(table, grid):
                findings.note(f"{grid.source} is not used. To have it read as the table '{table}', name it so.")
            else:
                sheets.append(Sheet(table, grid, entries))
    return sheets


def _needed(table: str) -> list[str]:
    """Returns the columns that a new element must have. A switch's `et` is not one, since it can be worked out."""
    return [key for key, column in COLUMNS[table].items() if column.needed == "always" and key != "et"]


def _has_needed_columns(table: str, grid: Grid) -> bool:
    try:
        found = Table(grid, HEADINGS[table], Findings())
    except InputError:
        return False
    meant = {*found.columns, *map(found.known.lacking_unit, found.unknown_columns)}
    return set(_needed(table) or ["name"]) <= meant


def net_from_tables(sheets: list[Sheet], source: Path, findings: Findings) -> Net:
    """Returns a new net made of these sheets, which must include buses and loads. `source` is for messages."""
    if absent := [table for table in ("bus", "load") if all(sheet.table != table for sheet in sheets)]:
        raise InputError(f"{source} has no table named {' or '.join(absent)}.")
    net = empty_net()
    add_tables(net, sheets, findings)
    return net


def add_tables(net: Net, sheets: list[Sheet], findings: Findings) -> None:
    """Adds the sheets to the net. A row that names an element overwrites the entries it gives; any other row is new.

    The sheets are taken in the order of COLUMNS, so that buses and branches exist before rows refer to them.
    """
    for name, grid, entries in sorted(sheets, key=lambda sheet: list(COLUMNS).index(sheet.table)):
        table = Table(grid, HEADINGS[name], findings)
        if name in ("switch", "line"):
            find_closed_column(table, is_switch=name == "switch")
        table.report_unknown_columns(but={"closed"})
        for column, entry in entries.items():
            table.put(column, [given or entry for given in table.text(column)])
        rows = _parse(net, name, table)
        known = Names(net[name])
        targets = pd.Series([known.find(entry) for entry in table.text("name")], dtype=object)
        _update(net, name, rows[targets.notna()], targets.dropna(), table)
        _add(net, name, rows[targets.isna()], known, table)
        name_elements(net)
        if name == "line" and "closed" in table:
            _open_lines(net, table)


def _open_lines(net: Net, table: Table) -> None:
    """Gives each line that the table says is open an open switch at its first end, which makes it a tie."""
    opened = [table.where(row) for row, closed in enumerate(table.flags("closed")) if closed is False]
    lines = net.line[net.line[ORIGIN].isin(opened)] if ORIGIN in net.line else net.line[:0]
    if len(lines):
        entries = {"name": lines["name"] + " open point", "bus": lines["from_bus"], "element": lines.index}
        append(net, "switch", pd.DataFrame(entries | {"et": "l", "type": "DS", "closed": False, ORIGIN: lines[ORIGIN]}))


def _parse(net: Net, name: str, table: Table) -> pd.DataFrame:
    """Returns the table's rows as numbers, flags and text, with indices in place of the names that they refer to."""
    entries: dict[str, Any] = {ORIGIN: [table.where(row) for row in range(len(table))]}
    buses = Names(net.bus)
    for key, column in COLUMNS[name].items():
        if key not in table or key == "element":
            continue
        if column.kind == "bus":
            entries[key] = [_refer(table, row, key, entry, buses) for row, entry in enumerate(table.text(key))]
        elif column.kind == "text":
            entries[key] = [text_of(entry) or None for entry in table.text(key)]
        else:
            entries[key] = table.flags(key) if column.kind == "flag" else table.numbers(key)
    if name == "switch" and "element" in table:
        entries["et"], entries["element"] = _switched_elements(net, table)
    return pd.DataFrame(entries, dtype=object)


def _refer(table: Table, row: int, column: str, name: str, *among: Names) -> int | None:
    """Returns the index of the named element, None for an empty name, or -1 for an unknown one, which it reports."""
    found = next((index for names in among if (index := names.find(name)) is not None), None)
    if name and found is None:
        if any(other.startswith(f"{name} #") for names in among for other in names.exact):
            table.problem(row, column, f"several elements are named '{name}'. Give each its own name.")
        else:
            choices = [other for names in among for other in names.exact]
            hint = suggest(name, choices) if len(table.findings.problems) < MOST_SUGGESTIONS else ""
            table.problem(row, column, f"there is no '{name}'. {hint}")
        return -1
    return found


def _switched_elements(net: Net, table: Table) -> tuple[list[str | None], list[int | None]]:
    """Returns each switch's `et` and the index of its element, as two lists.

    The column `et` may be left out, and the element is then the branch or the bus of that name. If there are both, it
    is the branch only where that ends at the switch's bus.
    """
    names = {code: Names(net[SWITCHED_TABLES[code]]) for code in ("l", "t", "t3", "b")}
    codes = {spelling: code for code, full in SWITCHED_TABLES.items() for spelling in (code, full)}
    kinds, elements, buses = [], [], table.text("bus")
    for row, (given, element) in enumerate(zip(table.text("et"), table.text("element"), strict=True)):
        if given and given.lower() not in codes:
            table.problem(row, "et", f"'{given}' is not a kind of element. {suggest(given, codes)}")
        allowed = [codes[given.lower()]] if given.lower() in codes else list(names)
        matches = [code for code in allowed if names[code].find(element) is not None]
        if len(matches) > 1 and "b" in matches:
            at = names["b"].find(buses[row])
            ends = {code: net[SWITCHED_TABLES[code]].loc[names[code].find(element)] for code in matches[:-1]}
            ending_there = [code for code, branch in ends.items() if at in branch.filter(like="_bus").to_list()]
            allowed = matches = ending_there or ["b"]
        if len(matches) > 1:
            tables = " and a ".join(SWITCHED_TABLES[code] for code in matches)
            table.problem(row, "element", f"'{element}' is a {tables}. Say which in a column 'et'.")
        kinds.append((matches or allowed)[0] if element else None)
        elements.append(_refer(table, row, "element", element, *(names[code] for code in allowed)))
    return kinds, elements


def _update(net: Net, name: str, rows: pd.DataFrame, targets: pd.Series, table: Table) -> None:
    """Writes the filled entries of these rows into the net's elements. `targets` has each row's element."""
    for row in targets.index[targets.duplicated()]:
        table.problem(row, "name", f"'{rows['name'][row]}' has a row already. Keep one.")
    if rows.empty or targets.duplicated().any():
        return
    net[name] = net[name].astype(object)
    for column in rows.columns.drop("name"):
        if column not in net[name]:
            net[name][column] = None
        filled = rows[column].dropna()
        net[name].loc[targets[filled.index].to_list(), column] = filled.to_numpy()


def _add(net: Net, name: str, rows: pd.DataFrame, known: Names, table: Table) -> None:
    """Appends the rows that name no known element, or reports them if the table can only have been meant as changes."""
    needed = _needed(name)
    if known.exact and not all(key in table for key in needed or ["vn_kv"]):
        # Without the columns of a new element, the row can only have meant one that is there.
        if not table.has("name"):
            return
        for row in rows.index:
            if _refer(table, row, "name", table.text("name")[row], known) is None:
                table.problem(row, "name", "it is empty.")
    elif len(rows):
        if not table.has(*needed):  # its rows are still added, so that those which refer to them find them
            table.findings.bad_entries |= {(origin, key) for origin in rows[ORIGIN] for key in needed}
            table.findings.bad_entries |= {(origin, "et") for origin in rows[ORIGIN]}
        append(net, name, rows)
