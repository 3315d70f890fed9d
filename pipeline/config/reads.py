"""Records which settings a run reads. A setting that is never read cannot have had an effect."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A read is a key's last part with its value, and not the whole key. So a unit that reads its copy of a value from
# `der.typical` counts as having read that value too.
Read = tuple[str, object]
_READS: ContextVar[set[Read] | None] = ContextVar("reads", default=None)


def as_read(name: str, value: Any) -> Read:
    """Returns the record of reading the key `name`. Any value but a text, number or flag is recorded as None."""
    return name, value if isinstance(value, str | float | int) else None


def note_read(name: str, value: Any) -> None:
    """Records that the key `name` was read, if a `recording` is under way."""
    if (reads := _READS.get()) is not None:
        reads.add(as_read(name, value))


@contextmanager
def recording() -> Iterator[set[Read]]:
    """Yields a set that collects every read of a setting within the `with` block."""
    reads: set[Read] = set()
    token = _READS.set(reads)
    try:
        yield reads
    finally:
        _READS.reset(token)
