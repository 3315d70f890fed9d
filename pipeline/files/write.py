"""Writes files atomically, so that a reader finds either the old file or the new one, and never a part."""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.errors import InputError

FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.,± ]+$)")


def make_folder(folder: Path) -> None:
    """Makes a folder and its parents if they are missing, and raises InputError if it cannot."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields the path of a draft to write to, which replaces `path` if the `with` block ends without an error."""
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Writes a file atomically."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Writes a text file atomically, in UTF-8 with Unix line ends."""
    write_bytes(path, text.encode())


def write_json(path: Path, content: Any) -> None:
    """Writes indented JSON atomically. NaN and infinity raise ValueError, since JSON has neither."""
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Writes a table atomically as CSV, without its index, and with no text that a spreadsheet would run."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(object):
        safe[column] = safe[column].map(_as_text)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def _as_text(entry: Any) -> Any:
    """Puts an apostrophe before a text such as =A1, which a spreadsheet would otherwise run as a formula."""
    return f"'{entry}" if isinstance(entry, str) and FORMULA.match(entry) else entry


def from_csv_text(entry: str) -> str:
    """Returns an entry without the apostrophe that write_csv may have added to keep it from being a formula."""
    return entry[1:] if entry.startswith("'") and _as_text(entry[1:]) == entry else entry
