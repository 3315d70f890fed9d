"""Hydra reads conf/ folders through this source, and so through gridrel's reader of typed files."""

import re
from pathlib import Path

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.errors import Findings, InputError
from pipeline.files.text import read_text
from pipeline.files.yaml import MOST_YAML_MB, parse_yaml

SUFFIXES = (".yaml", ".yml")


class ForgivingSource(ConfigSource):
    @staticmethod
    def scheme() -> str:
        return "gridrel"

    def _file(self, config_path: str) -> Path | None:
        stem = re.sub(r"\.ya?ml$", "", config_path)
        found = [path for suffix in SUFFIXES if (path := Path(self.path, stem + suffix)).is_file()]
        if len(found) > 1:
            raise InputError(f"{found[0]} and {found[1]} are the same option. Keep one.")
        return found[0] if found else None

    def load_config(self, config_path: str) -> ConfigResult:
        path = self._file(config_path)
        assert path is not None
        text = read_text(path, Findings(), MOST_YAML_MB)
        package = re.search(r"^\s*#\s*@package\s+(\S+)", text, flags=re.MULTILINE)
        try:
            content = OmegaConf.create(parse_yaml(text, path))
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
