"""The schema of a study's `investment` block, which says what could be built and at what cost."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pipeline.config.base import Count, Hours, NonNegative, Positive, Section


class Priced(Section):
    """The costs that every kind of candidate has. A candidate gives one option for each of its places or sizes."""

    cost: NonNegative = 0.0  # of each option
    lifetime_years: Positive
    upkeep_per_year: NonNegative = 0.0
    takes_settings: ClassVar[tuple[str, ...]] = ()  # keys that its benefit depends on, even if it is never built


class RemoteControl(Priced):
    """A candidate that gives existing switches a shorter switching time."""

    kind: Literal["remote_control"]
    at: tuple[str, ...]  # switches, or [all]
    switching_h: Hours


class NewSwitch(Priced):
    """A candidate that puts a disconnector or a recloser on a line."""

    kind: Literal["switch", "recloser"]
    at: tuple[str, ...]  # lines, or [all]; it goes at the supply end
    switching_h: Hours | None = None


class Underground(Priced):
    """A candidate that replaces lines with cables, which take the data of `reliability.cable`."""

    kind: Literal["underground"]
    at: tuple[str, ...]
    cost_per_km: NonNegative
    takes_settings = ("reliability.cable",)


class NewTie(Priced):
    """A candidate that adds a normally open line."""

    kind: Literal["tie"]
    line: dict[str, Any]  # its entries, by column of the line table

    @model_validator(mode="after")
    def _has_ends(self) -> Self:
        if not {"from_bus", "to_bus"} <= self.line.keys():
            raise ValueError("the line needs from_bus and to_bus")
        return self


class Size(Section):
    """One size of a resource. Its cost and its settings come on top of the resource's own."""

    cost: NonNegative
    settings: dict[str, Any] = {}


class Resource(Priced):
    """A candidate that settings describe, such as a battery or a microgrid. At most one of its sizes is built."""

    kind: Literal["resource"]
    settings: dict[str, Any] = {}
    sizes: Annotated[dict[str, Size], Field(min_length=1)]


Candidate = Annotated[RemoteControl | NewSwitch | Underground | NewTie | Resource, Field(discriminator="kind")]


class Investment(Section):
    """The `investment` block of a study: the candidates, and the money to choose among them with."""

    budget: NonNegative
    interest_percent: Annotated[NonNegative, Field(le=100)]
    candidates: Annotated[dict[str, Candidate], Field(min_length=1)]
    most_cases: Annotated[Count, Field(ge=2)] = 16  # the most steps of the plan to run as cases, counting the base
