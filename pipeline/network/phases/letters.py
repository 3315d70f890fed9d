"""Reads the entries that name phases. A set of phases is a number, with one bit for each of A, B and C."""

import re
from functools import cache

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, ints

ALL = 0b111
BITS = {"A": 1, "B": 2, "C": 4, "R": 1, "S": 2, "T": 4, "L1": 1, "L2": 2, "L3": 4, "N": 0}
COUNT = np.array([phases.bit_count() for phases in range(ALL + 1)])  # by set of phases


@cache
def phases_in(entry: str) -> int:
    """Returns the phases in an entry such as AB, 'b, c', CN or L1, or 0 if it names none."""
    parts = re.findall(r"L[123]|[^\s,;+/-]", entry.upper())
    return sum({BITS[part] for part in parts}) if all(part in BITS for part in parts) else 0


def letters(phases: int) -> str:
    return "".join(letter for letter in "ABC" if phases & BITS[letter])


def stated(rows: pd.DataFrame, is_far_end: bool = False) -> Ints:
    """Returns the phases of each row, or 0 where it states none. A branch may have others at its far end."""
    if "phases" not in rows:
        return np.zeros(len(rows), dtype=np.int64)
    phases = ints(list(map(phases_in, rows["phases"].to_list())))
    far = ints(list(map(phases_in, rows["to_phases"].to_list()))) if is_far_end and "to_phases" in rows else phases
    return ints(np.where(far > 0, far, phases))


def phases_of(rows: pd.DataFrame, is_far_end: bool = False) -> Ints:
    """Returns the phases of each row, which are all three where it states none."""
    phases = stated(rows, is_far_end)
    return ints(np.where(phases > 0, phases, ALL))
