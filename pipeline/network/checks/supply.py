"""Checks that a network has customers, that a source feeds each of them, and that its faults are not beyond reason."""

import numpy as np

from pipeline.arrays import Flags, mask
from pipeline.errors import Findings, first_few
from pipeline.network.model import Network, Topology
from pipeline.network.tables.elements import Net, describe, place_in_words
from pipeline.network.topology.zones import flood, label

MOST_FAULTS_PER_YEAR = 50_000
MOST_PIECES = 20


def check_rates(network: Network, findings: Findings) -> None:
    """Reports a network that fails so often that a unit must be wrong."""
    net = network.net
    rates = network.components["failure_rate"]
    if rates.sum() > MOST_FAULTS_PER_YEAR:
        table, index = network.components.loc[rates.idxmax(), ["table", "index"]]
        findings.problem(
            f"{describe(net, table, index)} fails {rates.max():.3g} times a year, and the network more than "
            f"the limit of {MOST_FAULTS_PER_YEAR:,}. Check the units of lengths and rates."
        )


def check_supply(network: Topology, findings: Findings) -> None:
    """Reports a network with no customers or no source, and each load that no source feeds.

    Lines that are unconnected, or that have no protective device between them and a source, get a note.
    """
    net = network.net
    zones = network.zones
    switches = network.switches
    if net.load.empty or not network.loads.customers.any():
        findings.problem("The network has no load with customers in service.")
    at_sources = mask(zones.size, network.sources.zone)
    standing_alone = np.isin(network.microgrids.of_zone, np.flatnonzero(network.microgrids.switch < 0))
    if not (at_sources | standing_alone).any():
        findings.problem("The network has no source. Add an ext_grid, or a gen with slack set.")
        return
    supplied = flood(zones, at_sources, switches.closed) | standing_alone
    for load in np.flatnonzero(~supplied[network.loads.zone]):
        findings.problem(
            f"{describe(net, 'load', load)}{_at(net, net.load['bus'][load])} has no path to a source. "
            "Look for a missing line or an open switch, or take the load out of service."
        )
    _note_unconnected(network, flood(zones, supplied, np.ones_like(switches.closed)), findings)
    unprotected = flood(zones, at_sources, switches.closed & ~switches.protects)
    exposed = unprotected[network.zone_of_node[network.wiring.branch_nodes["line"][:, 0]]]
    if exposed.any():
        findings.note(
            f"No switch of type CB, recloser or fuse stands between a source and {exposed.sum()} lines "
            f"({first_few(net.line['name'][exposed], 3)}): a fault on them trips the source and all that it feeds."
        )


def _at(net: Net, bus: int) -> str:
    """Returns ' at x ..., y ...' for a message about a bus, or an empty text if its coordinates are NaN."""
    x, y = net.bus.loc[bus, ["x", "y"]]
    return f" at {place_in_words(x, y)}" if x == x else ""


def _note_unconnected(network: Topology, is_reached: Flags, findings: Findings) -> None:
    """Names one line of each piece that no source could feed, even with every switch closed."""
    net, zones = network.net, network.zones
    piece = label(zones, ~is_reached, np.ones(len(zones.ends), dtype=np.bool_), ~is_reached)
    lines = net.line.assign(piece=piece[network.zone_of_node[network.wiring.branch_nodes["line"][:, 0]]])
    pieces = [
        f"{own['name'].iloc[0]}{_and_more(len(own) - 1)}{_at(net, own['from_bus'].iloc[0])}"
        for _, own in lines[lines["piece"] >= 0].groupby("piece")
    ]
    if pieces:
        more = f"; and {len(pieces) - MOST_PIECES} more pieces" if len(pieces) > MOST_PIECES else ""
        findings.note(f"Lines that are not connected to any source: {'; '.join(pieces[:MOST_PIECES])}{more}.")


def _and_more(count: int) -> str:
    return f" and {count} more" if count else ""
