"""Lays out the cells of a study: its cases, crossed with a full or fractional factorial of its factors."""

import math
import re
from collections import Counter
from itertools import product
from typing import Any

from pipeline.config.base import flatten
from pipeline.config.study import Levels, Study
from pipeline.errors import InputError, suggest
from pipeline.results.cell import CASE, DRAW, Cell
from pipeline.results.provenance import digest

MOST_CELLS = 10_000

Factor = dict[str, dict[str, Any]]  # the settings of each level, by the level's name


def level_name(value: Any) -> str:
    """Returns the name of the level at which a factor has this value, such as "0.5", "true" or "null"."""
    if isinstance(value, list):
        return f"[{','.join(map(level_name, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def factors_of(study: Study) -> dict[str, Factor]:
    """Returns a study's factors by name. Its cases count as the first factor, and its `data_draws` as the last."""
    if CASE in study.factors:
        raise InputError("A factor cannot be named 'case'. List cases under `cases`.")
    cases = {CASE: {name: flatten(settings or {}) for name, settings in study.cases.items()}} if study.cases else {}
    draws = {DRAW: as_factor(DRAW, list(range(study.data_draws + 1)))} if study.data_draws else {}
    return cases | {key: as_factor(key, levels) for key, levels in study.factors.items()} | draws


def as_factor(key: str, levels: Levels) -> Factor:
    """Returns the factor with these levels, which are either values of the setting `key` or named sets of settings."""
    if isinstance(levels, dict):
        factor = {name: flatten(settings) for name, settings in levels.items()}
    else:
        factor = {level_name(value): flatten({key: value}) for value in levels}
    if len(factor) < len(levels) or not levels:
        raise InputError(f"The factor {key} needs levels, and each only once.")
    return factor


def design(
    factors: dict[str, Factor], generators: dict[str, list[str]], common: dict[str, Any], forced: dict[str, Any]
) -> list[Cell]:
    """Returns a cell for each combination of the factors' levels.

    A factor in `generators` is not crossed with the others: its level follows from those of the factors listed for it.
    A cell's settings are the `common` ones, overridden by its case's and its levels', and then by the `forced` ones.
    """
    _check_generators(factors, generators)
    free = [name for name in factors if name not in generators]
    if (count := math.prod(len(factors[name]) for name in free)) > MOST_CELLS:
        raise InputError(f"The study has {count:,} cells, more than the limit of {MOST_CELLS:,}.")
    rows = []
    for chosen in product(*(factors[name] for name in free)):
        levels = dict(zip(free, chosen, strict=True))
        for name, parents in generators.items():
            # With a first level as −1 and a second as +1, a generated factor is the product of its parents.
            lows = sum(levels[parent] == next(iter(factors[parent])) for parent in parents)
            levels[name] = list(factors[name])[1 - lows % 2]
        rows.append({name: levels[name] for name in factors})
    return [
        Cell(levels, common | _settings(factors, levels) | forced, folder)
        for levels, folder in zip(rows, _folders(rows), strict=True)
    ]


def _settings(factors: dict[str, Factor], levels: dict[str, str]) -> dict[str, Any]:
    """Returns the settings that these levels give together. No key may be set by two factors."""
    settings: dict[str, Any] = {}
    for name, level in levels.items():
        if twice := settings.keys() & factors[name][level].keys():
            raise InputError(f"{min(twice)} is set by the factor {name}, and by a case or another factor. Keep one.")
        settings |= factors[name][level]
    return settings


def _check_generators(factors: dict[str, Factor], generators: dict[str, list[str]]) -> None:
    for name, parents in generators.items():
        for member in (name, *parents):
            if member not in factors:
                raise InputError(f"study.generators: there is no factor {member}. {suggest(member, factors)}")
            if len(factors[member]) != 2:
                raise InputError(f"study.generators: {member} needs exactly two levels.")
        if len(set(parents)) < 2 or generators.keys() & set(parents):
            raise InputError(f"study.generators: {name} must be the product of two or more factors that are free.")


def _folders(rows: list[dict[str, str]]) -> list[str]:
    """Returns a folder name for each cell, made of its levels so that a cell keeps its folder when the study grows.

    A name that is not unique, is too long or looks like a file's gets a hash of the levels at its end.
    """
    plain = ["_".join(re.sub(r"[^\w.-]+", "-", level) for level in row.values()).strip(".") or "base" for row in rows]
    uses = Counter(name.lower() for name in plain)
    return [
        f"{name[:60]}-{digest(row)[:6]}"
        if uses[name.lower()] > 1 or len(name) > 60 or re.search(r"\.[a-z]", name)
        else name
        for name, row in zip(plain, rows, strict=True)
    ]
