"""Composes the chosen options with Hydra, and lays single settings over them."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.config.folders import BUILT_IN, GROUPS, options
from pipeline.config.schema import WHERE
from pipeline.config.source import ForgivingSource
from pipeline.errors import InputError, suggest
from pipeline.files.yaml import parse_yaml
from pipeline.memo import Memo

Settings = Mapping[str, Any]  # as on the command line: a group and its option, or a dotted key and its value
Tree = dict[str, Any]  # a config as nested dictionaries, before it is checked against the schema

# By group, the base option that every other option is laid over, so that a file holds only what differs.
BASES = {
    "reliability": "typical",
    "load": "constant",
    "weather": "none",
    "der": "none",
    "market": "none",
    "controller": "manual",
    "history": "none",
}
# In these groups the base follows from the option's `kind`. So a file keeps working when a release adds a key.
BASES_BY_KIND = {
    "power_flow": {"none": "none", "pandapower": "pandapower", "pandapower_only": "pandapower"},
    "tracking": {"mlflow": "mlflow"},
}
STACKED = "der"  # the group that takes a list of options
PLAIN_TYPES = {str, int, float, bool, type(None)}
FAR_REFERENCE = re.compile(r"\$\{(?!oc\.env:|now:)")  # an interpolation that may read any other key


class Composition(NamedTuple):
    """A combination of options, with the config that it gives."""

    chosen: dict[str, Any]  # by group: what was asked for
    options: dict[str, list[str]]  # by group: the options in use, whether asked for or not. Only `der` has several
    tree: Tree  # each option is laid over its group's base. Interpolations are not resolved


class Composer:
    """Composes configs from the options in `folders`, of which the first wins where two have the same file.

    Each combination of options is composed once, since Hydra is slow and many cells share one.
    """

    def __init__(self, folders: list[Path], project: "Composer | None" = None) -> None:
        version.setbase("1.3")
        # One time for the whole command, so that all cells of a study agree on ${now:...}.
        OmegaConf.register_new_resolver("now", datetime.now().strftime, replace=True)
        search_path = create_config_search_path(None)
        SourcesRegistry.instance().register(ForgivingSource)
        for folder in reversed(folders):
            search_path.prepend("main", f"gridrel://{folder}")
        self.folders = folders
        self._project = project  # it decides where a run is computed, kept and tracked
        self.memo = Memo()  # for `overlay`
        self._loader = ConfigLoaderImpl(search_path)
        self._composed: dict[tuple[str, ...], Composition] = {}
        self._names: dict[str, list[str]] = {}  # by group: its options

    @cached_property
    def built_in(self) -> "Composer":
        """The composer of no project."""
        return Composer([BUILT_IN])

    def for_study(self, name: Any) -> "Composer":
        """Returns the composer for a study: this one, unless the study is a shipped one and there is a project.

        A shipped study is the same in any project, so for it the built-in files win over the project's.
        """
        own = [folder for folder in self.folders if folder != BUILT_IN]
        is_shipped = self._option("study", name) not in options(own, "study")
        return Composer([BUILT_IN, *own], self) if own and is_shipped else self

    def choices(self, settings: Settings) -> Tree:
        """Returns the tree of the options that `settings` choose. `overlay` lays the single settings over it."""
        return dict(copy_of(self.composition(settings).tree))

    def composition(self, settings: Settings) -> Composition:
        """Returns the composition of the options that `settings` choose. It is shared, so do not change it."""
        chosen = {key: value for key, value in settings.items() if key in GROUPS}
        names = {group: self._options_meant(group, value) for group, value in chosen.items()}
        overrides = tuple(f"{group}={own if len(own) > 1 else repr(own[0])}" for group, own in names.items())
        if overrides not in self._composed:
            with _as_input_error():
                whole = self._loader.load_configuration("config", list(overrides), RunMode.RUN, from_shell=False)
            tree: Any = OmegaConf.to_container(whole)
            in_use = tree.pop("hydra")["runtime"]["choices"]
            if in_use["hydra/launcher"] != "basic":
                raise InputError("Choose hydra/launcher on the command line, or under a study's `settings`.")
            names = {group: [in_use[group]] for group in GROUPS if in_use.get(group)} | names
            if STACKED not in names:  # Hydra does not tell the options of a list
                defaults = self._read("config").get("defaults")
                names[STACKED] = next(list(one[key]) for one in defaults if (key := f"override {STACKED}") in one)
            self._check_stack(names[STACKED])
            tree = self.over_bases(tree)
            if self._project:
                of_project = self._project.choices({key: settings[key] for key in WHERE if key in settings})
                tree |= {key: of_project[key] for key in WHERE}
            self._composed[overrides] = Composition(chosen, names, tree)
        return self._composed[overrides]

    def compositions(self) -> list[Composition]:
        """Returns all that have been made so far."""
        return list(self._composed.values())

    def finished(self, tree: Tree) -> Tree:
        """Returns a cell's tree, in which all settings have been laid, as it is to be checked."""
        return tree

    def over_bases(self, tree: Tree) -> Tree:
        """Returns the tree with each group laid over its base."""
        kinds = {group: str(tree.get(group, {}).get("kind")).strip().lower() for group in BASES_BY_KIND}
        by_kind = {group: bases[kinds[group]] for group, bases in BASES_BY_KIND.items() if kinds[group] in bases}
        with _as_input_error():
            return tree | {
                group: OmegaConf.to_container(OmegaConf.merge(self._read(f"{group}/{base}"), tree.get(group, {})))
                for group, base in (BASES | by_kind).items()
            }

    def _options_meant(self, group: str, value: Any) -> list[str]:
        if not isinstance(value, list):
            return [self._option(group, value)]
        if group != STACKED and len(value) != 1:
            raise InputError(f"Only {STACKED} takes a list. To try several options in turn: gridrel -m {group}=a,b")
        return list(dict.fromkeys(self._option(group, name) for name in value or [None]))

    def _check_stack(self, names: list[str]) -> None:
        """Refuses options that each define a different unit of one name, since Hydra would blend the two."""
        first: dict[str, tuple[str, Any]] = {}  # by unit: its option and its keys
        for name in names if len(names) > 1 else ():
            content: Any = OmegaConf.to_container(self._read(f"{STACKED}/{name}"))
            for unit, keys in (content.get(STACKED, content).get("units") or {}).items():
                if "kind" in (keys or ()) and (earlier := first.setdefault(unit, (name, keys)))[1] != keys:
                    raise InputError(f"der={earlier[0]} and der={name} each have a unit named {unit}. Choose one.")

    def _read(self, name: str) -> Any:
        """Returns the content of a file. A user's is laid over a built-in one of its name, unless the built-in wins."""
        sources = [ForgivingSource("main", f"gridrel://{folder}") for folder in self.folders]
        having = [source for source in sources if source.is_config(name)]
        having = having[:1] if self.folders[0] == BUILT_IN else having
        return OmegaConf.merge(*(source.load_config(name).config for source in reversed(having)))

    def _option(self, group: str, value: Any) -> str:
        """Returns the name of the group's option that `value` means, whatever its letter case."""
        known = self._names[group] = self._names.get(group) or options(self.folders, group)
        name = "none" if value is None else str(value).strip()
        for option in known:
            if option == name or (name not in known and option.lower() == name.lower()):
                return option
        raise InputError(f"There is no {group}={name}. {suggest(name, known)}")


