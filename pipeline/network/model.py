"""The network: a checked net with the arrays that the methods work on."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Complexes, Flags, Floats, Ints, Rows, flags, floats, ints
from pipeline.config.der import Der
from pipeline.errors import Findings
from pipeline.network.equipment.designated_loads import DesignatedLoads, designated_loads
from pipeline.network.equipment.units import Units, UnitsOf
from pipeline.network.tables.columns import NEVER_H
from pipeline.network.tables.defaults import DefaultsUsed
from pipeline.network.tables.elements import Net, natural_order
from pipeline.network.topology.feeders import feeder_names
from pipeline.network.topology.loops import Loops, find_loops
from pipeline.network.topology.microgrids import Microgrids, find_microgrids
from pipeline.network.topology.sections import Sections, find_sections
from pipeline.network.topology.zones import Wiring, Zones, cut_into_zones, protects, wire


@dataclass(frozen=True)
class Switches:
    """The switches' normal positions and kinds. Each array is by switch."""

    closed: Flags  # in the intact network
    protects: Flags  # it is a breaker, a recloser or a fuse
    is_fuse: Flags
    recloses: Flags
    designated: DesignatedLoads  # of the ties that may feed only certain loads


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
class Topology:
    """A network without the data on how it fails: how it hangs together, and what can switch, draw or supply.

    Runs that differ only in those data share one topology, and with it all the states that have been solved.
    """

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

    def is_on_grid(self, zones: Ints) -> Flags:
        """Returns whether the intact network feeds each of these zones from a source."""
        return self.sections.has_supply[self.sections.of_zone[zones]]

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
    def loops(self) -> Loops:
        return find_loops(self.zones, self.switches.closed, self.sources.zone)

    @cached_property
    def zone_km(self) -> Floats:
        """By zone, the total length of its lines."""
        zone = self.zone_of_node[self.wiring.branch_nodes["line"][:, 0]]
        return floats(np.bincount(zone, floats(self.net.line["length_km"]), self.zones.size))

    @cached_property
    def source_km(self) -> Floats:
        """By zone, the length of the lines on its way to the nearest source in the intact network."""
        ends = self.zones.ends[self.switches.closed]
        tail, head = np.unique(np.vstack([ends, ends[:, ::-1]]), axis=0).T
        graph = coo_array((self.zone_km[head] + 1e-12, (tail, head)), shape=(self.zones.size,) * 2).tocsr()
        km, _, source = dijkstra(graph, indices=self.sources.zone, min_only=True, return_predecessors=True)
        return floats((km + self.zone_km[np.maximum(source, 0)]).round(6))


@dataclass(frozen=True)
class Network(Topology):
    """A checked network: its topology, with the data on how its components fail and how fast its switches are moved."""

    topology: Topology  # the one that it shares with other runs, whose net has no such data
    switching_h: Floats  # by switch
    components: pd.DataFrame  # see list_components
    defaults_used: DefaultsUsed

    @classmethod
    def on(cls, topology: Topology, net: Net, components: pd.DataFrame, defaults_used: DefaultsUsed) -> "Network":
        """Returns the network that has this topology, and the reliability data of this net."""
        shared = {field.name: getattr(topology, field.name) for field in fields(Topology)} | {"net": net}
        switching_h = floats(net.switch["switching_h"])
        return cls(
            **shared, topology=topology, switching_h=switching_h, components=components, defaults_used=defaults_used
        )

    @property
    def can_be_remote(self) -> Flags:
        """By switch, whether it could be remote-controlled: it is neither a fuse nor a switch that is never moved."""
        return flags(~self.switches.is_fuse & (self.switching_h < NEVER_H))

    @property
    def no_fault(self) -> int:
        """The number of the last component, which stands for shortages at the substation that no fault causes."""
        return len(self.components) - 1

    @cached_property
    def without_grid(self) -> range:
        """The components that stand for the microgrids with no grid, one each. They come just before `no_fault`."""
        return range(self.no_fault - int((self.microgrids.switch < 0).sum()), self.no_fault)

    @cached_property
    def has_causes(self) -> bool:
        """Whether the faults are divided among named causes."""
        return bool(self.components["cause"].any())

    @cached_property
    def whole_component(self) -> Ints:
        """By component, the row that it was divided from as one of its causes, or else itself."""
        return ints(np.where(self.is_planned, self.components.index, self.components["equipment"]))

    @cached_property
    def is_planned(self) -> Flags:
        """By component, whether it stands for planned work and not for faults."""
        return flags(self.components["planned"])


def model_topology(net: Net, der: Der, units_of: UnitsOf, findings: Findings) -> Topology:
    """Returns the topology of a net that is checked and tidied, and whose loads and units have their defaults.

    It raises InputError if `findings` holds a problem once the microgrids are found.
    """
    wiring = wire(net)
    zones, zone_of_node = cut_into_zones(wiring)
    kinds = net.switch["type"].str.lower()
    switches = Switches(
        flags(net.switch["closed"]),
        protects(net),
        flags(kinds == "fuse"),
        flags(kinds == "recloser"),
        designated_loads(net, net.switch, findings),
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
    return Topology(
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
    )


def _sources(net: Net, zone_of_node: Ints) -> Sources:
    grids, gens = net.ext_grid, net.gen[net.gen["slack"]]
    bus = ints([*grids["bus"], *gens["bus"]])
    voltage_pu = [*(grids["vm_pu"] * np.exp(1j * np.radians(grids["va_degree"]))), *gens["vm_pu"]]
    capacity_mw = np.nan_to_num(floats([*grids["max_p_mw"], *gens["max_p_mw"]]), nan=np.inf, posinf=np.inf)
    return Sources(bus, zone_of_node[bus], capacity_mw, np.array(voltage_pu, dtype=np.complex128))
