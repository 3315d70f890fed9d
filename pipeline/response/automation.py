"""Sensors, remote control and the search for a fault: together they decide when each switch can be moved."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Ints, ints, mask
from pipeline.errors import Findings
from pipeline.network.elements import Names, Net
from pipeline.network.zones import branch_pairs, connected
from pipeline.response.rules import Rules
from pipeline.response.state import DeviceBehaviour


class Trouble(NamedTuple):
    """What is wrong with the automation when a fault needs it."""

    is_manual: bool = False  # the controller is out
    delay_h: float = 0.0
    blind: frozenset[int] = frozenset()  # lines whose sensor does not answer
    stuck: frozenset[int] = frozenset()  # switches that do not obey


def named(net: Net, table: str, names: tuple[str, ...], key: str, findings: Findings) -> Flags:
    if names == ("all",):
        return np.ones(len(net[table]), dtype=np.bool_)
    known = Names(net[table])
    found = [known.find_or_report(name, table, key, findings) for name in names]
    return mask(len(net[table]), [index for index in found if index is not None])


class Automation:
    """With no sensor and no remote switch, this is the manual controller."""

    def __init__(self, rules: Rules, findings: Findings) -> None:
        self.rules, self.settings, network = rules, rules.controller.automation, rules.network
        sensors, switches = (self.settings.sensors, self.settings.switches) if self.settings else ((), ())
        self.sensed = named(network.net, "line", sensors, "controller.automation.sensors", findings)
        self.remote = named(network.net, "switch", switches, "controller.automation.switches", findings)
        self.remote &= ~network.switches.is_fuse  # nobody can change a fuse from afar
        components = network.components
        self._failing = ints(
            np.flatnonzero((components["failure_rate"] > 0) & (components["node"] >= 0) & ~components["temporary"])
        )
        self._node = ints(components["node"])
        self._line = np.where(components["table"] == "line", components["index"], -1)
        self._sections: dict[frozenset[int], Ints] = {}

    @property
    def matters(self) -> bool:
        controller = self.rules.controller
        return bool(self.settings or controller.inspection_h_per_km or controller.inspection_h_per_line)

    def gear(self, component: int, killed: Flags, trouble: Trouble) -> DeviceBehaviour:
        """`killed` are the zones in which protection says that the fault is."""
        rules, network, controller = self.rules, self.rules.network, self.rules.controller
        suspects = self._suspects(component, killed, trouble)
        lines = self._line[suspects][self._line[suspects] >= 0]
        inspection_h = controller.inspection_h_per_km * network.net.line["length_km"].to_numpy()[lines].sum()
        inspection_h = round(float(inspection_h + controller.inspection_h_per_line * len(lines)), 9)
        times_h, gear = network.switches.switching_h + inspection_h, DeviceBehaviour(inspection_h=inspection_h)
        obeying = self.remote & ~mask(len(times_h), list(trouble.stuck))
        if self.settings and not trouble.is_manual and obeying.any():
            times_h = np.where(
                obeying, np.minimum(times_h, self.settings.remote_switching_h + trouble.delay_h), times_h
            )
            zones = {*network.zone_of_node[self._node[suspects]].tolist(), *network.components["site"][component].zones}
            if len(suspects) > 1 and len(zones) > 1:
                gear = gear._replace(suspects=tuple(sorted(zones)), located_h=rules.switching_h + inspection_h)
        return rules.with_times(gear, times_h)

    def _suspects(self, component: int, killed: Flags, trouble: Trouble) -> Ints:
        """All that must be looked at. A sensor tells whether the fault is on its line, before it or beyond it."""
        network, line = self.rules.network, self._line[component]
        blind = frozenset(np.flatnonzero(self.sensed).tolist()) if trouble.is_manual else trouble.blind
        working = self.sensed & ~mask(len(self.sensed), list(blind))
        if self._node[component] < 0 or (line >= 0 and working[line]):
            return ints([])
        if blind not in self._sections:
            wiring = network.wiring
            others = branch_pairs(wiring, ("trafo", "trafo3w", "impedance"))
            pairs = [wiring.switch_nodes[network.switches.closed], wiring.branch_nodes["line"][~working], others]
            self._sections[blind] = connected(wiring.nodes, ints(np.vstack(pairs)))
        section, nodes = self._sections[blind], self._node[self._failing]
        is_cleared = np.append(working, False)[self._line[self._failing]]
        is_near = (section[nodes] == section[self._node[component]]) & killed[network.zone_of_node[nodes]]
        return ints(self._failing[is_near & ~is_cleared])
