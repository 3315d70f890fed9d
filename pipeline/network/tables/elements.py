"""The helpers that make pandapower nets, add rows to them, and name and find their elements."""

import copy
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import pandas as pd

from pipeline.errors import Findings, suggest
from pipeline.network.tables.columns import COLUMNS

Net = Any  # a pandapowerNet; pandapower is slow to import, so it is imported late

# The name of an added column, which says for messages where each row was read.
ORIGIN = "gridrel_origin"
# Added columns for banks of single phases. Rows with the same text in the first are in one zone. The second is the
# share of its bank's phases that a regulator stands on.
GANG = "gridrel_gang"
REGULATED_SHARE = "gridrel_regulated_share"


@contextmanager
def quietly() -> Iterator[None]:
    """Silences pandapower's log and all warnings, since gridrel checks and reports those matters itself."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


@cache
def _template() -> Net:
    import pandapower

    return pandapower.create_empty_network()


def empty_net() -> Net:
    """Returns a new, empty net. It is copied from a cached one, which is quicker than having pandapower make it."""
    return copy.deepcopy(_template())


def bare_net() -> Net:
    """Returns an empty net far sooner than `empty_net`. Replace its tables, and never edit one."""
    return shallow_copy(_template())


def shallow_copy(net: Net) -> Net:
    """Returns a net that shares its tables with this one. Replace a table of the copy, and never edit one."""
    return type(net)(dict(net))


def copy_of(net: Net) -> Net:
    """Returns a net whose tables can be edited without changing this one's."""
    return type(net)({key: value.copy() if key in COLUMNS else value for key, value in net.items()})


def append(net: Net, table: str, rows: pd.DataFrame) -> None:
    """Adds rows to a table of the net, numbering them on from its highest index."""
    first = int(net[table].index.max()) + 1 if len(net[table]) else 0
    rows = rows.set_axis(pd.RangeIndex(first, first + len(rows)))
    net[table] = pd.concat([net[table].astype(object), rows.astype(object)]) if len(net[table]) else rows


def append_complete(net: Net, table: str, rows: pd.DataFrame) -> None:
    """Adds rows to a net that `conform` has made, and gives each column that they lack its default."""
    blank = {name: "" if column.kind == "text" else column.default for name, column in COLUMNS[table].items()}
    append(net, table, rows.assign(**{name: entry for name, entry in blank.items() if name not in rows}))
    net[table] = net[table].infer_objects()


def text_of(entry: Any) -> str:
    """Returns a table's entry as text: empty for a missing value, and '3' for 3.0.

    Control characters become spaces, so that a name cannot steer a terminal.
    """
    if isinstance(entry, str) and entry.isprintable():  # as nearly all are
        return entry.strip()
    if entry is None or entry is pd.NA or entry != entry:
        return ""
    if isinstance(entry, float) and entry.is_integer():
        entry = int(entry)
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", str(entry)).strip()


def name_elements(net: Net) -> None:
    """Gives each row a name of its own, by adding the row's index where the name is missing or repeated."""
    for table in COLUMNS:
        rows = net[table]
        written = rows["name"].to_list() if "name" in rows else [""] * len(rows)
        given = list(map(text_of, written))
        if "name" in rows and all(given) and given == written and len(set(given)) == len(given):
            continue
        repeated = pd.Index(given, dtype=object).duplicated(keep=False)
        rows["name"] = [
            f"{table} {index}" if not name else f"{name} #{index}" if again else name
            for index, name, again in zip(rows.index, given, repeated, strict=True)
        ]


def describe(net: Net, table: str, index: Any) -> str:
    """Returns the words that name an element in a message: where it was read, if known, then its table and name."""
    row = net[table].loc[index]
    origin = text_of(row.get(ORIGIN))
    return f"{origin + ': ' if origin else ''}{table} '{row['name']}'"


def place_in_words(x: float, y: float) -> str:
    """Returns a pair of coordinates as words for a message. An x of NaN means that the place is unknown."""
    return f"x {x:.9g}, y {y:.9g}" if x == x else "no known place"


def natural_order(name: str) -> tuple[list[str], str]:
    """Returns a sort key that compares the digits in names as numbers, so that LP2 comes before LP10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name


@lru_cache(2 * len(COLUMNS))
def in_natural_order(names: tuple[str, ...]) -> list[int]:
    """Returns the places of these names in their natural order. A change leaves most tables' names as they are."""
    return sorted(range(len(names)), key=lambda place: natural_order(names[place]))


class Names:
    """Finds the rows of one table by name. Letter case is ignored where that leaves only one match."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.exact: dict[str, int] = dict(zip(rows["name"], rows.index, strict=True))
        self._folded: dict[str, int | None] = {}
        for name, index in self.exact.items():
            self._folded[name.casefold()] = None if name.casefold() in self._folded else index

    def find(self, name: str) -> int | None:
        """Returns the index of the row with this name, or None if there is no single match."""
        return self.exact.get(name, self._folded.get(name.casefold()))

    def find_or_report(self, name: str, table: str, key: str, findings: Findings) -> int | None:
        """Returns the index of the row that the setting `key` names, or reports a problem and returns None."""
        if (index := self.find(name)) is None:
            findings.problem(f"{key}: there is no {table} '{name}'. {suggest(name, self.exact)}")
        return index
