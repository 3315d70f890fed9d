"""Keeps the sums of a long simulation on disk, so that a run with as many years or more can go on from them."""

import pickle
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.config.schema import Config
from pipeline.files.write import replacing
from pipeline.results.provenance import fingerprint

PREFIX = ".years-so-far-"
# A file may come from someone else, so it can make arrays and sums, and nothing else.
ALLOWED = {
    ("collections", "Counter"),
    ("numpy", "dtype"),
    ("numpy._core.numeric", "_frombuffer"),
    ("numpy.core.numeric", "_frombuffer"),
    ("pipeline.results.causes", "Causes"),
    ("scipy.sparse._csr", "csr_array"),
}


@dataclass(frozen=True)
class Checkpoint:
    """Where a run keeps its sums. The name of a file holds a hash of all that decides them, and their years."""

    folder: Path
    key: str
    levels: int  # the folders as deep as its own are searched too, below the one that is so many levels up

    def load(self, kind: str, most_years: int) -> dict[str, Any] | None:
        """Returns the sums of the most years up to these, or None. `kind` tells apart what else they depend on."""
        pattern = f"{PREFIX}{self.key}-{kind}-*"
        paths = [self.folder, *self.folder.parents][self.levels].glob("*/" * self.levels + pattern)
        by_years = {int(end): path for path in paths if (end := path.name.rpartition("-")[2]).isdecimal()}
        for years in sorted((years for years in by_years if years <= most_years), reverse=True):
            with suppress(Exception), by_years[years].open("rb") as file:  # a damaged file only costs its years
                return dict(_OnlySums(file).load())
        return None

    def save(self, kind: str, years: int, sums: dict[str, Any]) -> None:
        """Replaces the folder's checkpoints, except one that is further on. If that fails, the run goes on."""
        with suppress(OSError):
            earlier, path = set(self.folder.glob(f"{PREFIX}*")), self.folder / f"{PREFIX}{self.key}-{kind}-{years}"
            with replacing(path) as draft, draft.open("wb") as file:
                pickle.dump(sums, file, protocol=5)
            for other in earlier - {path}:
                start, _, end = other.name.rpartition("-")
                if not (path.name.startswith(f"{start}-") and end.isdecimal() and int(end) > years):
                    other.unlink()


def checkpoint_of(config: Config, inputs: dict[str, str], folder: Path, levels: int) -> Checkpoint:
    """Returns the checkpoint of a run, which it shares with all that differ only in their years."""
    timeless = config.model_copy(update={"method": config.method.model_copy(update={"years": 1})})
    return Checkpoint(folder, fingerprint(timeless, inputs)[:16], levels)


class _OnlySums(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in ALLOWED:
            raise pickle.UnpicklingError(f"{module}.{name}")
        return super().find_class(module, name)
