"""Array types, and the decorator of the compiled inner loops."""

import hashlib
import sys
from collections.abc import Callable
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Keys = NDArray[np.uint64]
Flags = NDArray[np.bool_]

HOURS_PER_YEAR = 8760.0
ROUNDING_H = 1e-9  # durations are differences of clock times

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return _compile(function, numba.njit(cache=True, error_model="numpy")(function))


def in_place(function: Function) -> Function:
    """For a function that makes no array. It then counts no references, which is most of a small call's cost."""
    return _compile(function, numba.njit(cache=True, error_model="numpy", _nrt=False)(function))


def summing(function: Function) -> Function:
    """As in_place, and its sums may be taken in any order, so that the processor does several terms at once."""
    options = {"cache": True, "error_model": "numpy", "_nrt": False, "fastmath": {"reassoc"}}
    return _compile(function, numba.njit(**options)(function))


def _compile(function: Function, dispatcher: Any) -> Function:
    if hasattr(dispatcher, "_cache"):  # not with NUMBA_DISABLE_JIT
        # numba watches a function's own file only, and would keep stale code when a callee's file changes.
        dispatcher._cache._cache_file._source_stamp = _source_stamp(function.__module__)
    return cast(Function, dispatcher)


@cache
def _source_stamp(module_name: str) -> str:
    """A hash of this module and of those whose compiled functions and named tuples it imports."""
    module = sys.modules[module_name]
    used = {
        value.__module__
        for value in vars(module).values()
        if is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple | Enum))
    }
    stamps = [_source_stamp(name) for name in sorted(used - {module_name}) if name.startswith("pipeline.")]
    return hashlib.sha256(Path(str(module.__file__)).read_bytes() + "".join(stamps).encode()).hexdigest()


def ints(values: Any) -> Ints:
    """A fresh, contiguous array: numba compiles a function again for any other layout."""
    return np.array(values, dtype=np.int64, order="C")


def floats(values: Any) -> Floats:
    return np.array(values, dtype=np.float64, order="C")


def complexes(values: Any) -> Complexes:
    return np.array(values, dtype=np.complex128, order="C")


def flags(values: Any) -> Flags:
    return np.array(values, dtype=np.bool_, order="C")


def mask(size: int, members: Any) -> Flags:
    chosen = np.zeros(size, dtype=np.bool_)
    chosen[np.asarray(members, dtype=np.int64)] = True
    return chosen


def offsets(lengths: Any) -> Ints:
    """Where each row starts, and the last ends, when rows of these lengths are laid end to end."""
    return ints(np.concatenate([[0], np.cumsum(lengths)]))
