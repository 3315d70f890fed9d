"""The `controller` group."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.config.base import Hours, Section, Share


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


class Controller(Section):
    use_ties: bool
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
