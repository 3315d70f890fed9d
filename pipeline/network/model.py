"""The network: a checked net with the arrays that the methods work on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Complexes, Flags, Floats, Ints, Rows, flags, floats, ints, mask
from pipeline.config.methods import Survival
from pipeline.config.schema import Config
from pipeline.errors import Findings, first_few
from pipeline.network.equipment.components import list_components
from pipeline.network.equipment.designated_loads import DesignatedLoads, of_ties
from pipeline.network.equipment.units import Units, units_of
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.tables.defaults import DefaultsUsed
from pipeline.network.tables.elements import Net, describe, natural_order, place_in_words
from pipeline.network.topology.feeders import feeder_names
from pipeline.network.topology.microgrids import Microgrids, find_microgrids
from pipeline.network.topology.sections import Sections, find_sections
from pipeline.network.topology.zones import Wiring, Zones, cut_into_zones, flood, label, protects, wire

MOST_FAULTS_PER_YEAR = 50_000
MOST_PIECES = 20


@dataclass(frozen=True)
class Switches:
    """The switches' normal positions, kinds and switching times. Each array is by switch."""

    closed: Flags  # in the intact network
    protects: Flags  # it is a breaker, a recloser or a fuse
    is_fuse: Flags
    recloses: Flags
    switching_h: Floats
    designated: DesignatedLoads  # of the ties that may feed only certain loads

    @property
    def can_be_remote(self) -> Flags:
        """By switch, whether it could be remote-controlled: it is neither a fuse nor a switch that is never moved."""
        return flags(~self.is_fuse & (self.switching_h < NEVER_H))


@dataclass(frozen=True)
class Sources:
    """The network's sources. Each array is by source: first each ext_grid, then each slack gen."""

    bus: Ints
    zone: Ints
    capacity_mw: Floats  # infinite if no max_p_mw is given
    voltage_pu: Complexes


@dataclass(frozen=True)
class Loads:
    """The loads' places, customers and priorities. Each field is by load."""

    zone: Ints
    customers: Floats
    priority: Floats
    scope: Ints  # an index into Network.scopes
    feeder: tuple[str, ...]  # the name of its feeder, which a load in a microgrid has too


class InZones(NamedTuple):
    """The loads, units and sources that lie in each zone. Each field has one row for each zone."""

    loads: Rows
    units: Rows
    sources: Rows


@dataclass(frozen=True)
class Network:
    """A checked network: its pandapower net, its topology, and the equipment that can fail, switch or supply."""

    net: Net  # every table is numbered from 0, in order of name
    wiring: Wiring
    zones: Zones
    zone_of_node: Ints  # by node; a bus's node has the bus's own number
    switches: Switches
    sources: Sources
    loads: Loads
    units: Units
    microgrids: Microgrids
    sections: Sections
    scopes: tuple[str, ...]  # the names of the microgrids, then of the feeders that have loads outside them
    components: pd.DataFrame  # see list_components
    defaults_used: DefaultsUsed

    @property
    def no_fault(self) -> int:
        """The number of the last component, which stands for shortages at the substation that no fault causes."""
        return len(self.components) - 1

    @cached_property
    def without_grid(self) -> range:
        """The components that stand for the microgrids with no grid, one each. They come just before `no_fault`."""
        return range(self.no_fault - int((self.microgrids.switch < 0).sum()), self.no_fault)

    def is_on_grid(self, zones: Ints) -> Flags:
        """Returns whether the intact network feeds each of these zones from a source."""
        return self.sections.has_supply[self.sections.of_zone[zones]]

    @cached_property
    def is_planned(self) -> Flags:
        """By component, whether it stands for planned work and not for faults."""
        return flags(self.components["planned"])

    @cached_property
    def microgrid_of_switch(self) -> Ints:
        """By switch, the microgrid whose coupling switch it is, or -1."""
        of_switch = np.full(len(self.switches.closed), -1)
        coupled = np.flatnonzero(self.microgrids.switch >= 0)
        of_switch[self.microgrids.switch[coupled]] = coupled
        return of_switch

    @cached_property
    def in_zones(self) -> InZones:
        zones = self.loads.zone, self.units.zone, self.sources.zone
        return InZones._make(Rows.by_key(zone, self.zones.size) for zone in zones)

    @cached_property
    def zone_km(self) -> Floats:
        """By zone, the total length of its lines."""
        zone = self.zone_of_node[self.wiring.branch_nodes["line"][:, 0]]
        return floats(np.bincount(zone, floats(self.net.line["length_km"]), self.zones.size))


