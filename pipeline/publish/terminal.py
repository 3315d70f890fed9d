"""Prints for the command. Results go to standard output; notes and progress go to standard error."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from pipeline.errors import without_passwords

MOST_ROWS = 40
FIRST_LINE_S = 5.0  # the wait for the first line of progress, where there is no terminal
LATER_LINES_SHARE = 0.1  # later waits, as a share of the time so far, so that lines come less and less often


def say(message: str) -> None:
    """Prints a message to standard output, with any password hidden."""
    Console(soft_wrap=True).print(Text(without_passwords(message)))


def notes(messages: Iterable[str]) -> None:
    """Prints each distinct message as a note to standard error, with any password hidden."""
    for message in dict.fromkeys(messages):
        Console(stderr=True, soft_wrap=True).print(Text.assemble(("Note: ", "yellow"), without_passwords(message)))


def table(title: str, rows: pd.DataFrame, most_rows: int = MOST_ROWS) -> None:
    """Prints a table under its title. Rows beyond `most_rows` are only counted."""
    console = Console()
    shown = Table(box=None, pad_edge=False, header_style="bold")
    for column in rows:
        shown.add_column(Text(str(column)), overflow="fold")
    for row in rows.head(most_rows).itertuples(index=False):
        shown.add_row(*(Text(str(entry)) for entry in row))
    if not console.is_terminal:  # a log has no edge to fold at
        console.width = 400
    with console.capture() as captured:
        console.print(Text(f"\n{title}", "bold underline"), shown)
    lines = [line.rstrip() for line in captured.get().splitlines()]
    more = [f"... and {len(rows) - most_rows} more rows"] if len(rows) > most_rows else []
    print(*lines, *more, "", sep="\n", flush=True)


@contextmanager
def progress(unit: str) -> Iterator[Callable[[float, int], None]]:
    """Yields a function of (done, total) that shows progress, counted in `unit`, such as years.

    A terminal gets a bar. A log or a pipe gets a plain line now and then instead.
    """
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _in_lines(unit, console)
        return
    columns = BarColumn(), MofNCompleteColumn(), TextColumn(unit), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _in_lines(unit: str, console: Console) -> Callable[[float, int], None]:
    start_s, due_s = time.monotonic(), FIRST_LINE_S

    def tell(done: float, total: int) -> None:
        nonlocal due_s
        if (spent_s := time.monotonic() - start_s) >= due_s:
            due_s = spent_s + max(FIRST_LINE_S, spent_s * LATER_LINES_SHARE)
            console.print(Text(f"{int(done):,} of {total:,} {unit} ({done / (total or 1):.0%}) after {spent_s:.0f} s"))

    return tell
