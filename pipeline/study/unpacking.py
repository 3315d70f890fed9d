"""Puts a record's input files into a rerun's folder, and points the rerun's settings to them."""

import hashlib
import shutil
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from pydantic import BaseModel, field_validator

from pipeline.config.compose import Tree
from pipeline.errors import InputError
from pipeline.files.write import make_folder, replacing, write_bytes
from pipeline.results.provenance import file_digest

PATH_KEYS = ("path", "prices_path", "side_tables")


class RecordedInput(BaseModel):
    """An entry of a record's `inputs`. A run of release 1 or 2 has only paths and hashes."""

    path: str
    sha256: str | None
    is_named: bool = False
    place: str | None = None

    @field_validator("place")
    @classmethod
    def _stays_inside(cls, place: str | None) -> str | None:
        if place is not None and (
            PureWindowsPath(place).anchor or ".." in PureWindowsPath(place).parts or "\0" in place
        ):
            raise ValueError(f"the place '{place}' leads out of the folder")
        return place


class Unpacked:
    """The inputs of a rerun. Each is taken from the archive, or else from its old path if it is unchanged there."""

    def __init__(
        self, inputs: list[RecordedInput], archive: Path, looked_in: list[Path], folder: Path, most_mb: float
    ) -> None:
        """A relative old path is tried in each of `looked_in`. At most `most_mb` are unpacked, into `folder`."""
        self._archive, self._looked_in, self._room = archive, looked_in, most_mb * 1e6
        self._now_at = {Path(one.path): folder / PurePosixPath(one.place) for one in inputs if one.place}
        try:
            self._lacking = [(one, why) for one in inputs if (why := self._unpack(one))]
        except OSError as error:
            raise InputError(f"The record's inputs cannot be put into {folder}: {error.strerror}.") from None

    def _unpack(self, one: RecordedInput) -> str | None:
        """Puts one input in its place, and returns why not if it cannot."""
        target = self._now_at.get(Path(one.path))
        if one.sha256 is None:
            if target:
                make_folder(target)
            return None
        if target and target.exists():
            if file_digest(target) != one.sha256:
                raise InputError(f"{target} is not the record's file of that name. Choose another output_dir.")
        elif target and (content := self._from_archive(one.sha256)) is not None:
            write_bytes(target, content)
        else:
            found = [file for base in self._looked_in[: None if target else 1] if (file := base / one.path).is_file()]
            if not (same := next((file for file in found if file_digest(file) == one.sha256), None)):
                return "has changed since" if found else "is missing"
            if target:
                with replacing(target) as draft:
                    shutil.copyfile(same, draft)
        return None

    def _from_archive(self, sha256: str) -> bytes | None:
        try:
            with zipfile.ZipFile(self._archive) as archive, archive.open(sha256) as file:
                content = file.read(int(self._room) + 1)
        except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None
        if len(content) > self._room:
            raise InputError("The record holds more than kept_inputs_mb allows. Raise that to unpack it.")
        self._room -= len(content)
        return content if hashlib.sha256(content).hexdigest() == sha256 else None

    def pointed_here(self, tree: Tree, typed: Collection[str], prefix: str = "") -> Tree:
        """Returns a config with each input's new place, but for the `typed` keys. One that is lacking is an error."""
        pointed: dict[str, Any] = {}
        for name, value in tree.items():
            key = f"{prefix}{name}"
            if isinstance(value, dict) and key not in typed:
                value = self.pointed_here(value, typed, f"{key}.")
            elif str(name).lower() in PATH_KEYS and isinstance(value, str) and key not in typed:
                path = Path(value.strip().replace("\\", "/")).expanduser()
                if problems := [
                    f"{one.path} {why}, and the record has only its hash. Put it back, or give {key}=..."
                    for one, why in self._lacking
                    if Path(one.path) == path or (key.startswith("network.") and not one.is_named)
                ]:
                    raise InputError(*problems)
                value = str(self._now_at.get(path, value))
            pointed[name] = value
        return pointed
