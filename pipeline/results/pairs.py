"""Builds pairs.csv, which lists the pairs of outages that add the most to SAIDI by overlapping."""

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, floats
from pipeline.network.model import Network
from pipeline.results.causes import component_names
from pipeline.results.indices import MAIN, Scopes

MOST_PAIRS = 100
VALUES = ["overlaps_per_year", *MAIN]


def pair_table(network: Network, scopes: Scopes, groups: dict[int, Ints], listed: list[Floats]) -> pd.DataFrame:
    """The table of pairs.csv: what each pair of components adds to the system's indices, whichever fails first.

    Components that fail alike are a group, and `groups` has the members of each by its first one. A row of an array in
    `listed` has two groups, their overlaps in a year, and the customers interrupted, customer hours and MWh that those
    add.
    """
    rows = np.vstack([np.zeros((0, 6)), *listed])
    by_groups = pd.DataFrame(rows[:, 2:] / [1, scopes.customers[0], scopes.customers[0], 1], columns=VALUES)
    by_groups = by_groups.groupby([rows[:, :2].max(axis=1).astype(int), rows[:, :2].min(axis=1).astype(int)]).sum()
    rates = floats(network.components["failure_rate"])
    equipment = network.components["equipment"].to_numpy()
    names = component_names(network)
    parts = [np.zeros((0, 6))]
    for (group, other_group), *values in _largest(by_groups).itertuples():
        first, second = (members.ravel() for members in np.meshgrid(groups[group], groups[other_group]))
        is_pair = (equipment[first] != equipment[second]) & ((first > second) | (group != other_group))
        # What two groups add is shared among the pairs of their members, by the product of the failure rates.
        weight = rates[first] * rates[second] * is_pair
        parts.append(np.column_stack([first, second, np.outer(weight / weight.sum(), values)]))
    table = _largest(pd.DataFrame(np.vstack(parts), columns=["first", "second", *VALUES])).reset_index(drop=True)
    return table.assign(**{column: names[table[column].astype(int)] for column in ("first", "second")})


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that add the most to SAIDI, the largest first and at most MOST_PAIRS.

    Rows that add nothing are left out.
    """
    return table[table["saidi_h"] > 0].sort_values("saidi_h", ascending=False, kind="stable").head(MOST_PAIRS)
