"""Works out what is wrong with the automation when each fault needs it (Myhre 2023, sections 3.2.4 and 3.3.2).

The controller, nodes and links fail openly and are mended at once. Sensors and switches fail unseen, and are found when
they are called on, or else by a yearly inspection.
"""

from dataclasses import dataclass, field

import numpy as np

from pipeline.arrays import Floats, Rows, floats, ints
from pipeline.engine.cache import Engine
from pipeline.engine.response.automation import FailedDevices
from pipeline.engine.response.devices import DeviceKind, Devices
from pipeline.engine.response.variants import FaultConditions, Variant
from pipeline.engine.sampling.faults import DrawPurpose, Faults
from pipeline.network.equipment.components import Site
from pipeline.profiles.streams import uniforms

HIDDEN = (DeviceKind.SENSOR, DeviceKind.SWITCH)
SOFTWARE = 1  # the place of the controller's software among the devices; its hardware has place 0


@dataclass
class DeviceYear:
    """The state of the automation so far in one simulated year."""

    # By device that has failed unseen: its draw for the ladder in `_revive`, and its repair time.
    hidden: dict[int, tuple[float, float]] = field(default_factory=dict)
    down_until_h: dict[int, float] = field(default_factory=dict)  # by device that is known to have failed
    earlier: list[tuple[float, float, Variant]] = field(default_factory=list)  # the year's faults: start, end, variant
    visited: set[int] = field(default_factory=set)  # the zones on a crew's present round
    round_ends_h: float = -np.inf


