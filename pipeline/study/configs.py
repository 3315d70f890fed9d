"""Composes and checks the config of every cell.

Cells may choose different options, so a key can be valid in only some of them. It is then left out of the others.
"""

from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from pipeline.config.base import flatten
from pipeline.config.compose import Composer, Tree, built_in_option, overlay
from pipeline.config.earlier_releases import with_earlier_meanings
from pipeline.config.folders import BUILT_IN, GROUPS, options
from pipeline.config.option_notes import option_notes
from pipeline.config.origins import written_at
from pipeline.config.schema import Config
from pipeline.config.validate import unknown_keys, validate
from pipeline.errors import InputError
from pipeline.results.cell import Cell


def cell_configs(
    composer: Composer,
    cells: list[Cell],
    typed: Collection[str],
    valid_elsewhere: Callable[[], set[str]],
    notes: list[str],
) -> list[Config]:
    """Returns a checked config for each cell, or raises an InputError with the problems of all of them.

    `typed` are the keys of the command line. `valid_elsewhere` returns the keys that are valid in cells of the study
    which are not run this time. Notes for the user are appended to `notes`.
    """
    trees = [with_earlier_meanings(composer, _tree(composer, cell), notes) for cell in cells]
    unknown = [unknown_keys(Config, tree) for tree in trees]
    # A key that some cells refuse and another accepts is dropped where it is refused. Any other stays, as an error.
    for path, refused in Counter(path for paths in unknown for path in paths).items():
        key = ".".join(map(str, path))
        having = sum(_holder(tree, path) is not None for tree in trees)
        if refused < having or any(f"{other}.".startswith(f"{key}.") for other in valid_elsewhere()):
            notes.append(f"{key} applies to {having - refused} of the {len(cells)} cells.")
            for tree, paths in zip(trees, unknown, strict=True):
                if path in paths:
                    del _holder(tree, path)[path[-1]]
    notes += dict.fromkeys(note for cell in cells for note in option_notes(composer, cell.settings))
    configs, problems = [], []
    for cell, tree in zip(cells, trees, strict=True):
        known = [*GROUPS, *flatten(composer.choices(cell.settings))] if any(unknown) else []
        in_use = composer.composition(cell.settings).options
        origin = partial(written_at, folders=composer.folders, in_use=in_use, typed=typed)
        try:
            configs.append(validate(Config, tree, known=known, written_at=origin))
        except InputError as error:
            # A key of a unit that the cell lacks is named with the cell, since other cells may have that unit.
            is_of_unit = [len(cells) > 1 and "has no `kind`" in problem for problem in error.problems]
            problems += [
                f"In the cell {cell.name}: " * named + one
                for one, named in zip(error.problems, is_of_unit, strict=True)
            ]
    if problems:
        raise InputError(*problems)
    return configs


def valid_keys(composer: Composer, cell: Cell) -> set[str]:
    """Returns the dotted keys of a cell's config, without those that the schema does not know."""
    tree = _tree(composer, cell, resolve=False)
    for path in unknown_keys(Config, tree):
        del _holder(tree, path)[path[-1]]
    return set(flatten(tree))


def _tree(composer: Composer, cell: Cell, resolve: bool = True) -> Tree:
    """Returns a cell's config as an unchecked tree: its options, with its single settings over them."""
    tree = composer.choices(cell.settings)
    tree.pop("study", None)
    tree = _with_owners_filled(composer, overlay(tree, cell.settings, resolve, composer.memo))
    return composer.finished(_without_overruled_limits(tree, cell))


def _with_owners_filled(composer: Composer, tree: Tree) -> Tree:
    """Fills in each entry of `market.batteries` from `market.storage` if that is of its kind, or else from conf/."""
    market = tree.get("market")
    if not (isinstance(market, dict) and all(isinstance(market.get(key), dict) for key in ("storage", "batteries"))):
        return tree
    for name, given in market["batteries"].items():
        if isinstance(given, dict):
            kind, base = str(given.get("kind", market["storage"].get("kind"))).lower(), market["storage"]
            if kind != base.get("kind"):
                is_option = kind in options([BUILT_IN], "market")
                base = composer.built_in.choices({"market": kind})["market"]["storage"] if is_option else {}
            market["batteries"][name] = {key: value for key, value in base.items() if value != "???"} | given
    return tree


def _without_overruled_limits(tree: Tree, cell: Cell) -> Tree:
    """Takes each limit that the user has set, in the cell's settings or in a file, out of `power_flow.own_limits`.

    Such a limit then holds for every element, even one with a stricter limit of its own (rule 4).
    """
    power_flow = tree.get("power_flow")
    built_in = built_in_option("power_flow/pandapower")
    given = flatten(cell.settings)
    is_as_built_in = isinstance(power_flow, dict) and power_flow.get("own_limits") == built_in["own_limits"]
    if is_as_built_in and "power_flow.own_limits" not in given:
        tree["power_flow"]["own_limits"] = [
            key
            for key in built_in["own_limits"]
            if f"power_flow.{key}" not in given and tree["power_flow"].get(key) == built_in[key]
        ]
    return tree


def _holder(tree: Tree, path: tuple[Any, ...]) -> Any:
    """Returns the mapping within the tree that has the path's last key, or None if there is no such key."""
    holder: Any = tree
    try:
        for part in path[:-1]:
            holder = holder[part]
        return holder if path[-1] in holder else None
    except (LookupError, TypeError):
        return None
