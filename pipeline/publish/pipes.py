"""Lets a run be stored and tracked even if its output cannot be written: to a closed pipe, or in a narrow encoding."""

import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

IN_ASCII = {"±": "+/-", "×": "x", "−": "-", "–": "-", "≥": ">=", "≤": "<=", "…": "...", "─": "-", "━": "-"}


@contextmanager
def forgiving_output() -> Iterator[None]:
    """A context in which writing to standard output or error never raises for a closed pipe or a character."""
    with redirect_stdout(cast(TextIO, _Stream(sys.stdout))), redirect_stderr(cast(TextIO, _Stream(sys.stderr))):
        yield


class _Stream:
    """Wraps a stream, and points it at the null device once nobody reads it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(_encodable(text, self._stream.encoding or "utf-8"))
            self._stream.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)


def _encodable(text: str, encoding: str) -> str:
    """Returns the text with a stand-in for each character that the encoding lacks."""

    def stand_in(char: str) -> str:
        if char.encode(encoding, "ignore"):
            return char
        return IN_ASCII.get(char) or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode() or "?"

    return text if text.isascii() else "".join(map(stand_in, text))
