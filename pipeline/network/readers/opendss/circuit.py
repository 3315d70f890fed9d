"""Runs engine.py to get an OpenDSS circuit as plain data, and keeps it for all the cells of a study."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pipeline.errors import Findings, InputError

Circuit = dict[str, Any]  # as engine.describe gives it
MOST_SECONDS = 600
PLACE = "place.txt"  # in which the engine notes the file and line that it is at
# The last circuit that was read, by its path: the stamps of its files, and the engine's output.
_known: dict[Path, tuple[list[tuple[int, int]], dict[str, Any]]] = {}


def read_circuit(path: Path, findings: Findings) -> Circuit:
    """Returns the circuit of this master file, which the caller must not change.

    It is cached until one of its files changes or another circuit is read.
    """
    stamps, outcome = _known.get(path.resolve(), ([], {}))
    if "circuit" not in outcome or stamps != _stamps(outcome["files"]):
        outcome = _from_engine(path)
        _known.clear()
        _known[path.resolve()] = _stamps(outcome["files"]), outcome
    findings.files += map(Path, outcome["files"])
    for note in outcome["notes"]:
        findings.note(note)
    if "problems" in outcome:
        raise InputError(*outcome["problems"])
    return dict(outcome["circuit"])


def _stamps(files: list[str]) -> list[tuple[int, int]]:
    """Returns the time of the last change and the size of each file that exists."""
    return [(path.stat().st_mtime_ns, path.stat().st_size) for path in map(Path, files) if path.exists()]


def _from_engine(path: Path) -> dict[str, Any]:
    """Runs engine.py in a process of its own, and returns its `notes`, `files`, and either `circuit` or `problems`."""
    if not find_spec("opendssdirect"):
        raise InputError(f"{path} needs the extra `opendss`: pip install opendssdirect.py.")
    # -P keeps Python from importing anything from the folder in which the command runs.
    command = [sys.executable, "-P", "-m", f"{__package__}.engine", str(path)]
    search_path = os.pathsep.join(filter(None, [str(Path(__file__).parents[4]), os.getenv("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": search_path}
    with TemporaryDirectory() as scratch:
        try:
            done = subprocess.run(
                [*command, scratch], capture_output=True, text=True, timeout=MOST_SECONDS, env=environment, check=False
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"{_last_place(scratch) or path}: OpenDSS had not read it after {MOST_SECONDS} s."
            ) from None
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2][:200] or f"exit code {done.returncode}"
            place = _last_place(scratch) or path
            raise InputError(f"{place}: OpenDSS crashed on it ({reason}). Does it compile in OpenDSS itself?")
    return dict(json.loads(done.stdout.strip().rpartition("\n")[2]))


def _last_place(scratch: str) -> str:
    """Returns the file and line of the command that the engine was at, or nothing if it was at none."""
    path = Path(scratch, PLACE)
    return path.read_text(encoding="utf-8", errors="replace").partition("\n")[0] if path.exists() else ""