class DeviceFailureDraws:
    """Follows the automation's devices through each year, and tells each fault which of them fail it."""

    def __init__(self, engine: Engine, devices: Devices) -> None:
        assert devices.automation.settings is not None
        self.engine = engine
        self.system = system = engine.system
        self.devices = devices
        self.settings = devices.automation.settings
        self._is_hidden = [device.kind in HIDDEN for device in devices.listed]
        self._repair_h = floats([device.data.repair_h for device in devices.listed])
        self._sites = system.network.components["site"].to_list()
        number = {(device.kind, device.element): number for number, device in enumerate(devices.listed)}
        network = system.network
        # By line and by switch: the number of its sensor or its remote control among the devices, or -1.
        self._sensor = ints([number.get((DeviceKind.SENSOR, line), -1) for line in range(len(network.net.line))])
        self._remote = ints([number.get((DeviceKind.SWITCH, switch), -1) for switch in range(len(network.net.switch))])
        self._lines = Rows.by_key(network.zone_of_node[network.wiring.branch_nodes["line"][:, 0]], network.zones.size)
        lines = network.components.query("table == 'line' and failure_rate > 0 and not planned")
        self._suspect_zone = dict(zip(lines["index"], network.zone_of_node[lines["node"]].tolist(), strict=True))
        self._around: dict[Site, tuple[frozenset[int], frozenset[int]]] = {}

    def of(
        self,
        faults: Faults,
        all_conditions: list[FaultConditions],
        failures: Faults,
        random_part: list[float],
        overlap: bool,
    ) -> list[FaultConditions]:
        """Returns each fault's conditions, with the devices that have failed by then filled in.

        `failures` are those of the devices. `all_conditions` and `random_part` are by fault, and the latter is the
        drawn multiple of its mean repair time.
        """
        repair_h = self._repair_h[failures.component] * self.system.law.quantile(
            uniforms(failures.key, DrawPurpose.REPAIR.value)
        )
        columns = failures.year, failures.start_h, failures.component, uniforms(failures.key, DrawPurpose.VARIANT.value)
        down_h = np.where(failures.component == SOFTWARE, self._mending_h(columns[-1], repair_h), repair_h)
        down_h = np.where(np.isnan(failures.given_h), down_h, failures.given_h)
        coming = zip(*(column.tolist() for column in (*columns, down_h)), strict=True)
        network = self.system.network
        failure = next(coming, None)
        year = -1
        state = DeviceYear()
        with_failed_devices = []
        for row, (fault_year, time_h) in enumerate(zip(faults.year.tolist(), faults.start_h.tolist(), strict=True)):
            if fault_year != year:
                year, state = fault_year, DeviceYear()
            # Take in the devices' failures up to this fault. A device that is down cannot fail again.
            while failure and failure[:2] <= (year, time_h):
                failure_year, start_h, device, draw, lasts_h = failure
                if failure_year == year and state.down_until_h.get(device, start_h) <= start_h:
                    if not self._is_hidden[device]:
                        state.down_until_h[device] = start_h + lasts_h
                    elif start_h >= 0:
                        state.hidden.setdefault(device, (draw, lasts_h))
                failure = next(coming, None)
            if not overlap:
                state.round_ends_h = -np.inf  # a fault that is met alone has a round of its own
            component = all_conditions[row].component
            is_fault = component < network.without_grid.start and not network.is_planned[component]
            with_failed_devices.append(
                self._meet(state, all_conditions[row], time_h) if is_fault else all_conditions[row]
            )
            # Remember the fault, in its likeliest variant, since it may leave a node without power for a later one.
            if self.devices.zone_of_node and overlap:
                timeline = (
                    likeliest := max(
                        self.engine.variants_of(with_failed_devices[-1]), key=lambda variant: variant.probability
                    )
                ).timeline
                drawn_h = timeline.fixed_h + timeline.mean_h * random_part[row]
                state.earlier.append(
                    (time_h, time_h + (drawn_h if np.isnan(faults.given_h[row]) else faults.given_h[row]), likeliest)
                )
        return with_failed_devices

    def _meet(self, state: DeviceYear, conditions: FaultConditions, time_h: float) -> FaultConditions:
        """Returns one fault's conditions with its failed devices, and notes in `state` what it brings to light.

        The controller is called on first, then the communication, the sensors, and last the remote switches.
        """
        sensors, nearby = self._devices_around(conditions.component)
        delay_h = 0.0
        down = {device for device, until_h in state.down_until_h.items() if until_h > time_h}
        if down & {0, SOFTWARE}:
            return conditions._replace(failed_devices=FailedDevices(is_manual=True))
        if self.devices.communication:
            out = frozenset(down | self._unpowered(state, conditions.component, time_h))
            if out not in (cut_off := self.engine.table("devices cut off")):
                cut_off[out] = self.devices.cut_off(out)
            down |= cut_off[out]
            if 0 in down:
                return conditions._replace(failed_devices=FailedDevices(is_manual=True))
        if asked := (state.hidden.keys() & sensors) - down:
            delay_h += max(self._revive(state, sensor, time_h) for sensor in asked)
            down |= {sensor for sensor in asked if state.down_until_h.get(sensor, time_h) > time_h}
        if down:
            conditions = conditions._replace(failed_devices=self._failed_devices(down & nearby))
        # A switch that does not obey changes the switching, which may call on further switches that have failed.
        while found := state.hidden.keys() & self._calls_on(conditions):
            state.down_until_h |= {switch: time_h + state.hidden.pop(switch)[1] for switch in found}
            down |= found
            conditions = conditions._replace(failed_devices=self._failed_devices(down & nearby))
        if not (delay_h or conditions.failed_devices.blind):
            return conditions
        visits_h = self._visit(state, conditions.failed_devices.blind, time_h)
        return conditions._replace(
            failed_devices=conditions.failed_devices._replace(delay_h=delay_h, visits_h=visits_h)
        )

    def _visit(self, state: DeviceYear, blind: frozenset[int], time_h: float) -> float:
        """Returns the time until a crew has been to the sections of the `blind` lines (Myhre 2023, section 6.3.3).

        It goes to one after the other. A later fault adds only those that are not on its round yet.
        """
        zones = {self._suspect_zone[line] for line in blind if line in self._suspect_zone}
        if not (zones and self.settings.unreachable_section_h):
            return 0.0
        if time_h >= state.round_ends_h:
            state.visited, state.round_ends_h = set(), time_h
        state.round_ends_h += self.settings.unreachable_section_h * len(zones - state.visited)
        state.visited |= zones
        return round(state.round_ends_h - time_h, 6)

    def _mending_h(self, draw: Floats, repair_h: Floats | float) -> Floats:
        """Returns the time to mend software or a sensor: a new signal, then a reboot, and if both fail a repair."""
        ladder = self.settings.ladder
        needs_reboot = draw >= ladder.new_signal_success
        needs_repair = 1 - draw <= (1 - ladder.new_signal_success) * (1 - ladder.reboot_success)
        return floats((ladder.new_signal_s + needs_reboot * ladder.reboot_s) / 3600 + needs_repair * repair_h)

    def _revive(self, state: DeviceYear, sensor: int, time_h: float) -> float:
        """Tries to bring back a sensor that has failed unseen, and returns the hours that the attempts took."""
        draw, repair_h = state.hidden.pop(sensor)
        trying_h, in_all_h = self._mending_h(floats([draw, draw]), floats([0, max(repair_h, 1e-9)])).tolist()
        if in_all_h > trying_h:
            state.down_until_h[sensor] = time_h + in_all_h - trying_h
        return float(trying_h)

    def _unpowered(self, state: DeviceYear, component: int, time_h: float) -> set[int]:
        """Returns the communication nodes whose backup is spent by the time that the controller acts."""
        assert self.devices.communication is not None
        if not self.devices.zone_of_node:
            return set()
        states = self.engine.responses.states
        wait_h = self.settings.remote_switching_h
        backup_h = self.devices.communication.backup_h
        dark = set(self.engine.responses.cleared(self._sites[component]).reach.tolist() if wait_h >= backup_h else [])
        for start_h, end_h, variant in state.earlier:
            if start_h + backup_h <= time_h + wait_h and time_h < end_h:
                now = states[[stage.state for stage in variant.timeline.stages if start_h + stage.age_h <= time_h][-1]]
                dark.update(now.region.zone_ids[~now.supplied.flags & ~now.in_areas()].tolist())
        return {node for node, zone in self.devices.zone_of_node.items() if zone in dark}

    def _failed_devices(self, down: set[int]) -> FailedDevices:
        """Turns the devices that are down into the lines that are blind and the switches that do not obey."""
        listed = self.devices.listed
        blind, disobeying = (
            frozenset(listed[device].element for device in down if listed[device].kind is kind)
            for kind in (DeviceKind.SENSOR, DeviceKind.SWITCH)
        )
        return FailedDevices(blind=blind, disobeying=disobeying)

    def _devices_around(self, component: int) -> tuple[frozenset[int], frozenset[int]]:
        """Returns the sensors that are asked about this fault, and those together with the switches that can matter."""
        if (site := self._sites[component]) not in self._around:
            cleared = self.engine.responses.cleared(site)
            sensors = frozenset(self._sensor[self._lines.gather(cleared.killed)].tolist()) - {-1}
            self._around[site] = sensors, sensors.union(self._remote[cleared.locked].tolist()) - {-1}
        return self._around[site]

    def _calls_on(self, conditions: FaultConditions) -> frozenset[int]:
        """Returns the remote switches, as devices, that the controller would move in the fault's likeliest variant."""
        called: dict[FaultConditions, frozenset[int]] = self.engine.table("switches called on")
        if conditions not in called:
            timeline = max(self.engine.variants_of(conditions), key=lambda variant: variant.probability).timeline
            moved = set(self.engine.variants.moved(timeline).tolist()) - conditions.failed_devices.disobeying
            called[conditions] = frozenset(self._remote[list(moved)].tolist()) - {-1}
        return called[conditions]
