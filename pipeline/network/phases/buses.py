"""Gives the phases of a bus a bus each, where they are fed apart and nothing there joins them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Flags, Ints, ints, mask
from pipeline.network.phases.letters import ALL, letters, phases_of, stated
from pipeline.network.tables.columns import BRANCH_ENDS, SWITCHED_TABLES
from pipeline.network.tables.elements import Net, append, name_elements
from pipeline.network.topology.zones import connected

JOINING = {**BRANCH_ENDS, "switch": ("bus", "element"), "load": ("bus",), "ext_grid": ("bus",)}
UNITS = ("sgen", "gen", "storage")  # they join no phases, so that adding one changes nothing else


class Terminals(NamedTuple):
    """The places at which some rows of a table meet their buses."""

    table: str
    column: str
    rows: Ints
    bus: Ints
    phases: Ints


def split_buses(net: Net) -> bool:
    """Splits each bus whose phases have their own ways to a source, and returns whether there was any.

    A phase that nothing feeds stays with one that is fed, since such data are more often wrong than the load is dark.
    """
    terminals = list(_terminals(net))
    part = _parts(len(net.bus), terminals)
    is_fed = _fed(net, terminals, part)
    fed_parts = [sorted(set(own[fed].tolist())) for own, fed in zip(part, is_fed, strict=True) if fed.any()]
    to_split = [parts for parts in fed_parts if len(parts) > 1]
    if not to_split:
        return False
    # The first part keeps the bus and its name.
    added = [one for parts in to_split for one in parts[1:]]
    bus_of_part = np.arange(part.size) // 3
    rows = net.bus.iloc[bus_of_part[added]].copy()
    rows["name"] += [f" ({letters(int(((part[one // 3] == one) << np.arange(3)).sum()))})" for one in added]
    bus_of_part[added] = len(net.bus) + np.arange(len(added))
    append(net, "bus", rows)
    net.bus = net.bus.infer_objects()
    name_elements(net)
    bus_by_phase = bus_of_part[part]
    for table, column, chosen, bus, phases in terminals:
        moved = bus_by_phase[bus, _lowest(phases)]
        net[table].loc[chosen, column] = moved
        if table in BRANCH_ENDS and (moved != bus).any():
            _move_switches(net, table, bus, moved)
    for table in UNITS:
        net[table]["bus"] = bus_by_phase[ints(net[table]["bus"]), _lowest(stated(net[table]))]
    return True


def _terminals(net: Net) -> list[Terminals]:
    found = []
    for table, columns in JOINING.items():
        rows = net[table][net.switch["et"] == "b"] if table == "switch" else net[table]
        for end, column in enumerate(columns):
            found.append(Terminals(table, column, ints(rows.index), ints(rows[column]), phases_of(rows, end > 0)))
    slacks = net.gen[net.gen["slack"]]
    return [*found, Terminals("gen", "bus", ints(slacks.index), ints(slacks["bus"]), np.full(len(slacks), ALL))]


def _lowest(phases: Ints) -> Ints:
    """Returns the place of each set's first phase: 0 for A, 1 for B and 2 for C."""
    return ints(np.array([0, 0, 1, 0, 2, 0, 1, 0])[phases])


def _parts(buses: int, terminals: list[Terminals]) -> Ints:
    """Returns, as bus × phase, the part of the bus that the phase is in, numbered 3 × bus + its first phase."""
    bus = np.concatenate([one.bus for one in terminals])
    phases = np.concatenate([one.phases for one in terminals])
    pairs = [np.column_stack([3 * bus + _lowest(phases), 3 * bus + at])[phases >> at & 1 > 0] for at in range(3)]
    label = connected(3 * buses, np.vstack(pairs))
    return ints(np.unique(label, return_index=True)[1][label]).reshape(-1, 3)


def _fed(net: Net, terminals: list[Terminals], part: Ints) -> Flags:
    """Returns, as bus × phase, whether closed branches and switches lead from it to a source."""
    at = defaultdict(list)  # by table: for each end, the part that each row meets there
    for one in terminals:
        at[one.table].append(pd.Series(part[one.bus, _lowest(one.phases)], one.rows))
    opened = net.switch[~net.switch["closed"]]
    open_rows = {table: opened["element"][opened["et"] == code] for code, table in SWITCHED_TABLES.items()}
    open_rows["switch"] = opened.index
    pairs = [
        np.column_stack([ends[0], other])[~ends[0].index.isin(open_rows.get(table, ()))]
        for table, ends in at.items()
        for other in ends[1:]
    ]
    piece = connected(part.size, ints(np.vstack(pairs)))
    return mask(part.size, piece[ints([*at["ext_grid"][0], *at["gen"][0]])])[piece[part]]


def _move_switches(net: Net, table: str, before: Ints, after: Ints) -> None:
    """Has the switches at one end of a table's branches follow that end. `before` and `after` are its bus, by row."""
    on_table = net.switch[net.switch["et"].map(SWITCHED_TABLES) == table]
    on_end = on_table[on_table["bus"] == before[on_table["element"]]]
    net.switch.loc[on_end.index, "bus"] = after[on_end["element"]]