def model_network(net: Net, config: Config, defaults_used: DefaultsUsed, findings: Findings) -> Network:
    """Returns the `Network` of a net that is checked and tidied, and whose empty entries have been filled.

    It raises InputError if `findings` holds a problem once the microgrids are found. Later problems, such as a load
    with no path to a source, are only recorded there.
    """
    der, wiring = config.der, wire(net)
    grid_loss_h = config.method.outage_h if isinstance(config.method, Survival) else 0.0
    zones, zone_of_node = cut_into_zones(wiring)
    kinds = net.switch["type"].str.lower()
    switches = Switches(
        flags(net.switch["closed"]),
        protects(net),
        flags(kinds == "fuse"),
        flags(kinds == "recloser"),
        floats(net.switch["switching_h"]),
        of_ties(net, findings),
    )
    sources = _sources(net, zone_of_node)
    microgrids = find_microgrids(der.microgrids, net, zones, zone_of_node, sources.zone, findings)
    findings.stop_on_problems()

    zone = zone_of_node[net.load["bus"]]
    feeders = np.array(feeder_names(net, wiring, sources.bus), dtype=object)
    outside = microgrids.of_zone[zone] < 0
    for name in sorted(set(feeders[outside]) & set(microgrids.names)):
        findings.problem(f"der.microgrids.{name}: a feeder has that name too. Give the microgrid another.")
    scopes = (*microgrids.names, *sorted(set(feeders[outside]), key=natural_order))
    scope = microgrids.of_zone[zone]
    scope[outside] = [scopes.index(name) for name in feeders[outside]]
    in_microgrid = zones.within(microgrids.of_zone >= 0)  # a fault anywhere in one may shut all of it down
    network = Network(
        net=net,
        wiring=wiring,
        zones=zones,
        zone_of_node=zone_of_node,
        switches=switches,
        sources=sources,
        loads=Loads(zone, floats(net.load["customers"]), floats(net.load["priority"]), scope, tuple(feeders)),
        units=units_of(net, der, zone_of_node, findings),
        microgrids=microgrids,
        sections=find_sections(
            wiring, zones, zone_of_node, switches.closed, switches.protects & ~in_microgrid, sources.bus
        ),
        scopes=scopes,
        components=list_components(
            net, wiring, zones, zone_of_node, microgrids, config.reliability, grid_loss_h, findings
        ),
        defaults_used=defaults_used,
    )
    _check_supply(network, findings)
    return network


def _sources(net: Net, zone_of_node: Ints) -> Sources:
    grids, gens = net.ext_grid, net.gen[net.gen["slack"]]
    bus = ints([*grids["bus"], *gens["bus"]])
    voltage_pu = [*(grids["vm_pu"] * np.exp(1j * np.radians(grids["va_degree"]))), *gens["vm_pu"]]
    capacity_mw = np.nan_to_num(floats([*grids["max_p_mw"], *gens["max_p_mw"]]), nan=np.inf, posinf=np.inf)
    return Sources(bus, zone_of_node[bus], capacity_mw, np.array(voltage_pu, dtype=np.complex128))


def _check_supply(network: Network, findings: Findings) -> None:
    """Reports a network with no customers, no source or too many faults, and each load that no source feeds.

    Lines that are unconnected, or that have no protective device between them and a source, get a note.
    """
    net = network.net
    zones = network.zones
    switches = network.switches
    if net.load.empty or not network.loads.customers.any():
        findings.problem("The network has no load with customers in service.")
    rates = network.components["failure_rate"]
    if rates.sum() > MOST_FAULTS_PER_YEAR:
        table, index = network.components.loc[rates.idxmax(), ["table", "index"]]
        findings.problem(
            f"{describe(net, table, index)} fails {rates.max():.3g} times a year, and the network more than "
            f"the limit of {MOST_FAULTS_PER_YEAR:,}. Check the units of lengths and rates."
        )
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


def _note_unconnected(network: Network, is_reached: Flags, findings: Findings) -> None:
    """Names one line of each piece that no source could feed, even with every switch closed."""
    net, zones = network.net, network.zones
    piece = label(zones, ~is_reached, np.ones(len(zones.ends), dtype=np.bool_), ~is_reached)
    lines = net.line.assign(piece=piece[network.zone_of_node[network.wiring.branch_nodes["line"][:, 0]]])
    pieces = [
        f"{own['name'].iloc[0]}{f' and {len(own) - 1} more' * (len(own) > 1)}{_at(net, own['from_bus'].iloc[0])}"
        for _, own in lines[lines["piece"] >= 0].groupby("piece")
    ]
    if pieces:
        more = f"; and {len(pieces) - MOST_PIECES} more pieces" * (len(pieces) > MOST_PIECES)
        findings.note(f"Lines that are not connected to any source: {'; '.join(pieces[:MOST_PIECES])}{more}.")
