"""Remembers the steps by which systems are built, so that a changed system repeats only those that it changes.

A step is a function that reads nothing but its arguments, changes none of them, and returns a value that nobody
changes. So equal arguments give an equal value, and a changed system is exactly what a fresh one would be (rule 13).
Give a step only the part of the config that it needs, with `Section.only`: any other key is then missing, not stale.
"""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd
from pydantic import BaseModel

from pipeline.errors import Findings

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class _Done(NamedTuple):
    inputs: list[Any]
    value: Any
    findings: Findings


class Memo:
    """The latest values of each step. Input files are taken to stay as they are for as long as it is used."""

    def __init__(self, kept: int = 8) -> None:
        """`kept` is how many values of each step it holds, the latest used."""
        self._kept = kept
        self._done: dict[Any, deque[_Done]] = {}

    def of(self, step: Callable[Arguments, Value], *arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        """Returns the step's value for these arguments, and calls it only if it has had no equal ones.

        A `Findings` among the arguments gets the step's notes either way. A step that finds a problem is not kept.
        """
        findings = next((one for one in arguments if isinstance(one, Findings)), Findings())
        inputs = [named, *(one for one in arguments if one is not findings)]
        kept = self._done.setdefault(step, deque(maxlen=self._kept))
        for place, done in enumerate(kept):
            if are_equal(inputs, done.inputs):
                del kept[place]
                kept.appendleft(done)
                findings.take_over(done.findings)
                return cast(Value, done.value)
        own = Findings()
        own.bad_entries = findings.bad_entries
        try:
            value = cast(Callable[..., Value], step)(*(own if one is findings else one for one in arguments), **named)
        finally:
            findings.take_over(own)
        if not own.problems:
            kept.appendleft(_Done(inputs, value, own))
        return value


def are_equal(one: Any, other: Any) -> bool:
    """Returns whether two inputs of a step are equal: plain data by value, and any other object only to itself."""
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if isinstance(one, BaseModel):
        return list(vars(one)) == list(vars(other)) and all(map(are_equal, vars(one).values(), vars(other).values()))
    if isinstance(one, dict):
        # The tables of two nets are first compared by their sizes, which is far quicker.
        sizes, other_sizes = ([getattr(value, "shape", None) for value in some.values()] for some in (one, other))
        return list(one) == list(other) and sizes == other_sizes and all(map(are_equal, one.values(), other.values()))
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(are_equal, one, other))
    if isinstance(one, np.ndarray):
        return one.dtype == other.dtype and np.array_equal(one, other, equal_nan=one.dtype.kind in "fc")
    if isinstance(one, pd.DataFrame | pd.Series):
        return bool(one.equals(other))
    return not hasattr(one, "__dict__") and bool(one == other)
