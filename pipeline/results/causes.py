"""Records which component's faults interrupt which load, how often and for how long."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.arrays import Floats, Ints, floats, ints, offsets
from pipeline.network.model import Network

MOST_CAUSES = 5  # of each load
OTHER_CAUSES = "other causes"


@dataclass(frozen=True)
class Causes:
    """What each component causes at each load. Both are component × load, as scipy CSR arrays."""

    frequency: Any  # sustained interruptions
    hours: Any

    def __add__(self, other: "Causes") -> "Causes":
        return Causes(self.frequency + other.frequency, self.hours + other.hours)

    def __truediv__(self, years: int) -> "Causes":
        return Causes(self.frequency / years, self.hours / years)

    def added_into(self, row: Ints) -> "Causes":
        """Returns these sums with each component's added into the row that `row` has for it."""
        into = sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(len(row),) * 2)
        return Causes(into @ self.frequency, into @ self.hours)

    @cached_property
    def entries(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The component, the load, the interruptions and the hours of each pair with any, in order of component."""
        frequency, hours = self.frequency, self.hours
        if not (np.array_equal(frequency.indptr, hours.indptr) and np.array_equal(frequency.indices, hours.indices)):
            listed = (abs(frequency) + abs(hours)).tocoo()
            row, column = listed.row, listed.col
            return ints(row), ints(column), floats(frequency[row, column]), floats(hours[row, column])
        component = np.repeat(np.arange(frequency.shape[0]), np.diff(frequency.indptr))
        return component, frequency.indices, frequency.data, hours.data


def component_names(network: Network) -> np.ndarray:
    """The name to show for each component.

    Where two that can fail share a name, each has its table in front, as in line:7.
    """
    table, name, rate = (network.components[column].to_numpy() for column in ("table", "name", "failure_rate"))
    shared, names = np.flatnonzero(rate)[pd.Index(name[rate > 0]).duplicated(keep=False)], name.copy()
    names[shared] = table[shared] + ":" + name[shared]
    return np.asarray(names)


def cause_table(network: Network, causes: Causes) -> pd.DataFrame:
    """The table of causes.csv: for each load, the components that cost it the most hours, and one row for the rest."""
    component, load, frequency, hours = causes.entries
    kept = np.flatnonzero(frequency > 1e-15)
    kept = kept[np.argsort(load[kept], kind="stable")]
    first = offsets(np.bincount(load[kept]))
    # The most hours come first. Rounding keeps floating-point noise from deciding the order. It goes a load at a time,
    # since one sort of all entries is slow on a large network.
    order = -hours[kept].round(12)
    for start, end in pairwise(first.tolist()):
        kept[start:end] = kept[start:end][order[start:end].argsort(kind="stable")]
    rank = np.arange(len(kept)) - first[load[kept]]
    rows = np.flatnonzero(rank <= MOST_CAUSES)  # the last row of a load takes all that follow it
    names = np.where(rank[rows] < MOST_CAUSES, component_names(network)[component[kept[rows]]], OTHER_CAUSES)
    sums = (np.add.reduceat(values[kept], rows) if len(rows) else floats([]) for values in (frequency, hours))
    table = {"load": network.net.load["name"].to_numpy()[load[kept[rows]]], "component": names}
    return pd.DataFrame(table | dict(zip(("frequency_per_year", "unavailability_h"), sums, strict=True)))
