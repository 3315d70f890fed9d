"""Records which component's faults interrupt which load, how often and for how long."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.arrays import Floats, Ints, complexes, floats, ints
from pipeline.network.model import Network

MOST_CAUSES = 5  # of each load
OTHER_CAUSES = "other causes"


class Causes(NamedTuple):
    """The sustained interruptions and the hours off that each component causes at each load.

    An entry is the complex number interruptions + j hours, so that one sparse matrix, and one product, carries both.
    """

    matrix: Any  # component × load, as a scipy CSR array

    @classmethod
    def of_groups(cls, by_component: Any, by_load: Any) -> "Causes":
        """The causes as the product of two sparse matrices, component × group and group × load.

        A group is a cohort of loads, or faults that have the same effect.
        """
        return cls(sparse.csr_array(by_component.tocsr() @ by_load, dtype=np.complex128))

    def plus(self, other: "Causes") -> "Causes":
        """The sum of these causes and the other ones."""
        return Causes(self.matrix + other.matrix)

    def per_year(self, years: int) -> "Causes":
        """The yearly means of causes that were summed over so many years."""
        return Causes(self.matrix / years)

    def of_component(self, component: int) -> tuple[Ints, Floats, Floats]:
        """The loads that a component's faults interrupt, with the interruptions and the hours off of each."""
        row = slice(*self.matrix.indptr[component : component + 2])
        return ints(self.matrix.indices[row]), floats(self.matrix.data[row].real), floats(self.matrix.data[row].imag)


def component_names(network: Network) -> pd.Series:
    """The name to show for each component.

    Where two that can fail share a name, each has its table in front, as in line:7.
    """
    table = network.components
    is_shared = table["name"][table["failure_rate"] > 0].duplicated(keep=False).reindex(table.index, fill_value=False)
    return table["name"].where(~is_shared, table["table"] + ":" + table["name"])


def cause_table(network: Network, causes: Causes) -> pd.DataFrame:
    """The table of causes.csv: for each load, the components that cost it the most hours, and one row for the rest."""
    names = component_names(network).to_list()
    by_load = causes.matrix.tocsc()  # a load at a time, since one sort of all entries is slow on a large network
    rows = []
    for load, (first, last) in zip(network.net.load["name"], pairwise(by_load.indptr), strict=True):
        interrupts = by_load.data[first:last].real > 1e-15
        components = by_load.indices[first:last][interrupts]
        values = by_load.data[first:last][interrupts]
        # The most hours come first. Rounding keeps floating-point noise from deciding the order.
        order = np.argsort(-values.imag.round(12), kind="stable")
        rows += [(load, names[components[place]], values[place]) for place in order[:MOST_CAUSES]]
        if len(order) > MOST_CAUSES:
            rows.append((load, OTHER_CAUSES, values[order[MOST_CAUSES:]].sum()))
    sums = complexes([value for _, _, value in rows])
    table = pd.DataFrame([row[:2] for row in rows], columns=["load", "component"])
    return table.assign(frequency_per_year=sums.real, unavailability_h=sums.imag)