@cache
def built_in_option(name: str) -> Tree:
    """Returns the content of a file of gridrel's own conf/, such as power_flow/none.

    It is cached, so do not change it.
    """
    path = BUILT_IN / f"{name}.yaml"
    return parse_yaml(path.read_text(encoding="utf-8"), path)


def overlay(tree: Tree, settings: Settings, resolve: bool = True, memo: Memo | None = None) -> Tree:
    """Returns a copy of the tree with the single settings in it. Choices of options among them are passed over.

    With `resolve`, interpolations are resolved, and a value that is still `???` is an error.
    """
    single = {key: value for key, value in settings.items() if key not in GROUPS}
    # OmegaConf takes 0.2 ms for each key that it holds, so it is given only the groups that need it.
    plain: Tree = copy_of(tree)
    left: dict[str, Any] = {}
    for key, value in single.items():
        if _group(key) in map(_group, left) or not _set_plainly(plain, key, value):
            left[key] = value
    texts = [(group, text) for group in plain for text in _special_texts(plain[group])] if resolve else []
    needed = {*map(_group, left), *(group for group, _ in texts)}
    if any(FAR_REFERENCE.search(text) for text in (*(text for _, text in texts), *_special_texts(left))):
        needed = set(plain)
    part = {group: plain[group] for group in plain if group in needed}
    return plain | dict(copy_of((memo or Memo()).of(_by_omegaconf, part, left, resolve)))


def copy_of(tree: Any) -> Any:
    """Returns a copy of nested dictionaries and lists, far sooner than `copy.deepcopy`."""
    if isinstance(tree, dict):
        return {key: copy_of(value) for key, value in tree.items()}
    return [copy_of(value) for value in tree] if isinstance(tree, list) else tree


def _group(key: str) -> str:
    return re.split(r"[.\[]", key)[0]


def _set_plainly(tree: Tree, key: str, value: Any) -> bool:
    """Puts a number, a flag or a text in place of another that the tree has, and returns whether that was the case."""
    *path, last = key.split(".")
    holder: Any = tree
    for part in path:
        holder = holder.get(part) if isinstance(holder, dict) else None
    if is_plain := isinstance(holder, dict) and last in holder and {type(holder[last]), type(value)} <= PLAIN_TYPES:
        holder[last] = value
    return is_plain


def _special_texts(tree: Any) -> Iterator[str]:
    """Yields the tree's interpolations and missing values."""
    if isinstance(tree, dict | list | tuple):
        for value in tree.values() if isinstance(tree, dict) else tree:
            yield from _special_texts(value)
    elif isinstance(tree, str) and ("${" in tree or "???" in tree):
        yield tree


def _by_omegaconf(tree: Tree, settings: Settings, resolve: bool) -> Tree:
    with _as_input_error():
        config = OmegaConf.create(tree)
        for key, value in settings.items():
            try:
                OmegaConf.update(config, key, value, force_add=True)
            except (IndexError, TypeError, ValueError) as error:
                raise InputError(f"{key} cannot be set: {str(error).splitlines()[0]}") from None
        if resolve and (missing := sorted(OmegaConf.missing_keys(config))):
            raise InputError(*(f"{key} has no value yet. Give one: {key}=..." for key in missing))
        resolved: Any = OmegaConf.to_container(config, resolve=resolve)
    return dict(resolved)


@contextmanager
def _as_input_error() -> Iterator[None]:
    """Turns the errors of Hydra and OmegaConf into an InputError, and silences their warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except RecursionError:
        raise InputError("The config refers to itself: look at its `defaults` and interpolations.") from None
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        text = " ".join(str(error).split("Config search path")[0].split())
        raise InputError(f"The config cannot be composed: {text} {error.__cause__ or ''}".strip()) from None
