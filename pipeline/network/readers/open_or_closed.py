"""Finds the columns that say which switches or lines are open, under whatever heading.

A column that seems to say so but cannot be understood is a problem, so that a tie is not quietly taken as closed.
"""

from pipeline.files.headings import fold
from pipeline.files.table import EMPTY, NO, YES, Table

STATES = {"closed": True, "close": True, "nc": True, "n_c": True, "normally_closed": True, "c": True}
STATES |= {"open": False, "opened": False, "no": False, "n_o": False, "normally_open": False, "nop": False, "o": False}
SERVICE = {"in_service", "out_of_service", "active", "inactive", "enabled", "disabled"}
SAYS_OPEN = {"open", "opened", "nop", "tie"}
SAYS_CLOSED = {"closed"}
MAY_SAY_EITHER = {"state", "status", "position", "normal", "normally"}


def find_closed_column(table: Table, is_switch: bool) -> None:
    """Turns each unknown column that says what is open into the table's `closed`, or reports why it cannot.

    A column of words such as 'active' and 'inactive' becomes `in_service` instead.
    """
    for heading in table.unknown_columns:
        entries = ["" if entry.casefold() in EMPTY else entry for entry in table.text(heading)]
        words = set(fold(heading).split("_"))
        values = {fold(entry) for entry in entries if entry}
        if values and values <= SERVICE and "in_service" not in table:
            table.put("in_service", entries, instead_of=heading)
        elif (closed := _as_closed(words, values, entries)) is not None:
            _take(table, heading, closed)
        elif "closed" not in table and values and _looks_like_it(words, values, is_switch):
            table.findings.problem(
                f"{table.source}: the column '{heading}' seems to say what is open, but it is not clear how. "
                "Write Open and Closed in it, or name it 'closed' and write yes and no."
            )


def _looks_like_it(words: set[str], values: set[str], is_switch: bool) -> bool:
    """Returns whether the words of a column's heading, or its values, suggest that it says what is open."""
    if values & {"open", "closed", "normally_open"} or words & (SAYS_OPEN | SAYS_CLOSED) - {"tie"}:
        return True
    return is_switch and bool(words & MAY_SAY_EITHER)


def _as_closed(words: set[str], values: set[str], entries: list[str]) -> list[bool | None] | None:
    """Returns, by row, whether a column says closed, with None where it is silent.

    The whole result is None if the column says no such thing. `words` are those of its heading, and `values` are its
    distinct entries.
    """
    # Alone, 'no' may or may not mean normally open, and 'c' and 'o' could mean anything.
    is_plain = values - {"no", "c", "o"} or (values >= {"c", "o"} and words & MAY_SAY_EITHER)
    if values <= STATES.keys() and is_plain:
        return [STATES.get(fold(entry)) for entry in entries]
    if values and all(entry.casefold() in YES | NO for entry in entries if entry):
        if words & SAYS_OPEN and not words & SAYS_CLOSED:
            return [entry.casefold() not in YES for entry in entries]
        if words & SAYS_CLOSED and not words & SAYS_OPEN:
            return [entry.casefold() in YES if entry else None for entry in entries]
    return None


def _take(table: Table, heading: str, closed: list[bool | None]) -> None:
    """Merges what the column `heading` says into `closed`, and reports the rows in which the two disagree."""
    given = table.flags("closed")
    for row, (stated, other) in enumerate(zip(given, closed, strict=True)):
        if stated is not None and other is not None and stated != other:
            table.problem(row, heading, "it says the opposite of the column 'closed'. Keep one of them.")
    merged = [other if stated is None else stated for stated, other in zip(given, closed, strict=True)]
    table.put("closed", [{True: "yes", False: "no", None: ""}[stated] for stated in merged], instead_of=heading)
