"""Lists the devices of the automation that can fail, and finds which ones the controller can reach."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pipeline.arrays import ints, mask
from pipeline.config.controller import Communication, Failing
from pipeline.engine.response.automation import FaultLocation
from pipeline.errors import Findings, first_few, suggest
from pipeline.network.tables.columns import BRANCH_ENDS
from pipeline.network.tables.elements import Names
from pipeline.network.topology.zones import connected


class DeviceKind(Enum):
    HARDWARE = auto()
    SOFTWARE = auto()
    SENSOR = auto()
    SWITCH = auto()
    NODE = auto()
    LINK = auto()


class Device(NamedTuple):
    """One part of the automation that can fail, with its failure data."""

    name: str
    kind: DeviceKind
    element: int  # its line, switch, node or link
    data: Failing


class Devices:
    """The devices of the automation, each known by its place in `listed`. The controller's hardware is number 0."""

    def __init__(self, automation: FaultLocation, findings: Findings) -> None:
        settings = automation.settings
        net = automation.network.net
        assert settings is not None
        self.automation = automation
        self.communication = settings.communication
        self.listed = [
            Device("controller hardware", DeviceKind.HARDWARE, 0, settings.hardware),
            Device("controller software", DeviceKind.SOFTWARE, 0, settings.software),
            *(
                Device(f"sensor {name}", DeviceKind.SENSOR, line, settings.sensor)
                for line, name in net.line["name"][automation.sensed].items()
            ),
            *(
                Device(f"remote {name}", DeviceKind.SWITCH, switch, settings.switch)
                for switch, name in net.switch["name"][automation.rules.remote].items()
            ),
        ]
        self.zone_of_node: dict[int, int] = {}  # by device number: the zone that powers a communication node
        if self.communication and automation.rules.controller.fits_any_network:
            self.communication = _fitted(self.communication, automation, findings)
        if self.communication:
            self._add_communication(self.communication, findings)

    def _add_communication(self, settings: Communication, findings: Findings) -> None:
        """Checks the communication network, and adds its nodes and then its links to the list of devices."""
        network = self.automation.network
        key = "controller.automation.communication"
        nodes = {
            node: number
            for number, node in enumerate(dict.fromkeys(node for ends in settings.links.values() for node in ends))
        }
        placed = [number for number, device in enumerate(self.listed) if device.kind is not DeviceKind.SOFTWARE]
        names = ["controller", *(self.listed[number].name for number in placed[1:])]
        if without := [name for name in names if name not in settings.nodes_of]:
            findings.problem(f"{key}.nodes_of gives no node for {first_few((repr(name) for name in without), 10)}.")
        for name in settings.nodes_of.keys() - set(names):
            findings.problem(f"{key}.nodes_of: there is no device '{name}'. {suggest(name, names)}")
        for node in sorted({*settings.nodes_of.values(), *settings.powered_from} - nodes.keys()):
            findings.problem(f"{key}: no link reaches the node '{node}'. {suggest(node, nodes)}")
        buses = Names(network.net.bus)
        for name in settings.powered_from.values():
            buses.find_or_report(name, "bus", f"{key}.powered_from", findings)
        findings.stop_on_problems()

        self._node_of = {number: nodes[settings.nodes_of[name]] for number, name in zip(placed, names, strict=True)}
        self._ends, self._first_node = (
            ints([[nodes[node] for node in ends] for ends in settings.links.values()]),
            len(self.listed),
        )
        self.listed += [Device(name, DeviceKind.NODE, number, settings.node) for name, number in nodes.items()]
        self.listed += [
            Device(name, DeviceKind.LINK, number, settings.link) for number, name in enumerate(settings.links)
        ]
        self.zone_of_node = {
            self._first_node + nodes[node]: int(network.zone_of_node[buses.find(bus)])
            for node, bus in settings.powered_from.items()
        }
        if apart := self.cut_off(frozenset()):
            cut_off = first_few(self.listed[lost].name for lost in sorted(apart))
            findings.problem(f"{key}: no path leads from the controller to {cut_off}.")

    def cut_off(self, down: frozenset[int]) -> frozenset[int]:
        """Returns the devices that have no path to the controller while the nodes and links in `down` are out."""
        if not self.communication:
            return frozenset()
        is_down = mask(len(self.listed), list(down))[self._first_node :]
        nodes_down, links_down = np.split(is_down, [len(is_down) - len(self._ends)])
        part = connected(len(nodes_down), self._ends[~links_down & ~nodes_down[self._ends].any(axis=1)])
        is_reached = (part == part[self._node_of[0]]) & ~nodes_down
        return frozenset(device for device, node in self._node_of.items() if not is_reached[node])


def _fitted(written: Communication, automation: FaultLocation, findings: Findings) -> Communication:
    """Returns the communication network as written, or one along the lines if it names what the network lacks.

    That one has a link along each line, ties included. Buses that no line parts share a node, and the sources' are the
    controller's.
    """
    network, net = automation.network, automation.network.net
    sensors = dict(zip("sensor " + net.line["name"], net.line["from_bus"], strict=True))
    switches = dict(zip("remote " + net.switch["name"], net.switch["bus"], strict=True))
    if written.links and written.nodes_of.keys() <= {"controller", *sensors, *switches}:
        return written
    findings.note("The communication network was written for another network. Here a link runs along each line.")
    joined = [ints(net.switch[["bus", "element"]][net.switch["et"] == "b"])]
    joined += [
        ints(net[table][[ends[0], end]]) for table, ends in BRANCH_ENDS.items() if table != "line" for end in ends[1:]
    ]
    roots = network.sources.bus if len(network.sources.bus) else ints([0])
    joined.append(np.column_stack([np.full(len(roots), roots[0]), roots]))
    piece = connected(len(net.bus), np.vstack(joined))
    node = [f"node {name}" for name in net.bus["name"].to_numpy()[np.unique(piece, return_index=True)[1][piece]]]
    links = {f"link {line.name}": (node[line.from_bus], node[line.to_bus]) for line in net.line.itertuples()}
    # A part that no line joins to a source, such as a microgrid with no grid, has a link of its own.
    part = connected(len(net.bus), np.vstack([*joined, ints(net.line[["from_bus", "to_bus"]])]))
    apart = [bus for bus in np.unique(part, return_index=True)[1] if part[bus] != part[roots[0]] or not links]
    links |= {f"link to {node[bus]}": (node[roots[0]], node[bus]) for bus in apart}
    at_bus = {"controller": roots[0]}
    at_bus |= {name: bus for (name, bus), has in zip(sensors.items(), automation.sensed, strict=True) if has}
    at_bus |= {name: bus for (name, bus), has in zip(switches.items(), automation.rules.remote, strict=True) if has}
    return written.model_copy(update={"links": links, "nodes_of": {name: node[bus] for name, bus in at_bus.items()}})
