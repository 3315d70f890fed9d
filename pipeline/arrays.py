"""Names the array types that the package uses, and has small helpers that make and index arrays."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Keys = NDArray[np.uint64]  # keys of random numbers; see profiles/streams.py
Flags = NDArray[np.bool_]

Z_95 = 1.959964  # standard errors on each side of a 95 % interval
HOURS_PER_YEAR = 8760.0
ROUNDING_H = 1e-9  # the tolerance for durations, which carry rounding as differences of clock times


def ints(values: Any) -> Ints:
    """Returns the values as a new, contiguous int64 array.

    numba compiles a function again for any other type or layout, so arrays for compiled code are made with this
    function and the next three.
    """
    return np.array(values, dtype=np.int64, order="C")


def floats(values: Any) -> Floats:
    """Returns the values as a new, contiguous float64 array."""
    return np.array(values, dtype=np.float64, order="C")


def complexes(values: Any) -> Complexes:
    """Returns the values as a new, contiguous complex128 array."""
    return np.array(values, dtype=np.complex128, order="C")


def flags(values: Any) -> Flags:
    """Returns the values as a new, contiguous boolean array."""
    return np.array(values, dtype=np.bool_, order="C")


def mask(size: int, members: Any) -> Flags:
    """Returns `size` flags that are true at the places which `members` lists."""
    chosen = np.zeros(size, dtype=np.bool_)
    chosen[np.asarray(members, dtype=np.int64)] = True
    return chosen


def offsets(lengths: Any) -> Ints:
    """Returns where each row starts, and where the last one ends, when rows of these lengths are laid end to end."""
    return ints(np.concatenate([[0], np.cumsum(lengths)]))


def ranges(starts: Ints, ends: Ints) -> Ints:
    """Returns the whole numbers from each start up to, but not including, its end, one range after the other."""
    lengths = ends - starts
    return ints(np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum()))


def places_in(listed: Ints, numbers: Any) -> Ints:
    """Returns where each of the numbers stands in the ascending array `listed`, or -1 for one that is not in it."""
    if not len(listed):
        return np.full(np.shape(numbers), -1)
    places = np.minimum(listed.searchsorted(numbers), len(listed) - 1)
    return np.where(listed[places] == numbers, places, -1)


class Rows(NamedTuple):
    """Lists of different lengths, laid end to end in one array so that compiled code can read them.

    Row n is `members[first[n] : first[n + 1]]`, as in a compressed sparse row matrix.
    """

    first: Ints
    members: Ints

    @classmethod
    def of(cls, rows: Sequence[Any]) -> "Rows":
        """Packs a sequence of lists of whole numbers, one row for each list."""
        return cls(offsets([len(row) for row in rows]), ints(np.concatenate([ints([]), *rows])))

    @classmethod
    def of_sets(cls, rows: Sequence[Collection[int]]) -> "Rows":
        """Is `of` for many small sets."""
        return cls(offsets([len(row) for row in rows]), np.fromiter(chain.from_iterable(rows), np.int64))

    @classmethod
    def by_key(cls, keys: Ints, size: int) -> "Rows":
        """Groups the places in `keys` by their value: row n of the `size` rows lists the places that hold n."""
        return cls(offsets(np.bincount(keys, minlength=size)), ints(np.argsort(keys, kind="stable")))

    def row(self, number: int) -> Ints:
        """Returns the members of one row, as a view."""
        return self.members[self.first[number] : self.first[number + 1]]

    def gather(self, rows: Ints) -> Ints:
        """Returns the members of all these rows in one ascending array. Duplicates are kept."""
        return np.sort(self.members[ranges(self.first[rows], self.first[rows + 1])])


class Ids(NamedTuple):
    """A list of element numbers, packed into bytes so that it can be part of a dictionary's key."""

    packed: bytes = b""

    @classmethod
    def of(cls, numbers: Any) -> "Ids":
        """Packs these numbers in the order given, so two lists are equal only if their order is too."""
        return cls(np.asarray(numbers, dtype=np.int32).tobytes())

    @property
    def numbers(self) -> Ints:
        """The element numbers, unpacked into a new array."""
        return np.frombuffer(self.packed, np.int32).astype(np.int64)
