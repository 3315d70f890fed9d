"""Identifies what a result came from: its inputs, the code and the libraries."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pipeline.config.schema import Config

PACKAGE = Path(__file__).resolve().parents[1]
LIBRARIES = ("gridrel", "pandapower", "numpy", "scipy", "pandas", "numba", "hydra-core", "mlflow")


def digest(content: Any) -> str:
    """The SHA-256 of the content as JSON, in hexadecimal. The order of keys does not change it."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_paths(config: Config) -> list[Path]:
    """The files and folders that the settings name."""
    return list(_paths(config.model_dump(exclude={"output_dir"})))


def input_hashes(paths: list[Path]) -> dict[str, str]:
    """The SHA-256 of each of these input files, by its path. A folder stands for the files in it."""
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return {str(file): file_digest(file) for file in files if file.is_file()}


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _paths(member)


@cache
def code_hash() -> str:
    """One hash of gridrel's source, and of the data and templates that come with it."""
    files = sorted(path for path in PACKAGE.rglob("*.*") if path.is_file() and "__pycache__" not in path.parts)
    return digest({path.relative_to(PACKAGE).as_posix(): file_digest(path) for path in files})


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of LIBRARIES, by name."""
    return {"python": platform.python_version(), **{name: metadata.version(name) for name in LIBRARIES}}


@cache
def git_commit() -> str | None:
    """The commit of the working directory's repository, with -dirty if it has changes, or None if there is none."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=10, check=False).stdout.strip() or None
    except (OSError, subprocess.TimeoutExpired):
        return None


def of_code() -> dict[str, Any]:
    """The versions, the commit and the hash of the code, under their keys of run.json."""
    return {"versions": versions(), "git_commit": git_commit(), "code_hash": code_hash()}


def fingerprint(config: Config, inputs: dict[str, str]) -> str:
    """A hash of all that decides a result: settings, input files, code and library versions.

    Equal fingerprints give equal results, so a stored run can be used again. `inputs` comes from `input_hashes`.
    """
    return digest([config.model_settings(), inputs, code_hash(), versions()])
