"""Lists the components: all in the network that can fail or be taken out for work."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, floats, ints, offsets
from pipeline.config.network import CommonCause, Reliability
from pipeline.errors import Findings, first_few, suggest
from pipeline.network.equipment.planned_work import has_planned_work, planned_outages
from pipeline.network.model import Topology
from pipeline.network.tables.columns import BRANCH_ENDS, REGULATOR
from pipeline.network.tables.defaults import is_cable, is_regulator
from pipeline.network.tables.elements import Net
from pipeline.network.topology.microgrids import Microgrids

COMMON_CAUSE = "common cause"  # the table and the kind of a group that fails together
GRID_LOSS = "loss of the grid"  # a common cause of all ext_grids, which only method=survival has
NO_FAULT = "shortage without a fault"


class Site(NamedTuple):
    """Where a component's fault lies: the zones that it is in, or the sources that it takes away."""

    zones: tuple[int, ...] = ()
    sources: tuple[int, ...] = ()
    without_grid: int = -1  # a zone of a microgrid that stands alone: its year is stepped as if it were a fault


# The columns of the table of components, each with its entry where nothing else is said.
BLANK = {"table": "", "index": 0, "name": "", "kind": "", "failure_rate": 0.0, "repair_h": 0.0, "temporary": False}
BLANK |= {"node": -1, "site": Site(), "planned": False, "months": (), "equipment": 0, "members": (), "units": ()}
BLANK |= {"cause": "", "storm_multiplier": np.nan}  # see causes.py
Entries = dict[str, Any]  # some rows of that table: by column, an array or one value for all


def sites_of(topology: Topology) -> dict[str, Entries]:
    """Returns, by table, the entries of the table of components that follow from the topology, for each element."""
    net, wiring, zone_of_node = topology.net, topology.wiring, topology.zone_of_node
    nodes = {table: wiring.branch_nodes[table][:, 0] for table in BRANCH_ENDS}
    nodes |= {"shunt": ints(net.shunt["bus"]), "bus": ints(net.bus.index), "switch": wiring.switch_nodes[:, 0]}
    of_zone = _objects([Site((zone,)) for zone in range(topology.zones.size)])
    sites = {table: of_zone[zone_of_node[at]] for table, at in nodes.items()}
    sites["switch"] = _objects([Site(tuple(sorted(ends))) for ends in topology.zones.ends.tolist()])
    of_sources = _objects([Site(sources=(source,)) for source in range(len(topology.sources.bus))])
    sites["ext_grid"], sites["gen"] = np.split(of_sources, [len(net.ext_grid)])
    listed = {}
    for table, site in sites.items():
        index = np.flatnonzero(net.gen["slack"]) if table == "gen" else np.arange(len(site))
        listed[table] = {"table": table, "index": index, "name": net[table]["name"].to_numpy()[index]}
        listed[table] |= {"kind": table.removesuffix("3w"), "node": nodes.get(table, -1), "site": site}
    return listed


def list_components(
    net: Net,
    topology: Topology,
    sites: dict[str, Entries],
    reliability: Reliability,
    grid_loss_h: float,
    findings: Findings,
) -> pd.DataFrame:
    """Returns the table of components, with a row for each way in which something can be out of service.

    The columns are `table`, `index` and `name` of its element; `kind`; `failure_rate` and `repair_h`; `site`; `node`
    (-1 for a source); whether it is `temporary` or `planned`; the `months` of planned work; and `equipment`, which for
    planned work is the row of the element's permanent faults, and otherwise the row itself. A common cause has the rows
    of its `members`, and its `units`. If it has only units, it is no fault of the network and its rate here is 0.

    The elements' faults come first, then planned work and common causes. With a `grid_loss_h`, one row stands for a
    loss of the grid of that length. The last rows are `Network.without_grid` and `Network.no_fault`.
    """

    blocks = [rows for table, listed in sites.items() if len(listed["index"]) for rows in _faults(net, table, listed)]
    if reliability.common_causes or grid_loss_h or has_planned_work(net, reliability.planned):
        elements = _joined(blocks)
        blocks += [
            {column: rows[column].to_numpy() for column in rows}
            for rows in (
                planned_outages(net, elements, reliability.planned, findings),
                _common_causes(elements, topology, reliability.common_causes, findings),
                _grid_loss(elements, grid_loss_h),
            )
            if len(rows)
        ]
    return _joined([*blocks, _shortages(topology.microgrids)])


def _faults(net: Net, table: str, listed: Entries) -> Iterator[Entries]:
    """Yields the rows for the permanent faults of one table's elements, and then for any temporary ones."""

    def column(name: str) -> Floats:
        return floats(net[table][name].to_numpy()[listed["index"]])

    circuits = column("parallel") if "parallel" in net[table] else 1
    rows: Entries = listed | {"failure_rate": column("failure_rate") * circuits, "repair_h": column("repair_h")}
    if table == "trafo":
        rows["kind"] = np.where(is_regulator(net), REGULATOR, "trafo")
    if table != "line":
        yield rows
        return
    rows["kind"], length_km = np.where(is_cable(net), "cable", "line"), column("length_km")
    yield rows | {"failure_rate": (column("failure_rate") + column("failure_rate_per_km") * length_km) * circuits}
    rows["failure_rate"] = column("temporary_failure_rate_per_km") * length_km * circuits
    rows |= {"name": listed["name"] + " (temporary)", "temporary": True}
    yield {key: values[rows["failure_rate"] > 0] if np.ndim(values) else values for key, values in rows.items()}


