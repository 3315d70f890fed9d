"""Composes from configs that were composed before: a record's, or a run's config.yaml that serves as a project's."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipeline.config.compose import Composer, Composition, Settings, Tree, copy_of, overlay
from pipeline.config.folders import BUILT_IN, GROUPS
from pipeline.config.option_notes import brought_by
from pipeline.config.schema import WHERE
from pipeline.config.source import is_whole
from pipeline.errors import Findings
from pipeline.files.text import read_text
from pipeline.files.yaml import MOST_YAML_MB, parse_yaml

RESOLVER = re.compile(r"\$\{[^{}]*:[^{}]*\}")  # such as ${oc.env:HOME}, with no other within it


class RecordedComposer(Composer):
    """Starts from the nearest of some earlier compositions, and composes only the options that are chosen anew."""

    def __init__(
        self, folders: list[Path], earlier: list[Composition], finish: Callable[[Tree], Tree] | None = None
    ) -> None:
        """`finish` is for a record, which must not say where things are read, computed and written."""
        super().__init__(folders)
        self._plain, self._earlier, self._finish = Composer(folders), earlier, finish
        self._made: dict[str, Composition] = {}

    def for_study(self, name: Any) -> Composer:
        return self if self._finish else super().for_study(name)

    def finished(self, tree: Tree) -> Tree:
        return self._finish(tree) if self._finish else tree

    def compositions(self) -> list[Composition]:
        return list(self._made.values())

    def composition(self, settings: Settings) -> Composition:
        chosen = {key: value for key, value in settings.items() if key in GROUPS}
        if (key := repr(chosen)) not in self._made:
            nearest = min(
                self._earlier, key=lambda one: (len(_anew(chosen, one.chosen)), len(_anew(one.chosen, chosen)))
            )
            self._made[key] = self._changed(nearest, _anew(chosen, nearest.chosen))._replace(chosen=chosen)
        return self._made[key]

    def _changed(self, earlier: Composition, anew: dict[str, Any]) -> Composition:
        """Returns a composition with these groups replaced, and with all that their options bring."""
        plain, fresh = self._plain.composition({}), self._plain.composition(anew)
        kept = self.over_bases(_filled(earlier.tree, self.built_in.composition({}).tree))
        replaced = {*anew, *(set(WHERE) - earlier.tree.keys())}
        replaced |= {other for group in anew for name in fresh.options[group] for other in brought_by(group, name)}
        if "weather" not in anew and kept["weather"] != self.built_in.composition({}).tree["weather"]:
            replaced.discard("weather")
            fresh = fresh._replace(tree=fresh.tree | {"weather": plain.tree["weather"]})
        tree = _with_changes(kept, plain.tree, fresh.tree) | {key: fresh.tree[key] for key in replaced}
        options = earlier.options | {group: fresh.options[group] for group in replaced & fresh.options.keys()}
        return Composition({}, options, copy_of(tree))


def composer_of(folders: list[Path]) -> Composer:
    """Returns the composer of these config folders, whose config.yaml may be one that a run has written."""
    path = folders[0] / "config.yaml"
    if folders[0] != BUILT_IN and path.is_file() and is_whole(tree := read_config(path)):
        return RecordedComposer(folders, [Composition({}, {}, tree)])
    return Composer(folders)


def read_config(path: Path) -> Tree:
    """Returns the content of a config.yaml."""
    return parse_yaml(read_text(path, Findings(), MOST_YAML_MB), path)


def with_resolvers_called(tree: Any) -> Any:
    """Returns a tree with the value of each resolver in its place. References to other keys stay."""
    if isinstance(tree, dict):
        return {key: with_resolvers_called(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [with_resolvers_called(value) for value in tree]
    while isinstance(tree, str) and (found := RESOLVER.search(tree)):
        value = overlay({"value": found[0]}, {})["value"]
        tree = value if found[0] == tree else tree.replace(found[0], str(value))
    return tree


def calls_resolver(tree: Any) -> bool:
    """Returns whether any text in the tree has a colon within an interpolation, however that is nested."""
    if isinstance(tree, dict | list):
        return any(map(calls_resolver, tree.values() if isinstance(tree, dict) else tree))
    depth = 0
    for mark in re.findall(r"\$\{|[}:]", tree) if isinstance(tree, str) else ():
        if mark == ":" and depth:
            return True
        depth = max(depth + (mark == "${") - (mark == "}"), 0)
    return False


def _anew(chosen: Settings, earlier: Settings) -> dict[str, Any]:
    """Returns the choices that are not among the earlier ones."""
    return {key: value for key, value in chosen.items() if str(earlier.get(key, "")).lower() != str(value).lower()}


def _filled(tree: Tree, built_in: Tree) -> Tree:
    """Returns the tree with the keys outside the options that a later release has added."""
    tree = {key: value for key, value in built_in.items() if key not in GROUPS} | tree
    return tree | {"indices": built_in["indices"] | tree["indices"]}


def _with_changes(tree: Any, before: Any, after: Any) -> Any:
    """Returns the tree with each value that differs between `before` and `after` as it is after."""
    if not all(isinstance(one, dict) for one in (tree, before, after)):
        return after
    changed = [key for key in after if key not in before or before[key] != after[key]]
    return tree | {key: _with_changes(tree.get(key), before.get(key), after[key]) for key in changed}
