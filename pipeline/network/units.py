"""Generation and storage that is not a source: each sgen, each gen that is no slack, each storage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Complexes, Flags, Ints, flags, ints
from pipeline.network.elements import Net


@dataclass(frozen=True)
class Units:
    rows: pd.DataFrame  # the three tables' rows, with `table` and `index`
    bus: Ints
    zone: Ints
    firm_mva: Complexes  # what it is sure to feed in while the grid is there
    regulates: Flags  # a gen, which holds its bus's voltage


def units_of(net: Net, zone_of_node: Ints) -> Units:
    tables = {"sgen": net.sgen, "gen": net.gen[~net.gen["slack"]], "storage": net.storage}
    records = [
        {"table": table, "index": index, **row}
        for table, rows in tables.items()
        for index, row in rows.to_dict("index").items()
    ]
    columns = dict.fromkeys(["table", "index", *net.sgen, *net.gen, *net.storage])
    rows = pd.DataFrame(records, columns=list(columns))
    power_mva = (rows["p_mw"] + 1j * rows["q_mvar"].astype(float).fillna(0)) * rows["scaling"]
    firm_mva = np.where(rows["table"] == "storage", 0, power_mva).astype(np.complex128)
    bus = ints(rows["bus"])
    return Units(rows, bus, zone_of_node[bus], firm_mva, flags(rows["table"] == "gen"))
