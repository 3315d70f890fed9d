"""Runs wait on disk until MLflow has them, so none is lost when the store is out of reach."""

import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pipeline.files.write import make_folder, write_json


@dataclass(frozen=True)
class Entry:
    name: str
    parameters: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    failed: bool = False
    parent: str | None = None  # its uid
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)
    time_ms: int = field(default_factory=lambda: time.time_ns() // 1_000_000)


class Outbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, entry: Entry, files: list[Path]) -> None:
        """The files are linked or copied, since a later run may replace them."""
        parcel = self.folder / f"{time.time_ns()}-{entry.uid}"
        make_folder(parcel / "files")
        for file in files:
            try:
                os.link(file, parcel / "files" / file.name)
            except OSError:
                shutil.copy(file, parcel / "files")
        write_json(parcel / "entry.json", asdict(entry))

    def take(self) -> Iterator[tuple[Entry, Path]]:
        """Oldest first. An entry is removed when the next is asked for."""
        for path in sorted(self.folder.glob("*/entry.json")):
            yield Entry(**json.loads(path.read_text(encoding="utf-8"))), path.parent / "files"
            path.unlink()
            shutil.rmtree(path.parent)
