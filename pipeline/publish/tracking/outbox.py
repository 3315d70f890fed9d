"""Keeps runs on disk until MLflow has them, so that none is lost when the store is out of reach."""

import json
import os
import shutil
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal

from filelock import BaseFileLock, FileLock, Timeout

from pipeline.files.write import make_folder, write_json


@dataclass(frozen=True)
class Entry:
    """What MLflow is to record of one run, or of a study as the parent of its cells."""

    name: str
    parameters: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    failed: bool = False
    parent: str | None = None  # for a cell: the uid of its study's entry
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)
    time_ms: int = field(default_factory=lambda: time.time_ns() // 1_000_000)
    unfinished: Literal["RUNNING", "KILLED"] | None = None  # the status of a study whose cells have not all ended
    datasets: dict[str, str] = field(default_factory=dict)  # the hash of each input file, by its path


class Outbox:
    """A queue of entries on disk. Each waits in a parcel, which is a folder with entry.json and the run's files."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._running: dict[str, BaseFileLock] = {}  # by uid: the lock that shows this command's study to be alive

    def put(self, entry: Entry, files: list[Path]) -> None:
        """Adds an entry to the queue.

        Its files are hard-linked or copied, since a later run may replace them. entry.json is written last, so only a
        whole parcel is ever sent.
        """
        parcel = self.folder / f"{time.time_ns()}-{entry.uid}"
        make_folder(parcel / "files")
        for file in files:
            try:
                os.link(file, parcel / "files" / file.name)
            except OSError:
                shutil.copy(file, parcel / "files")
        write_json(parcel / "entry.json", asdict(entry))
        marker = self.folder / "running" / f"{entry.uid}.json"
        if entry.unfinished == "RUNNING":
            make_folder(marker.parent)
            self._running[entry.uid] = FileLock(marker.with_suffix(".lock"))
            self._running[entry.uid].acquire()
            write_json(marker, asdict(entry))
        elif lock := self._running.pop(entry.uid, None):
            marker.unlink()
            lock.release()
            Path(lock.lock_file).unlink(missing_ok=True)

    def end_abandoned(self) -> None:
        """Queues as killed each study whose command died before it could say so. Its lock is then free."""
        for marker in self.folder.glob("running/*.json"):
            with suppress(Timeout, FileNotFoundError), FileLock(marker.with_suffix(".lock"), timeout=0):
                self.put(replace(Entry(**json.loads(marker.read_text(encoding="utf-8"))), unfinished="KILLED"), [])
                marker.unlink()

    def parcels(self) -> list[Path]:
        """The folder of each entry that waits, oldest first."""
        return [path.parent for path in sorted(self.folder.glob("*/entry.json"))]

    def read(self, parcel: Path) -> tuple[Entry, Path]:
        """The entry in a parcel, and the folder of its files."""
        return Entry(**json.loads((parcel / "entry.json").read_text(encoding="utf-8"))), parcel / "files"

    def remove(self, parcel: Path) -> None:
        """Deletes a parcel. entry.json goes first, so that one that is half deleted is not sent again."""
        (parcel / "entry.json").unlink()
        shutil.rmtree(parcel)

    def set_aside(self, parcel: Path) -> Path:
        """Moves a parcel to the folder `refused`, where it is never tried again, and returns its new path."""
        make_folder(self.folder / "refused")
        return parcel.rename(self.folder / "refused" / parcel.name)
