"""Checks what the elements refer to, drops those out of service, and numbers the rest by name."""

from itertools import combinations

import numpy as np
import pandas as pd

from pipeline.errors import Findings, first_few
from pipeline.network.tables.columns import BRANCH_ENDS, COLUMNS, NEVER_H, SWITCHED_TABLES, bus_columns
from pipeline.network.tables.elements import ORIGIN, Net, describe, in_natural_order


def tidy(net: Net, findings: Findings) -> None:
    """Reports broken references, drops the elements that are broken or out of service, and renumbers the rest.

    The net is changed in place. Afterwards each table is numbered from 0, in the natural order of its names.
    """
    _check_references(net, findings)
    _drop_idle(net, findings)
    _renumber(net)


def _check_references(net: Net, findings: Findings) -> None:
    def report(table: str, broken: pd.Series, column: str, complaint: str) -> None:
        if not broken.any():
            return
        rows = net[table]
        # The reader of plain tables has already reported the names that it could not find.
        reported = (rows[column] == -1) & rows.get(ORIGIN, pd.Series(dtype=object)).reindex(rows.index).notna()
        for index in broken.index[broken & ~reported.reindex(broken.index) & rows[column].notna()[broken.index]]:
            findings.problem(f"{describe(net, table, index)}: {complaint}")

    for table in COLUMNS:
        for column in bus_columns(table):
            report(table, ~net[table][column].isin(net.bus.index), column, f"its {column} does not exist.")
    for table, ends in BRANCH_ENDS.items():
        looped = pd.concat([net[table][a] == net[table][b] for a, b in combinations(ends, 2)], axis=1).any(axis=1)
        report(table, looped, ends[0], f"{'both' if len(ends) == 2 else 'two of'} its ends are on one bus.")
    switch = net.switch
    strange = ~switch["et"].isin([*SWITCHED_TABLES, ""])
    report("switch", strange, "et", f"et must be one of {first_few(SWITCHED_TABLES)}.")
    for code, table in SWITCHED_TABLES.items():
        rows = switch[switch["et"] == code]
        exists = rows["element"].isin(net[table].index)
        report("switch", ~exists, "element", f"its element is not a {table} of the network.")
        if table in BRANCH_ENDS:
            rows = rows[exists]
            ends = net[table].loc[rows["element"], list(BRANCH_ENDS[table])].to_numpy()
            astray = ~(ends == rows[["bus"]].to_numpy()).any(axis=1) & (ends >= 0).all(axis=1)
            report("switch", pd.Series(astray, rows.index), "bus", f"its bus is not an end of its {table}.")


def _keep_open_switches(net: Net, findings: Findings) -> None:
    """Keeps each open switch on a branch that is marked out of service, as a switch that is never moved.

    Leaving it out would join the branch to its bus.
    """
    switch = net.switch
    if (stuck := ~switch["in_service"] & ~switch["closed"] & (switch["et"] != "b")).any():
        findings.note(f"switch {first_few(switch['name'][stuck])}: open and out of service, so it stays open.")
        switch.loc[stuck, ["in_service", "switching_h", "failure_rate"]] = True, NEVER_H, 0.0


def _drop_idle(net: Net, findings: Findings) -> None:
    """Drops the elements that are out of service, and those whose bus or switched element is missing or dropped."""
    _keep_open_switches(net, findings)
    if (is_out := ~net.switch["in_service"] & net.switch["closed"]).any():
        findings.note(
            f"switch {first_few(net.switch['name'][is_out])}: out of service, and so left out. "
            "On a branch that is a solid joint, and between two buses a gap."
        )
    buses = net.bus.index
    for table in COLUMNS:
        rows = net[table]
        keep = rows["in_service"].copy()
        for column in bus_columns(table):
            keep &= rows[column].isin(net.bus.index)
        if table == "switch":
            keep &= rows["element"].notna() & rows["et"].isin(SWITCHED_TABLES)
            for code, switched in SWITCHED_TABLES.items():
                keep &= (rows["et"] != code) | rows["element"].isin(net[switched].index)
        elif (is_idle := ~keep & rows[list(bus_columns(table))].isin(buses).all(axis=1)).any():  # not a broken row
            hint = " To use one as a tie, put it in service behind an open switch." if table == "line" else ""
            names = first_few(rows["name"][is_idle])
            findings.note(f"Left out of '{table}', being out of service or on a bus that is: {names}.{hint}")
        net[table] = rows[keep]


def _renumber(net: Net) -> None:
    """Numbers each table from 0 in order of name, so that results cannot depend on the order of rows (rule 9)."""
    position = {}
    for table in COLUMNS:
        rows = net[table]
        rows = rows.iloc[in_natural_order(tuple(rows["name"].to_list()))]
        position[table] = pd.Series(np.arange(len(rows)), rows.index)
        net[table] = rows.reset_index(drop=True)
        for column in bus_columns(table):
            net[table][column] = position["bus"][net[table][column].astype(np.int64)].to_numpy()
    elements = net.switch["element"].to_numpy(dtype=np.int64)
    for code, table in SWITCHED_TABLES.items():
        chosen = (net.switch["et"] == code).to_numpy()
        elements[chosen] = position[table][elements[chosen]]
    net.switch["element"] = elements
