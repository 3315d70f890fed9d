"""Reads the benchmark networks that ship with gridrel, as plain tables in network/data."""

from pathlib import Path

import numpy as np

from pipeline.arrays import ints
from pipeline.config.network import Rbts
from pipeline.errors import Findings, suggest
from pipeline.network.readers.tables import net_from_tables, read_sheets
from pipeline.network.tables.elements import Names, Net
from pipeline.network.topology.zones import connected

DATA = Path(__file__).parents[1] / "data"

# The cases of Allan et al. 1991 that have each kind of equipment.
WITH_DISCONNECTORS = "ADEF"
WITH_FUSES = "ACE"
WITH_TIES = "ADE"
WITH_SPARES = "E"


def benchmark(name: str, findings: Findings) -> Net:
    """Returns the shipped network of this name."""
    sheets = read_sheets(DATA / name, Findings())  # these files are part of gridrel, and no input of the run
    return net_from_tables(sheets, DATA / name, findings)


def rbts(choice: Rbts, findings: Findings) -> Net:
    """Returns a bus of the Roy Billinton Test System, with the feeders and the equipment that the config chooses."""
    net = benchmark(choice.name, findings)
    if choice.feeders:
        _keep_feeders(net, choice.feeders, findings)
    kind, is_tie = net.switch["type"], net.switch["et"] == "b"
    if choice.perfect_laterals:
        laterals = net.switch["element"][(kind == "fuse") & (net.switch["et"] == "l")].to_list()
        net.line.loc[laterals, "failure_rate_per_km"] = 0.0
    net.switch = net.switch[
        (kind == "CB")
        | (is_tie & (choice.case in WITH_TIES))
        | ((kind == "fuse") & (choice.case in WITH_FUSES))
        | ((kind == "DS") & ~is_tie & (choice.case in WITH_DISCONNECTORS))
    ].copy()
    net.trafo["spare"] = choice.case in WITH_SPARES
    trafos = Names(net.trafo)
    perfect = trafos.exact if choice.perfect_transformers == ("all",) else choice.perfect_transformers
    for name in perfect:
        if (index := trafos.find(name)) is None:
            findings.problem(f"network.perfect_transformers: '{name}' has none. {suggest(name, trafos.exact)}")
        else:
            net.trafo.loc[index, "failure_rate"] = 0.0
    return net


def _keep_feeders(net: Net, feeders: tuple[str, ...], findings: Findings) -> None:
    """Cuts the net down to these feeders and the supply buses, which leaves it without ties."""
    for feeder in sorted(set(feeders) - set(net.load["feeder"])):
        findings.problem(f"network.feeders: there is no '{feeder}'. {suggest(feeder, net.load['feeder'])}")
    pairs = ints(np.vstack([net.line[["from_bus", "to_bus"]], net.trafo[["hv_bus", "lv_bus"]]]))
    supplies = ints(net.ext_grid["bus"])
    piece = connected(len(net.bus), pairs[~np.isin(pairs[:, 0], supplies)])
    kept = np.isin(piece, piece[ints(net.load["bus"][net.load["feeder"].isin(feeders)])])
    for table, column in (("line", "to_bus"), ("trafo", "lv_bus"), ("load", "bus")):
        net[table] = net[table][kept[ints(net[table][column])]].copy()
    net.bus = net.bus[kept | net.bus.index.isin(supplies)].copy()
    on = net.switch["element"]
    net.switch = net.switch[
        ((net.switch["et"] == "l") & on.isin(net.line.index)) | ((net.switch["et"] == "t") & on.isin(net.trafo.index))
    ]
