"""Decides when each switch can be moved, from the sensors, remote control and the search for a fault."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints, Rows, flags, ints, mask
from pipeline.config.controller import Controller
from pipeline.engine.response.regions import Timing
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.state import DeviceBehaviour
from pipeline.errors import Findings
from pipeline.network.equipment.components import COMMON_CAUSE
from pipeline.network.model import Network
from pipeline.network.tables.elements import Names, Net
from pipeline.network.topology.zones import branch_pairs
from pipeline.supply.power_flow.sweep import merge


class FailedDevices(NamedTuple):
    """What is wrong with the automation when a fault needs it."""

    is_manual: bool = False  # the controller is out
    delay_h: float = 0.0
    blind: frozenset[int] = frozenset()  # lines whose sensor does not answer
    disobeying: frozenset[int] = frozenset()  # switches that do not obey remote control
    visits_h: float = 0.0  # until a crew has been to the sections of the blind sensors


ALL_WORKING = FailedDevices()


def named(net: Net, table: str, names: tuple[str, ...], key: str, findings: Findings) -> Flags:
    """Returns a flag for each row of a table: whether it is one of `names`, which may be `("all",)`.

    An unknown name is reported as a problem with the setting `key`.
    """
    if names == ("all",):
        return np.ones(len(net[table]), dtype=np.bool_)
    known = Names(net[table])
    found = [known.find_or_report(name, table, key, findings) for name in names]
    return mask(len(net[table]), [index for index in found if index is not None])


def remote_switches(network: Network, controller: Controller, findings: Findings) -> Flags:
    """Returns a flag for each switch: whether the central controller can move it."""
    names = controller.automation.switches if controller.automation else ()
    return named(network.net, "switch", names, "controller.automation.switches", findings) & network.can_be_remote


def takes_locating(network: Network, controller: Controller) -> bool:
    """Returns whether the search for a fault can take any time."""
    searches = controller.inspection_h_per_km or controller.inspection_h_per_line
    return bool(searches or network.net.line["locating_h"].to_numpy().any())


class FaultLocation:
    """Works out how long the search for a fault takes, and what remote control can do in the meantime.

    With no sensor and no remote switch, this is the manual controller.
    """

    def __init__(self, network: Network, rules: Rules, findings: Findings) -> None:
        self.network = network
        self.rules = rules
        self.settings = rules.controller.automation
        sensors = self.settings.sensors if self.settings else ()
        self.sensed = named(network.net, "line", sensors, "controller.automation.sensors", findings)
        self._remote_count = np.count_nonzero(rules.remote)
        components = network.components
        wiring = network.wiring
        size = network.zones.size
        self._node = ints(components["node"])
        self._site = components["site"].to_list()
        self._line = np.where(components["table"] == "line", components["index"], -1)  # by component: its line, or -1
        self._length_km = network.net.line["length_km"].to_numpy()
        self._members = components["members"].to_list()
        is_located = ~(components["temporary"] | components["planned"]) & (components["table"] != COMMON_CAUSE)
        self._is_located = is_located.to_list()
        # The trailing 0 is for the components that are no line, whose index is -1.
        self._locating_h = np.append(network.net.line["locating_h"], 0)[self._line] * is_located.to_numpy()
        self._equipment = ints(components["equipment"])  # a search is the same whatever the cause
        failing = np.unique(self._equipment[(components["failure_rate"] > 0) & (self._node >= 0) & is_located])
        first, members = Rows.by_key(network.zone_of_node[self._node[failing]], size)
        self._failing = Rows(first, failing[members])  # by zone: the components that a search has to consider
        # These are the pairs of nodes that a branch or a closed switch joins. The lines come first, so a pair's place
        # tells which line it is.
        self._pairs = np.vstack([branch_pairs(wiring), wiring.switch_nodes[network.switches.closed]])
        self._pairs_of_zone = Rows.by_key(network.zone_of_node[self._pairs[:, 0]], size)

    def behaviour(self, component: int, killed: Ints, failed_devices: FailedDevices) -> DeviceBehaviour:
        """Returns the switching times and the suspect zones of a component's fault, as a device behaviour.

        `killed` lists the zones to which protection has narrowed the fault down.
        """
        network = self.rules.network
        controller = self.rules.controller
        # A crew that has been to a section knows what its sensor would have told.
        seeing = failed_devices._replace(blind=frozenset()) if failed_devices.visits_h else failed_devices
        members = self._members[component] or [self._equipment[component]]  # all of a common cause have to be found
        hidden = [one for one in members if self._node[one] >= 0 and not self._sees(self._line[one], seeing)]
        is_by_hand = failed_devices.is_manual or self._remote_count == len(failed_devices.disobeying)
        suspects, inspection_h = ints([]), max((self._locating_h[one] for one in hidden), default=0.0)
        if hidden and (controller.inspection_h_per_km or controller.inspection_h_per_line or not is_by_hand):
            suspects = np.unique(np.concatenate([self._suspects(one, killed, seeing) for one in hidden]))
            lines = self._line[suspects][self._line[suspects] >= 0]
            inspection_h += controller.inspection_h_per_km * self._length_km[lines].sum()
            inspection_h += controller.inspection_h_per_line * len(lines)
        timing = Timing(round(float(inspection_h), 9), earliest_h=failed_devices.visits_h)
        if is_by_hand or not self.settings:
            return DeviceBehaviour(timing=timing)
        remote_h = self.settings.remote_switching_h + failed_devices.delay_h
        behaviour = DeviceBehaviour(timing=timing._replace(remote_h=remote_h, disobeying=failed_devices.disobeying))
        zones = {*network.zone_of_node[self._node[suspects]].tolist(), *self._site[component].zones}
        if len(suspects) > 1 and len(zones) > 1:
            behaviour = behaviour._replace(suspects=tuple(sorted(zones)))
        return behaviour

    def _sees(self, line: int, failed_devices: FailedDevices) -> bool:
        """Returns whether this is a line with a sensor that the controller can read."""
        has_sensor = 0 <= line < len(self.sensed) and self.sensed[line]
        return has_sensor and not failed_devices.is_manual and line not in failed_devices.blind

    def _suspects(self, component: int, killed: Ints, failed_devices: FailedDevices) -> Ints:
        """Returns the components that may hold the fault, as far as protection and the working sensors can tell.

        A sensor tells whether the fault is on its line, before it or beyond it. So the killed zones are cut at the
        watched lines, and the suspects are the components in the same stretch as the fault.
        """

        def is_watched(lines: Ints) -> Flags:
            return flags([self._sees(line, failed_devices) for line in lines.tolist()])

        failing = np.union1d(self._failing.gather(killed), ints([component] * self._is_located[component]))
        pairs = self._pairs_of_zone.gather(killed)
        listed = np.concatenate([self._pairs[pairs].ravel(), self._node[failing], self._node[[component]]])
        nodes, local = np.unique(listed, return_inverse=True)
        stretch = merge(ints(local[: 2 * len(pairs)].reshape(-1, 2)), ~is_watched(pairs), len(nodes))[
            local[2 * len(pairs) :]
        ]
        return ints(failing[(stretch[:-1] == stretch[-1]) & ~is_watched(self._line[failing])])
