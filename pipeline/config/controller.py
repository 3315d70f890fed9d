"""The schema of the `controller` group, which says how faults are found and islands are run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Positive, Section, Share
from pipeline.config.needs import Needs


class Action(Section):
    """A rung of staged shedding, which curtails or sheds one load (Lauzon 2023, section 4.2.4)."""

    load: str
    """The load that this rung acts on."""
    curtail: Share | None = None
    """The share of the load to curtail, which interrupts nobody."""
    shed: bool = False
    """Whether the whole load is shed."""

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if self.shed == (self.curtail is not None):
            raise ValueError("give either `curtail` with a share, or `shed: true`")
        return self


class Failing(Section):
    """The failure data of one kind of automation or communication device."""

    failure_rate: Annotated[NonNegative, Field(le=10_000), Needs.RANDOM_FAULTS]
    """Failures a year of each such device."""
    repair_h: Annotated[Hours, Needs.FAILURES]
    """The mean time to repair it."""


class Ladder(Section):
    """The remedies that are tried in turn on failed software or a failed sensor, before it is repaired."""

    new_signal_s: NonNegative
    """How long it takes to send a new signal, the first remedy for failed software or a failed sensor."""
    new_signal_success: Share
    """The probability that the new signal works."""
    reboot_s: NonNegative
    """How long a reboot takes, the second remedy."""
    reboot_success: Share
    """The probability that the reboot works. If it does not, the device is repaired."""


class Communication(Section):
    """The network of nodes and links that joins sensors and remote switches to the central controller."""

    links: dict[str, tuple[str, str]]
    """Each link by name, with the two nodes that it joins."""
    nodes_of: dict[str, str]
    """The node of the controller, of each sensor and of each remote switch."""
    link: Failing
    """The failure data of the links."""
    node: Failing
    """The failure data of the nodes."""
    powered_from: dict[str, str] = {}
    """The bus that powers a node, for those nodes that depend on the network's supply."""
    backup_h: Annotated[Hours, Needs.POWERED_NODES] = 0.0
    """How long such a node goes on working after its bus has lost supply."""


class Automation(Section):
    """The sensors, remote switches and central controller that locate and isolate a fault."""

    sensors: Annotated[tuple[str, ...], Needs.SEARCH]
    """The lines that have a fault sensor, or `[all]`."""
    switches: tuple[str, ...]
    """The switches that are remote controlled, or `[all]`."""
    remote_switching_h: Annotated[Hours, Needs.REMOTE_SWITCHES]
    """The time from a fault until a remote switch can be moved."""
    hardware: Annotated[Failing, Needs.SEARCH]
    """The failure data of the central controller's hardware."""
    software: Annotated[Failing, Needs.SEARCH]
    """The failure data of the central controller's software."""
    sensor: Annotated[Failing, Needs.SEARCH]
    """The failure data of the sensors."""
    switch: Annotated[Failing, Needs.REMOTE_SWITCHES]
    """The failure data of the switches' remote control."""
    ladder: Annotated[Ladder, Needs.FAILING_DEVICES]
    unreachable_section_h: Annotated[Hours, Needs.FAILING_DEVICES, Needs.SEARCH] = 0.0
    """All switching waits so long for each section whose sensor does not answer."""
    communication: Communication | None
    """The network that joins the devices to the controller. With null, it never fails."""


class Controller(Section):
    """The `controller` group: how the network is operated after a fault."""

    use_ties: Annotated[bool, Needs.TIE]
    """Whether normally open switches are closed to restore supply."""
    shed_overloads: Annotated[bool, Needs.OVERLOADS]
    """Whether loads are shed where an outage takes the rest above its [emergency rating](redundancy.md#overloads)."""
    inspection_h_per_km: Annotated[Hours, Needs.NETWORK_FAULTS]
    """The time to find a fault, per km of the lines that it may be on. Switching and repair wait for it."""
    inspection_h_per_line: Annotated[Hours, Needs.NETWORK_FAULTS]
    """The time to find a fault, per line that it may be on. It adds to the time per km."""
    reclose_s: Annotated[NonNegative, Field(le=3600), Needs.NETWORK_FAULTS, Needs.RECLOSER, Needs.RECLOSING]
    """A recloser's dead time."""
    fuse_saving: Annotated[bool, Needs.NETWORK_FAULTS, Needs.RECLOSER, Needs.FUSE]
    """Whether a recloser trips before a fuse behind it melts."""
    crews: Annotated[Annotated[Count, Field(ge=1, le=100000)] | None, Needs.NETWORK_FAULTS]
    """The number of repair crews. With null, there are as many as are needed."""
    automation: Automation | None
    """Sensors, remote control and a central controller, as in `controller=smart`. With null, there are none."""
    islanding: Annotated[Literal["off", "no_support", "full_support", "limited_support"], Needs.UNITS_OR_MICROGRIDS]
    """Whether islands form, and whether a microgrid feeds outside loads; see [islands](resources.md#islands)."""
    reserve_h: Annotated[Hours, Needs.LIMITED_SUPPORT, Needs.MICROGRID_ISLANDS, Needs.BATTERY]
    """With `limited_support`, so many hours of the microgrid's peak load stay in its batteries."""
    reserve_counts_down: Annotated[bool, Needs.LIMITED_SUPPORT, Needs.MICROGRID_ISLANDS, Needs.BATTERY]
    """Whether each hour of the outage releases an hour of that reserve, as in Myhre 2023."""
    reconnect: Annotated[Literal["with_grid", "after_repair"], Needs.MICROGRIDS]
    """Whether a microgrid rejoins when the grid reaches its switch, or only when the fault is repaired."""
    failed_transfer_probability: Annotated[Share, Needs.MICROGRID_ISLANDS]
    """The probability that a microgrid goes dark as it loses the grid."""
    internal_shutdown_probability: Annotated[Share, Needs.NETWORK_FAULTS, Needs.MICROGRIDS]
    """The probability that a fault inside a microgrid shuts all of it down for `restart_h`."""
    most_load_multiple: Annotated[Positive, Needs.ISLANDS]
    """An island serves at most so many times the rating of its grid-forming units."""
    black_start: Annotated[bool, Needs.ISLANDS]
    """Whether an island can start from dark."""
    restart_h: Annotated[Hours, Needs.RESTART]
    """How long a black start takes."""
    generator_running: Annotated[Literal["always", "when_needed", "cycle_charging"], Needs.ISLANDS, Needs.GENERATOR]
    """`when_needed` rests generators while batteries last, and `cycle_charging` also refills those."""
    shedding: Annotated[Literal["all_or_nothing", "priority", "least_cost", "staged"], Needs.SHEDDING]
    """How an island that is short of power chooses its loads; see [islands](resources.md#islands)."""
    shed_loads_return: Annotated[bool, Needs.ISLANDS, Needs.NOT_STAGED]
    """Whether a shed load is served again when there is power for it. If not, it waits for the grid."""
    storage_lasts_the_step: Annotated[bool, Needs.ISLANDS, Needs.STORAGE]
    """Whether a battery or a flexible load offers only the power that it can keep up to the end of the hour."""
    stages: Annotated[tuple[Action, ...], Needs.ISLANDS, Needs.STAGED]
    """The rungs of `staged` shedding, such as `[{load: A, curtail: 0.25}, {load: A, shed: true}]`."""
    fits_any_network: bool
    """Whether `stages` and `communication` are [fitted](resources.md#on-any-network) to another network."""

    @property
    def supports(self) -> bool:
        """Whether a microgrid's island may feed loads outside the microgrid."""
        return self.islanding in ("full_support", "limited_support")
