"""The schema of a study's `investment` block, which says what could be built and at what cost."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Positive, Section


class Priced(Section):
    """The costs that every kind of candidate has. A candidate gives one option for each of its places or sizes."""

    cost: NonNegative = 0.0
    """What each option costs to build."""
    lifetime_years: Positive
    """The years over which that cost is spread."""
    upkeep_per_year: NonNegative = 0.0
    """What each option costs a year to keep."""
    takes_settings: ClassVar[tuple[str, ...]] = ()  # keys that its benefit depends on, even if it is never built


class RemoteControl(Priced):
    """A candidate that gives existing switches a shorter switching time."""

    kind: Literal["remote_control"]
    """`remote_control` makes a switch faster."""
    at: tuple[str, ...]
    """The switches to give remote control, or `[all]`."""
    switching_h: Hours
    """The switching time with remote control."""


class NewSwitch(Priced):
    """A candidate that puts a disconnector or a recloser on a line."""

    kind: Literal["switch", "recloser"]
    """`switch` and `recloser` put one at the supply end of a line."""
    at: tuple[str, ...]
    """The lines, or `[all]`."""
    switching_h: Hours | None = None
    """That of a new switch, if it is not as in `reliability`."""


class Underground(Priced):
    """A candidate that replaces lines with cables, which take the data of `reliability.cable`."""

    kind: Literal["underground"]
    """`underground` replaces a line with a cable."""
    at: tuple[str, ...]
    """The lines, or `[all]`."""
    cost_per_km: NonNegative
    """What the cable costs for each km, on top of `cost`."""
    takes_settings = ("reliability.cable",)


class NewTie(Priced):
    """A candidate that adds a normally open line."""

    kind: Literal["tie"]
    """`tie` adds a normally open line."""
    line: dict[str, Any]
    """The tie's entries, by column of the line table."""

    @model_validator(mode="after")
    def _has_ends(self) -> Self:
        if not {"from_bus", "to_bus"} <= self.line.keys():
            raise ValueError("the line needs from_bus and to_bus")
        return self


class Size(Section):
    """One size of a resource. Its cost and its settings come on top of the resource's own."""

    cost: NonNegative
    """What this size costs on top of the candidate's `cost`."""
    settings: dict[str, Any] = {}
    """The settings of this size, on top of the candidate's."""


class Resource(Priced):
    """A candidate that settings describe, such as a battery or a microgrid. At most one of its sizes is built."""

    kind: Literal["resource"]
    """`resource` is anything that settings describe, such as a battery."""
    settings: dict[str, Any] = {}
    """The settings that all sizes of a resource share."""
    sizes: Annotated[dict[str, Size], Field(min_length=1)]
    """A resource's sizes, by name. At most one is built."""


Candidate = Annotated[RemoteControl | NewSwitch | Underground | NewTie | Resource, Field(discriminator="kind")]


class Investment(Section):
    """The `investment` block of a study: the candidates, and the money to choose among them with."""

    budget: NonNegative
    """The most that the plan may cost to build."""
    interest_percent: Annotated[NonNegative, Field(le=100)]
    """The interest rate with which a cost is spread over its lifetime."""
    candidates: Annotated[dict[str, Candidate], Field(min_length=1)]
    """What could be built, by name."""
    most_cases: Annotated[Count, Field(ge=2)] = 16
    """The most steps of the plan to run as cases, counting the base."""
