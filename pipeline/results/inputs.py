"""Lists the input files in a record, and packs them into its archive, where each is named by its hash."""

import hashlib
import io
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pipeline.results.provenance import input_hashes

ARCHIVE = "inputs.zip"


class Input(NamedTuple):
    """A file that a run has read, or a folder that its settings name."""

    path: str
    sha256: str | None  # None for a folder
    is_named: bool  # by a setting. Any other file belongs to the network


def inputs_read(named: list[Path], besides: list[Path]) -> list[Input]:
    """Returns the named inputs and those that were read besides, but not the other files of a named folder."""
    folders = [path for path in named if path.is_dir()]
    files = input_hashes([*(path for path in named if path not in folders), *besides])
    names = set(map(str, named))
    return [Input(path, sha256, path in names) for path, sha256 in (dict.fromkeys(map(str, folders)) | files).items()]


def listed(inputs: Collection[Input]) -> list[dict[str, Any]]:
    """Returns the inputs as a record has them. Each has a `place`, which keeps them as they lie beside each other."""
    parts = [(Path(one.path).resolve() if one.sha256 is None else _located(Path(one.path))).parts for one in inputs]
    folders = zip(*(own[:-1] for own in parts), strict=False)
    shared = next(
        (depth for depth, names in enumerate(folders) if len(set(names)) > 1), min(map(len, parts), default=1) - 1
    )
    return [
        one._asdict() | {"place": PurePosixPath(*(part.strip("\\/:") for part in own[shared:])).as_posix()}
        for one, own in zip(inputs, parts, strict=True)
    ]


def _located(file: Path) -> Path:
    return file.parent.resolve() / file.name  # a link stays where it is, beside the files that it is read with


def packed(inputs: Collection[Input], most_mb: float) -> tuple[bytes | None, list[str]]:
    """Returns the archive of the files that fit into `most_mb`, smallest first, and the paths of those left out."""
    files = {one.sha256: Path(one.path) for one in inputs if one.sha256}
    sizes = {sha256: path.stat().st_size for sha256, path in files.items() if path.is_file()}
    content, room = io.BytesIO(), most_mb * 1e6
    with zipfile.ZipFile(content, "w") as archive:
        for sha256 in sorted(sizes, key=lambda sha256: (sizes[sha256], sha256)):
            if (room := room - sizes[sha256]) < 0:
                break
            with suppress(OSError):
                if hashlib.sha256(data := files[sha256].read_bytes()).hexdigest() == sha256:
                    archive.writestr(zipfile.ZipInfo(sha256), data, zipfile.ZIP_DEFLATED)
        kept = set(archive.namelist())
    return content.getvalue() if kept else None, [str(path) for sha256, path in files.items() if sha256 not in kept]
