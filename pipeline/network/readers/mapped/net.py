"""Makes a net from the entries of `network.tables`. Its buses follow from the names that the tables use."""

from functools import partial

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, ints
from pipeline.config.network import NetworkFile
from pipeline.errors import Findings, InputError, suggest
from pipeline.files.headings import fold
from pipeline.files.text import missing
from pipeline.network.readers.mapped.sources import Source, read_source
from pipeline.network.readers.tables import add_tables
from pipeline.network.tables.columns import BRANCH_ENDS, COLUMNS, bus_columns
from pipeline.network.tables.elements import Names, Net, append, empty_net, text_of
from pipeline.network.tables.words import REGULATOR_TYPES
from pipeline.network.topology.zones import connected


def net_from_mapped_tables(choice: NetworkFile, findings: Findings) -> Net:
    """Returns the net that `network.tables` describes, with a bus for each name that a table uses as one."""
    if not choice.path.exists():
        raise InputError(f"network.path: {missing(choice.path)}")
    for table in choice.tables.keys() - COLUMNS.keys():
        findings.problem(f"network.tables: there is no table '{table}'. {suggest(table, COLUMNS)}")
    entries = [(table, entry) for table in COLUMNS for entry in choice.tables.get(table, ())]
    sources = list(filter(None, (findings.attempt(partial(read_source, *entry, choice.path)) for entry in entries)))
    findings.stop_on_problems()
    places: dict[str, Floats] = {}
    if any(shape is not None for source in sources for shape in source.shapes):
        from pipeline.network.readers.mapped.geometry import use_geometry

        places = use_geometry(sources, choice.join_within_m, findings)
    elif choice.join_within_m:
        findings.problem("network.join_within_m needs GIS layers, and network.tables has none.")
    findings.stop_on_problems()

    net = empty_net()
    add_tables(net, [source.sheet() for source in sources if source.table == "bus"], findings)
    known = Names(net.bus)
    new = {name.casefold(): name for name in reversed(_bus_names(sources)) if known.find(name) is None}
    append(net, "bus", pd.DataFrame({"name": list(new.values())}))
    add_tables(net, [source.sheet() for source in sources if source.table != "bus"], findings)
    net.bus = net.bus.reindex(columns=net.bus.columns.union(["x", "y", "vn_kv"], sort=False))
    drawn = pd.DataFrame([places.get(name, (np.nan, np.nan)) for name in net.bus["name"]], net.bus.index, ["x", "y"])
    net.bus[["x", "y"]] = net.bus[["x", "y"]].astype(float).fillna(drawn)
    _spread_voltages(net, choice.vn_kv)
    return net


def _bus_names(sources: list[Source]) -> list[str]:
    """Returns every name that the tables use for a bus, with repeats.

    A switch's element counts as a bus too, unless it names a branch that ends at the switch's bus.
    """
    names, ends = [], set()
    for source in sources:
        for column in bus_columns(source.table):
            entries = source.entries(column) or []
            names += entries
            if source.table in BRANCH_ENDS:
                ends |= set(zip(source.entries("name") or [], entries, strict=False))
    for source in sources:
        if source.table == "switch":
            pairs = zip(source.entries("element") or [], source.entries("bus") or [], strict=False)
            names += [element for element, bus in pairs if (element, bus) not in ends]
    return [text_of(name) for name in names if name]


def _spread_voltages(net: Net, vn_kv: float | None) -> None:
    """Gives each bus without a nominal voltage that of the buses which lines, switches and regulators join it to.

    If none of them has one, they take the rating of the transformer windings there, or else `vn_kv`. A winding within
    10 % of `vn_kv` is passed over.
    """

    def numbers(table: str, *columns: str) -> pd.DataFrame:
        return net[table].reindex(columns=columns).apply(pd.to_numeric, errors="coerce").astype(float)

    couplers = numbers("switch", "bus", "element")[net.switch.reindex(columns=["et"])["et"] == "b"]
    kinds = net.trafo.reindex(columns=["type"])["type"]
    regulators = numbers("trafo", "hv_bus", "lv_bus").loc[[fold(text_of(kind)) in REGULATOR_TYPES for kind in kinds]]
    pairs = np.vstack([numbers("line", "from_bus", "to_bus"), couplers, regulators])
    level = connected(len(net.bus), ints(pairs[(pairs >= 0).all(axis=1)]))
    given_kv = numbers("bus", "vn_kv")["vn_kv"]
    by_level = given_kv.groupby(level).first()
    windings = [(table, end.removesuffix("_bus")) for table in ("trafo", "trafo3w") for end in BRANCH_ENDS[table]]
    for table, side in windings:
        bus, rated_kv = numbers(table, f"{side}_bus", f"vn_{side}_kv").dropna().query(f"{side}_bus >= 0").to_numpy().T
        is_other = ~np.isclose(rated_kv, vn_kv or 0, rtol=0.1)  # a winding is rated near its bus's voltage, not at it
        by_level = by_level.fillna(pd.Series(rated_kv[is_other]).groupby(level[ints(bus[is_other])]).median())
    net.bus["vn_kv"] = given_kv.fillna(by_level.fillna(vn_kv or np.nan)[level].set_axis(given_kv.index))
