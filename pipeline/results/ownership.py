"""Keeps track of which files in a results folder are gridrel's, so that no other is replaced or removed."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pipeline.errors import InputError, first_few
from pipeline.files.write import make_folder, write_json
from pipeline.results.checkpoint import PREFIX

LIST = ".gridrel-files.json"  # written before the files that it names, so that it also covers a run that was cut off
# Release 1 kept no list for a study. It wrote these, and a folder for each key of summary.json.
STUDY_FILES_OF_RELEASE_1 = (
    *(f"{name}.csv" for name in ("results", "effects", "differences", "normality", "expectations", "ranking", "plan")),
    *("summary.json", "junit.xml", "report.html"),
)


def owned(folder: Path) -> set[str]:
    """The names of the files and folders in this folder that an earlier run or study wrote.

    Where the folder has no list of them, they are inferred from run.json and from a study's files.
    """
    if isinstance(listed := _read(folder / LIST), list):
        return _plain_names(listed)
    names = list[Any]()
    if isinstance(record := _read(folder / "run.json"), dict) and {"fingerprint", "files"} <= record.keys():
        names += record["files"]
    if _is_summary(summary := _read(folder / "summary.json")):
        names += [*STUDY_FILES_OF_RELEASE_1, *summary]
    elif (folder / "junit.xml").is_file() and (cells := [path.parent.name for path in folder.glob("*/run.json")]):
        # DVC removes summary.json before it runs a study again, so the cells are found by their folders.
        names += [*(name for name in STUDY_FILES_OF_RELEASE_1 if name != "summary.json"), *cells]
    return _plain_names(names)


def refuse_to_overwrite(folder: Path, names: Collection[str], inputs: Collection[Path] = ()) -> None:
    """Raises an InputError if writing the files `names` in this folder would destroy something of the user's.

    That is so if one of them is there and is not gridrel's, or if one of the run's `inputs` would be replaced or
    removed.
    """
    earlier = owned(folder)
    touched = {(folder / name).resolve() for name in earlier.union(names)}
    if read := [str(path) for path in inputs if path.resolve() in touched]:
        raise InputError(
            f"The run reads {first_few(read)}, which its results would replace. Choose another output_dir."
        )
    foreign = [name for name in names if (folder / name).is_dir() or (name not in earlier and (folder / name).exists())]
    if foreign:
        raise InputError(
            f"{folder} holds {first_few(sorted(foreign))}, which no earlier run wrote and the results would replace. "
            "Move what is yours, or choose another output_dir."
        )


def _claim(folder: Path, files: Collection[str], folders: Collection[str] = ()) -> None:
    """Records these files and subfolders as gridrel's own, and removes all else that earlier runs left in the folder.

    It raises an InputError first if a file of the user's is in the way.
    """
    refuse_to_overwrite(folder, files)
    earlier = owned(folder)
    record_as_own(folder, {*earlier, *files, *folders})  # on a full disk this fails before anything is removed
    for name in earlier - {*files, *folders}:
        _remove(folder / name)
    record_as_own(folder, {*files, *folders})


@contextmanager
def all_or_nothing(
    folder: Path, files: Sequence[str], kept: Collection[str] = (), folders: Collection[str] = ()
) -> Iterator[Path]:
    """Yields a folder to write these files to. Only once all are written do they replace the earlier results.

    The last file goes first and comes last, so a folder that has it is whole. `kept` are files that stay.
    """
    refuse_to_overwrite(folder, files)
    make_folder(folder)
    with TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
        yield Path(drafts)
        _claim(folder, [*files, *kept], folders)
        (folder / files[-1]).unlink(missing_ok=True)
        for name in files:
            Path(drafts, name).replace(folder / name)


def record_as_own(folder: Path, names: Collection[str]) -> None:
    """Replaces the folder's list of gridrel's files with these names."""
    write_json(folder / LIST, sorted(names))


def _remove(path: Path) -> None:
    """Removes a file, or gridrel's files in a folder. The folder itself stays if the user has put others in it."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    for name in (*owned(path), LIST, *(file.name for file in path.glob(f"{PREFIX}*"))):
        _remove(path / name)
    with suppress(OSError):
        path.rmdir()


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def _is_summary(content: Any) -> bool:
    """Whether this JSON looks like a study's summary.json, which has a mapping of numbers for each cell."""
    cells = list(content.values()) if isinstance(content, dict) else []
    return bool(cells) and all(
        isinstance(cell, dict) and all(isinstance(value, float) for value in cell.values()) for cell in cells
    )


def _plain_names(names: list[Any]) -> set[str]:
    """The entries that are bare file names, so that a list that was edited cannot lead out of its folder."""
    return {name for name in names if isinstance(name, str) and name == Path(name).name and name.strip(".")}
