"""Reads the command line's key=value arguments, which are in Hydra's grammar."""

from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString, Transformer
from hydra.errors import HydraException

from pipeline.config.folders import GROUPS, options
from pipeline.errors import InputError, suggest

MOST_LEVELS = 10_000


def parse_overrides(
    arguments: list[str], is_grid: bool, folders: list[Path]
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """Returns the arguments as two dictionaries: the keys with one value, and those with a list of several.

    Several values need `is_grid` (-m), except for `case`. glob() looks for options in the config `folders`.
    """
    single, swept = {}, {}
    for argument in arguments:
        key, equals, text = argument.partition("=")
        key = key.strip().lstrip("+")
        if not equals or not key or key.startswith("~"):
            raise InputError(f"'{argument}' is not a setting. Write key=value, or see gridrel --help.")
        if key in single or key in swept:
            raise InputError(f"{key} is given twice. Keep one.")
        values = _values(key, text, folders)
        if len(values) == 1:
            single[key] = values[0]
        elif is_grid or key == "case":
            swept[key] = values
        else:
            raise InputError(
                f"{argument} has several values. Add -m to run a grid. "
                "For one value, write a decimal point, or put quotation marks around a text with a comma."
            )
    return single, swept


def _values(key: str, text: str, folders: list[Path]) -> list[Any]:
    """Returns the values that the text after `key=` stands for: one, or those of a list, a range() or a glob()."""
    if key.endswith(("path", "_dir", "uri", "address")) and not set(text) & set("'\",$") and text != "null":
        return [text]  # a plain path or address is taken as typed, since Hydra's grammar refuses many of them
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except HydraException as error:
        if set(text) & set("[]{}'\"("):
            raise InputError(f"The value of {key} cannot be read: {str(error).splitlines()[0]}") from None
        return [part.strip() for part in text.split(",")]  # such as a name with an umlaut
    if not override.is_sweep_override():
        return [override.value()]
    if isinstance(pattern := override.value(), Glob):
        if key not in GROUPS:
            raise InputError(f"glob() chooses among the options of a group, and {key} is none. List its values.")
        if not (matches := pattern.filter(options(folders, key))):
            raise InputError(f"{key}={text} matches no option. {suggest(text, options(folders, key))}")
        return list(matches)
    if not override.is_discrete_sweep():
        raise InputError(f"{key}={text} is not a list of values. Write a,b,c or range(first, beyond, step).")
    try:
        values = list(zip(range(MOST_LEVELS + 1), override.sweep_iterator(Transformer.identity), strict=False))
    except (HydraException, ValueError) as error:
        raise InputError(f"The values of {key} cannot be read: {error}") from None
    if not 0 < len(values) <= MOST_LEVELS:
        raise InputError(f"{key} must have between 1 and {MOST_LEVELS:,} values.")
    return [_unquoted(value) for _, value in values]


def _unquoted(value: Any) -> Any:
    """Returns the value with each of Hydra's QuotedStrings in it as plain text."""
    if isinstance(value, list):
        return [_unquoted(member) for member in value]
    if isinstance(value, dict):
        return {key: _unquoted(member) for key, member in value.items()}
    return value.text if isinstance(value, QuotedString) else value
