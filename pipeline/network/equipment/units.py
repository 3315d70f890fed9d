"""The units, which are all generation and storage that is no source.

They are the rows of `sgen` and `storage`, and the rows of `gen` that are no slack. What they do is the
business of their kinds, in resources/.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipeline.arrays import Complexes, Flags, Floats, Ints
from pipeline.config.der import Der
from pipeline.errors import Findings
from pipeline.network.equipment.designated_loads import DesignatedLoads
from pipeline.network.tables.elements import Net


@dataclass(frozen=True)
class Units:
    """The units of a network, with every array and list by unit. Units of no size are left out, as they do nothing."""

    rows: pd.DataFrame  # the three tables' rows, with `table` and `kind`
    models: list[Any]  # each one's settings, from der.units or der.typical
    bus: Ints
    zone: Ints
    rating_mw: Floats  # the most that it can give
    charging_mw: Floats  # the most that it can take, if it stores
    running_mw: Floats  # what it gives on the grid at a share of one; 0 if it stands by
    running_mva: Complexes  # that with its reactive power
    forms_grid: Flags
    stores: Flags
    regulates: Flags  # it is a gen, which holds its bus's voltage
    designated: DesignatedLoads

    def __len__(self) -> int:
        return len(self.bus)


# The kinds of unit lie above the network, so whoever builds one hands in the two functions of resources/tables.py.
PlaceUnits = Callable[[Net, Der, Findings], None]
UnitsOf = Callable[[Net, Der, Ints, Findings], Units]
