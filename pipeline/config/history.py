"""The schema of the `history` group, which names the file of what was measured in the real network."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from pipeline.config.base import InputPath, Positive
from pipeline.config.mapping import Mapped, keys_as_text


class History(Mapped):
    """The `history` group: an outage log, or a table of measured indices by feeder and year, and how to read it."""

    path: InputPath | None
    """An outage log, or a table of measured indices by feeder and year."""
    sheet: str | None
    """The sheet to read, if the file is a workbook with several."""
    customers: Positive | Annotated[dict[str, Positive], BeforeValidator(keys_as_text)] | None
    """The customers served: in all, by feeder or by year. With null, the column `served` or the network gives them."""
    first_day: date | None
    """The first day that the log covers. With null, it is 1 January of the log's first year."""
    last_day: date | None
    """The last day that the log covers. With null, it is 31 December of the log's last year."""
    repeated_events: Literal["steps", "updates"]
    """Whether the rows of one event are its steps of restoration, or updates of which only the last counts."""
    major_event_threshold_h: Positive | None
    """The daily SAIDI above which a day is a major event day. With null, each year's is from the five before it."""

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError("first_day must not come after last_day")
        return self
