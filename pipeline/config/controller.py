"""The `controller` group."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Section, Share


class Action(Section):
    """A step of a staged strategy (Lauzon 2023, section 4.2.4)."""

    load: str
    curtail: Share | None = None
    shed: bool = False

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if self.shed == (self.curtail is not None):
            raise ValueError("give either `curtail` with a share, or `shed: true`")
        return self


class Failing(Section):
    failure_rate: Annotated[NonNegative, Field(le=10_000)]
    repair_h: Hours


class Ladder(Section):
    new_signal_s: NonNegative
    new_signal_success: Share
    reboot_s: NonNegative
    reboot_success: Share


class Communication(Section):
    links: dict[str, tuple[str, str]]
    nodes_of: dict[str, str]
    link: Failing
    node: Failing
    powered_from: dict[str, str] = {}
    backup_h: Hours = 0.0


class Automation(Section):
    sensors: tuple[str, ...]
    switches: tuple[str, ...]
    remote_switching_h: Hours
    hardware: Failing
    software: Failing
    sensor: Failing
    switch: Failing
    ladder: Ladder
    communication: Communication | None


class Controller(Section):
    use_ties: bool
    inspection_h_per_km: Hours
    inspection_h_per_line: Hours
    reclose_s: Annotated[NonNegative, Field(le=3600)]
    fuse_saving: bool
    crews: Annotated[Count, Field(ge=1, le=100_000)] | None
    automation: Automation | None
    islanding: Literal["off", "no_support", "full_support", "limited_support"]
    reserve_h: Hours
    reconnect: Literal["with_grid", "after_repair"]
    failed_transfer_probability: Share
    internal_shutdown_probability: Share
    black_start: bool
    restart_h: Hours
    shedding: Literal["all_or_nothing", "priority", "least_cost", "staged"]
    shed_loads_return: bool
    stages: tuple[Action, ...]

    @property
    def supports(self) -> bool:
        return self.islanding in ("full_support", "limited_support")