def _shortages(microgrids: Microgrids) -> Entries:
    """Returns the rows that stand for no fault: one for each microgrid with no grid, and one for the substation."""
    alone = np.flatnonzero(microgrids.switch < 0)
    names = [*(f"{NO_FAULT} in {microgrids.names[number]}" for number in alone), NO_FAULT]
    sites = [*(Site(without_grid=int((microgrids.of_zone == number).argmax())) for number in alone), Site()]
    return {"index": np.arange(len(names)), "name": names, "site": _objects(sites)}


def _joined(blocks: list[Entries]) -> pd.DataFrame:
    """Returns the table of these rows. An entry that a block leaves out is as in BLANK."""
    first = offsets([len(rows["index"]) for rows in blocks])
    columns = {}
    for name, blank in BLANK.items():
        columns[name] = np.empty(first[-1], dtype=object if isinstance(blank, str | tuple) else type(blank))
        columns[name].fill(blank)
        for rows, start, end in zip(blocks, first, first[1:], strict=False):
            if name in rows:
                columns[name][start:end] = rows[name]
    columns["equipment"] = np.where(columns["planned"], columns["equipment"], np.arange(first[-1]))
    return pd.DataFrame(columns, copy=False)


def _objects(sites: list[Site]) -> np.ndarray:
    """Returns the sites as an array. NumPy would otherwise take each for a row of numbers."""
    return np.fromiter(sites, dtype=object, count=len(sites))


def _common_causes(
    elements: pd.DataFrame, topology: Topology, groups: dict[str, CommonCause], findings: Findings
) -> pd.DataFrame:
    """Returns a row for each common-cause group, whose fault takes out all of its members at once."""
    rows, net = [], topology.net
    lasting = elements[~elements["temporary"].astype(bool)]
    every_unit = {"sgen": net.sgen, "gen": net.gen[~net.gen["slack"]], "storage": net.storage}
    units = pd.concat([table[["name"]].assign(table=name) for name, table in every_unit.items()], ignore_index=True)
    numbers = {
        unit: number
        for number, unit in enumerate(zip(topology.units.rows["name"], topology.units.rows["table"], strict=True))
    }
    for number, (name, group) in enumerate(groups.items()):
        key = f"reliability.common_causes.{name}.components"
        of_units = [one for one in group.components if _matching(units, one) and not _matching(lasting, one)]
        others = (one for one in group.components if one not in of_units)
        members = lasting.loc[[row for one in others for row in _named(lasting, one, key, findings)]]
        named = [tuple(units.loc[row]) for one in of_units for row in _named(units, one, key, findings)]
        zones, sources = (sorted({one for site in members["site"] for one in site[field]}) for field in range(2))
        entries = {"table": COMMON_CAUSE, "index": number, "name": name, "kind": COMMON_CAUSE, "temporary": False}
        entries |= {"failure_rate": group.failure_rate * bool(len(members)), "repair_h": group.repair_h}
        entries |= {"members": tuple(members.index), "units": tuple(numbers[one] for one in named if one in numbers)}
        rows.append(entries | {"node": max(members["node"], default=-1), "site": Site(tuple(zones), tuple(sources))})
    return pd.DataFrame(rows)


def _grid_loss(elements: pd.DataFrame, duration_h: float) -> pd.DataFrame:
    """Returns one row for the loss of all ext_grids at once, or no row if `duration_h` is 0.

    A slack gen counts as a local source and stays, unless there is no ext_grid.
    """
    if not duration_h:
        return pd.DataFrame()
    is_grid = elements["table"] == ("ext_grid" if (elements["table"] == "ext_grid").any() else "gen")
    site = Site(sources=tuple(source for site in elements["site"][is_grid] for source in site.sources))
    entries = {"table": "", "index": 0, "name": GRID_LOSS, "kind": COMMON_CAUSE, "temporary": False, "node": -1}
    return pd.DataFrame([entries | {"failure_rate": 0.0, "repair_h": duration_h, "site": site}])


def _matching(elements: pd.DataFrame, name: str) -> list[int]:
    """Returns the rows with this name, which may carry its table, as in line:L3."""
    for names in (elements["table"] + ":" + elements["name"], elements["name"]):
        if found := [row for row, own in names.items() if own.casefold() == name.casefold()]:
            return found
    return []


def _named(elements: pd.DataFrame, name: str, key: str, findings: Findings) -> list[int]:
    """Returns a list of the one row with this name. If none or several have it, that is reported."""
    if len(found := _matching(elements, name)) == 1:
        return found
    if found:
        full_names = (elements["table"] + ":" + elements["name"])[found]
        findings.problem(f"{key}: '{name}' can be {first_few(full_names)}. Write one of these.")
    else:
        findings.problem(f"{key}: there is no component '{name}'. {suggest(name, elements['name'])}")
    return []
