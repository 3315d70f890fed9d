"""Lists the components: all in the network that can fail or be taken out for work."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Ints, ints
from pipeline.config.network import CommonCause, Reliability
from pipeline.errors import Findings, first_few, suggest
from pipeline.network.equipment.planned_work import planned_outages
from pipeline.network.tables.defaults import is_cable
from pipeline.network.tables.elements import Net
from pipeline.network.topology.microgrids import Microgrids
from pipeline.network.topology.zones import Wiring, Zones

COMMON_CAUSE = "common cause"  # the table and the kind of a group that fails together
GRID_LOSS = "loss of the grid"  # a common cause of all ext_grids, which only method=survival has
NO_FAULT = "shortage without a fault"


class Site(NamedTuple):
    """Where a component's fault lies: the zones that it is in, or the sources that it takes away."""

    zones: tuple[int, ...] = ()
    sources: tuple[int, ...] = ()
    without_grid: int = -1  # a zone of a microgrid that stands alone: its year is stepped as if it were a fault


def list_components(
    net: Net,
    wiring: Wiring,
    zones: Zones,
    zone_of_node: Ints,
    microgrids: Microgrids,
    reliability: Reliability,
    grid_loss_h: float,
    findings: Findings,
) -> pd.DataFrame:
    """Returns the table of components, with a row for each way in which something can be out of service.

    The columns are `table`, `index` and `name` of its element; `kind`; `failure_rate` and `repair_h`; `site`; `node`
    (-1 for a source); whether it is `temporary` or `planned`; the `months` of planned work; and `equipment`, which for
    planned work is the row of the element's permanent faults, and otherwise the row itself.

    The elements' faults come first, then planned work and common causes. With a `grid_loss_h`, one row stands for a
    loss of the grid of that length. The last rows are `Network.without_grid` and `Network.no_fault`.
    """

    def listed(table: str, rows: pd.DataFrame, nodes: Ints, sites: list[Site] | None = None) -> pd.DataFrame:
        entries = {
            "table": table,
            "index": rows.index,
            "name": rows["name"],
            "kind": rows.get("kind", table.removesuffix("3w")),
        }
        entries |= {"failure_rate": rows["failure_rate"] * rows.get("parallel", 1), "repair_h": rows["repair_h"]}
        sites = [Site((zone,)) for zone in zone_of_node[nodes].tolist()] if sites is None else sites
        return pd.DataFrame(
            entries
            | {"temporary": rows.get("temporary", False), "node": nodes, "site": pd.Series(sites, rows.index, object)}
        )

    def sources(table: str, rows: pd.DataFrame, first: int) -> pd.DataFrame:
        return listed(
            table, rows, np.full(len(rows), -1), [Site(sources=(first + number,)) for number in range(len(rows))]
        )

    lines = net.line.assign(kind=np.where(is_cable(net), "cable", "line"))
    first_node = {table: ends[:, 0] for table, ends in wiring.branch_nodes.items()}
    temporary = lines.assign(failure_rate=lines["temporary_failure_rate_per_km"] * lines["length_km"], temporary=True)
    temporary = temporary.assign(name=temporary["name"] + " (temporary)")[temporary["failure_rate"] > 0]
    alone = np.flatnonzero(microgrids.switch < 0)
    shortages = [*(f"{NO_FAULT} in {microgrids.names[number]}" for number in alone), NO_FAULT]
    shortage = pd.DataFrame({"name": shortages, "failure_rate": 0.0, "repair_h": 0.0})
    shortage_sites = [*(Site(without_grid=int((microgrids.of_zone == number).argmax())) for number in alone), Site()]
    tables = [
        listed(
            "line",
            lines.assign(failure_rate=lines["failure_rate"] + lines["failure_rate_per_km"] * lines["length_km"]),
            first_node["line"],
        ),
        listed("line", temporary, first_node["line"][temporary.index]),
        *(listed(table, net[table], first_node[table]) for table in ("trafo", "trafo3w", "impedance")),
        listed("shunt", net.shunt, ints(net.shunt["bus"])),
        listed("bus", net.bus, ints(net.bus.index)),
        listed(
            "switch", net.switch, wiring.switch_nodes[:, 0], [Site(tuple(sorted(ends))) for ends in zones.ends.tolist()]
        ),
        sources("ext_grid", net.ext_grid, 0),
        sources("gen", net.gen[net.gen["slack"]], len(net.ext_grid)),
    ]
    elements = pd.concat([table for table in tables if len(table)], ignore_index=True)
    elements = elements.assign(planned=False, months=[()] * len(elements), equipment=elements.index)
    tables = [
        elements,
        planned_outages(net, elements, reliability.planned, findings),
        _common_causes(elements, reliability.common_causes, findings),
        _grid_loss(elements, grid_loss_h),
        listed("", shortage, np.full(len(shortage), -1), shortage_sites),
    ]
    whole = pd.concat([table for table in tables if len(table)], ignore_index=True)
    whole["months"] = [months if isinstance(months, tuple) else () for months in whole["months"]]
    whole["equipment"] = whole["equipment"].fillna(whole.index.to_series())
    whole["planned"] = whole["planned"].eq(True)
    return whole.astype({"failure_rate": float, "repair_h": float, "temporary": bool, "equipment": np.int64})


def _common_causes(elements: pd.DataFrame, groups: dict[str, CommonCause], findings: Findings) -> pd.DataFrame:
    """Returns a row for each common-cause group, whose fault takes out all of its members at once."""
    rows = []
    lasting = elements[~elements["temporary"].astype(bool)]
    for number, (name, group) in enumerate(groups.items()):
        key = f"reliability.common_causes.{name}.components"
        members = lasting.loc[[row for one in group.components for row in _named(lasting, one, key, findings)]]
        zones, sources = (sorted({one for site in members["site"] for one in site[field]}) for field in range(2))
        entries = {"table": COMMON_CAUSE, "index": number, "name": name, "kind": COMMON_CAUSE, "temporary": False}
        entries |= {"failure_rate": group.failure_rate, "repair_h": group.repair_h}
        rows.append(entries | {"node": max(members["node"], default=-1), "site": Site(tuple(zones), tuple(sources))})
    return pd.DataFrame(rows)


def _grid_loss(elements: pd.DataFrame, duration_h: float) -> pd.DataFrame:
    """Returns one row for the loss of all ext_grids at once, or no row if `duration_h` is 0.

    A slack gen counts as a local source and stays, unless there is no ext_grid.
    """
    is_grid = elements["table"] == ("ext_grid" if (elements["table"] == "ext_grid").any() else "gen")
    site = Site(sources=tuple(source for site in elements["site"][is_grid] for source in site.sources))
    entries = {"table": "", "index": 0, "name": GRID_LOSS, "kind": COMMON_CAUSE, "temporary": False, "node": -1}
    return pd.DataFrame([entries | {"failure_rate": 0.0, "repair_h": duration_h, "site": site}] * bool(duration_h))


def _named(elements: pd.DataFrame, name: str, key: str, findings: Findings) -> list[int]:
    """Returns a list of the one row with this name, which may carry its table, as in line:L3.

    If no row or several have the name, it reports a problem and the list is empty.
    """
    full_names = elements["table"] + ":" + elements["name"]
    for names in (full_names, elements["name"]):
        if len(found := elements.index[names.str.casefold() == name.casefold()]) == 1:
            return [found[0]]
    if len(found):
        findings.problem(f"{key}: '{name}' can be {first_few(full_names[found])}. Write one of these.")
    else:
        findings.problem(f"{key}: there is no component '{name}'. {suggest(name, elements['name'])}")
    return []
