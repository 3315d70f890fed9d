"""The schema of a mapping, which says how a user's own table reads in gridrel's columns and codes."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from pipeline.config.base import Number, Section


def as_list(given: Any) -> Any:
    """Returns a single value as a list of one, and a list or tuple as it is."""
    return given if isinstance(given, list | tuple) else [given]


def keys_as_text(given: Any) -> Any:
    """Turns the keys of a mapping into text, since YAML reads the code 22 as a number and true as a flag."""
    return (
        {str(key).lower() if isinstance(key, bool) else str(key): value for key, value in given.items()}
        if isinstance(given, dict)
        else given
    )


Code = str | float | bool | None
Codes = Annotated[dict[str, Code], BeforeValidator(keys_as_text)]  # `other` stands for all that are not listed


class Mapped(Section):
    """The keys that translate a user's table: its headings, its codes, its units and the rows to keep."""

    model_config = ConfigDict(serialize_by_alias=True)

    columns: dict[str, str] = {}
    """For each of gridrel's headings, the file's own. If none is given, the file has gridrel's headings."""
    values: dict[str, Codes] = {}
    """For each of gridrel's headings, the file's codes and what they mean."""
    where: dict[str, Annotated[list[Code], BeforeValidator(as_list)]] = {}
    """For each of the file's headings, the values of the rows to keep."""
    factors: dict[str, Number] = {}
    """For each of gridrel's headings, what the file's numbers are multiplied by."""
    fixed: dict[str, Code] = {}
    """For each of gridrel's headings, the value of every row that has none."""


class FromFile(Section):
    """Where a table is: a file, and a layer or sheet in it."""

    file: Annotated[str, Field(alias="from")]  # within network.path
    layer: str | None = None  # or sheet, if the file has several


class Lookup(FromFile):
    """Further columns for a table, taken from the row of another table that has the same key."""

    model_config = ConfigDict(serialize_by_alias=True)

    match: Annotated[dict[str, str], Field(min_length=1)]  # this table's heading, and the other's
    columns: Annotated[dict[str, str], Field(min_length=1)]  # gridrel's heading, and the other table's


class TableSource(FromFile, Mapped):
    """One entry of `network.tables`: a user's file or layer, with its mapping and its lookups."""

    lookup: Annotated[tuple[Lookup, ...], BeforeValidator(as_list)] = ()
