"""Finds where a key was written and which options have it, so that a message can lead to the mistake."""

import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from pipeline.config.folders import BUILT_IN, GROUPS, options
from pipeline.errors import Findings
from pipeline.files.text import read_text
from pipeline.files.yaml import lines_of_keys


def written_at(key: str, folders: list[Path], in_use: Mapping[str, list[str]], typed: Collection[str]) -> str | None:
    """Returns the user's file and line that set this key, or None if the command line or no such file did.

    `in_use` has each group's options, and `typed` the keys of the command line.
    """
    if any(f"{key}.".startswith(f"{other}.") for other in typed if other not in GROUPS):
        return None
    for path, group in _own_files(folders, in_use):
        lines = lines_of_keys(read_text(path, Findings()))
        # A study's keys stand under its cases and factors, and a group's own file leaves the group out.
        found = [line for name, line in lines.items() if f".{group}.{name}".endswith(f".{key}")]
        if found:
            return f"{os.path.relpath(path)}, line {min(found)}"
    return None


def _own_files(folders: list[Path], in_use: Mapping[str, list[str]]) -> Iterator[tuple[Path, str]]:
    """Yields the user's config files that are in use, each with its group. A file comes before those it overrides."""
    names = [(f"{group}/{option}", group) for group in reversed(GROUPS) for option in in_use.get(group, ())[::-1]]
    for folder in folders:
        if folder == BUILT_IN:
            continue
        for name, group in [*names, ("config", "")]:
            yield from ((path, group) for suffix in (".yaml", ".yml") if (path := folder / f"{name}{suffix}").is_file())


def options_with(key: str) -> list[str]:
    """Returns the built-in options of the key's group that have this key, such as load=file for load.path."""
    group, _, rest = key.partition(".")
    return [
        f"{group}={option}"
        for option in (options([BUILT_IN], group) if group in GROUPS else ())
        if {key, rest} & lines_of_keys((BUILT_IN / group / f"{option}.yaml").read_text(encoding="utf-8")).keys()
    ]
