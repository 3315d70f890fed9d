"""Which settings a run has read. One that it never reads cannot have had an effect, whatever it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A key's last part with its value. So a unit that reads its copy of a typical value has read that value too.
Read = tuple[str, object]
_READS: ContextVar[set[Read] | None] = ContextVar("reads", default=None)


def as_read(name: str, value: Any) -> Read:
    return name, value if isinstance(value, str | float | int) else None


def note_read(name: str, value: Any) -> None:
    if (reads := _READS.get()) is not None:
        reads.add(as_read(name, value))


@contextmanager
def recording() -> Iterator[set[Read]]:
    reads: set[Read] = set()
    token = _READS.set(reads)
    try:
        yield reads
    finally:
        _READS.reset(token)
