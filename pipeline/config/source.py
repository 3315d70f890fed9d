"""Makes Hydra read config folders with gridrel's own YAML reader, which takes `off` and `no` as words."""

import re
from pathlib import Path
from typing import Any

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.config.folders import BUILT_IN
from pipeline.errors import Findings, InputError
from pipeline.files.text import read_text
from pipeline.files.yaml import MOST_YAML_MB, parse_yaml

SUFFIXES = (".yaml", ".yml")
WITH_KIND = ("network", "load", "method", "power_flow")
BUILT_IN_CONFIG = "built_in_config"  # the name under which a user's config.yaml is laid over the built-in one


def is_whole(tree: dict[str, Any]) -> bool:
    """Returns whether a config.yaml is that of a run, with every setting in it, and not only what differs."""
    has_kinds = all(isinstance(tree.get(group), dict) and "kind" in tree[group] for group in WITH_KIND)
    return (
        has_kinds
        and "defaults" not in tree
        and {"reliability", "weather", "der", "market", "controller"} <= tree.keys()
    )


def _as_overrides(defaults: Any, path: Path) -> list[dict[str, Any]]:
    """Returns the `defaults` of a user's config.yaml as overrides of the built-in config's choices."""
    entries = [entry for entry in defaults if entry != "_self_"] if isinstance(defaults, list) else [defaults]
    if not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            f"{path}: under `defaults`, list a group and its option on each line, such as `- network: mine`."
        )
    choices = {str(group).removeprefix("override "): option for entry in entries for group, option in entry.items()}
    return [{f"override {group}": option} for group, option in choices.items() if option is not None]


class ForgivingSource(ConfigSource):
    """The source of Hydra's for paths that start with gridrel://. Its public methods are those that Hydra calls."""

    @staticmethod
    def scheme() -> str:
        return "gridrel"

    def _file(self, config_path: str) -> Path | None:
        """Returns the .yaml or .yml file of this name in the folder, or None if there is neither."""
        stem = re.sub(r"\.ya?ml$", "", config_path)
        if stem == BUILT_IN_CONFIG:
            return BUILT_IN / "config.yaml"
        found = [path for suffix in SUFFIXES if (path := Path(self.path, stem + suffix)).is_file()]
        if len(found) > 1:
            raise InputError(f"{found[0]} and {found[1]} are the same option. Keep one.")
        return found[0] if found else None

    def load_config(self, config_path: str) -> ConfigResult:
        """Reads one file. A user's config.yaml is laid over the built-in one, so it holds only what differs."""
        path = self._file(config_path)
        assert path is not None
        text = read_text(path, Findings(), MOST_YAML_MB)
        package = re.search(r"^\s*#\s*@package\s+(\S+)", text, flags=re.MULTILINE)
        tree = parse_yaml(text, path)
        if path.parent == Path(self.path) != BUILT_IN and path.stem == "config":
            tree = {} if is_whole(tree) else tree  # a RecordedComposer starts from that
            tree["defaults"] = [BUILT_IN_CONFIG, "_self_", *_as_overrides(tree.get("defaults") or [], path)]
        try:
            content = OmegaConf.create(tree)
        except OmegaConfBaseException as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
        return ConfigResult(self.provider, self.full_path(), content, {"package": package and package[1]})

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        entries = sorted(Path(self.path, config_path).iterdir())
        groups = [entry.name for entry in entries if entry.is_dir() and results_filter != ObjectType.CONFIG]
        return groups + [
            entry.stem for entry in entries if entry.suffix in SUFFIXES and results_filter != ObjectType.GROUP
        ]
