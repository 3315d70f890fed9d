"""What all sections of the config share: their base class, and the types of their numbers."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _typed_number(value: Any) -> Any:
    """Accepts a decimal comma in a number. It refuses true and false, and a comma that could group thousands."""
    if isinstance(value, bool):
        raise ValueError("give a number")
    if isinstance(value, str) and re.fullmatch(r"\s*-?[1-9]\d{0,2},\d{3}\s*", value):
        raise ValueError("the comma can be a decimal mark or group thousands; use a point, or no mark")
    return value.replace(",", ".") if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_typed_number), Field(ge=-1e12, le=1e12)]
Count = Annotated[int, BeforeValidator(_typed_number), Field(ge=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Hours = Annotated[Number, Field(ge=0, le=8760)]
InputPath = Annotated[Path, BeforeValidator(lambda path: Path(str(path).replace("\\", "/")).expanduser())]

Elements = dict[str, dict[str, dict[str, Any]]]  # by table, element and column: the entries to change or add


class Section(BaseModel):
    """A part of the config. It cannot be changed, and refuses unknown keys.

    Defaults live in conf/. The text under each key is its meaning, which `make generated` puts in docs/config.md.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )

    def only(self, *keys: str) -> Self:
        """Returns a copy that has only these dotted keys. To read any other raises an AttributeError."""
        kept: dict[str, Any] = {}
        for name in dict.fromkeys(key.partition(".")[0] for key in keys):
            below = [key.partition(".")[2] for key in keys if key.startswith(f"{name}.")]
            kept[name] = getattr(self, name) if name in keys else getattr(self, name).only(*below)
        return self._with_just(kept)

    def without(self, *keys: str) -> Self:
        """Returns a copy that lacks these dotted keys. To read one raises an AttributeError."""
        kept = {name: value for name, value in vars(self).items() if name not in keys}
        for name in kept.keys() & {key.partition(".")[0] for key in keys}:
            kept[name] = kept[name].without(*(key.partition(".")[2] for key in keys if key.startswith(f"{name}.")))
        return self._with_just(kept)

    def _with_just(self, settings: dict[str, Any]) -> Self:
        part = self.model_copy()
        object.__setattr__(part, "__dict__", settings)
        return part

    @model_validator(mode="before")
    @classmethod
    def _forgive_letter_case(cls, given: Any) -> Any:
        """Accepts keys, and values from a fixed list of choices, in any letter case and with spaces around them."""
        if not isinstance(given, dict):
            return given
        spelt = {}
        for key, value in given.items():
            field = cls.model_fields.get(str(key).strip().lower())
            if field and isinstance(value, str) and get_origin(field.annotation) is Literal:
                choices = {str(choice).lower(): choice for choice in get_args(field.annotation)}
                value = choices.get(value.strip().lower(), value)
            spelt[str(key).strip().lower() if field else key] = value
        return spelt


class Nothing(Section):
    """The choice `none`, for a part of the config that can be turned off."""

    kind: Literal["none"]
    """`none` turns it off."""


class ChargeRange(Section):
    """The range from which a state of charge is drawn."""

    low_soc: Share
    """The lowest state of charge that is drawn at a fault, as a share of the energy."""
    high_soc: Share
    """The highest state of charge that is drawn at a fault."""

    @model_validator(mode="after")
    def _low_is_low(self) -> Self:
        if self.low_soc > self.high_soc:
            raise ValueError("low_soc must not be above high_soc")
        return self


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Returns nested mappings as one with dotted keys: {"a": {"b": 1}} gives {"a.b": 1}. An empty one stays a value."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        is_branch = isinstance(value, Mapping) and value
        flat |= flatten(value, f"{prefix}{key}.") if is_branch else {f"{prefix}{key}": value}
    return flat
