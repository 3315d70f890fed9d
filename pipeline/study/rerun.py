"""Runs a run or a study again from its record, for `gridrel rerun`.

A record may be someone else's. It is read as data, never by Hydra, and has no say in where a rerun computes or writes.
"""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from pipeline.config.compose import Composer, Composition, Tree
from pipeline.config.recorded import RecordedComposer, calls_resolver, read_config
from pipeline.config.schema import WHERE, Config, Mlflow
from pipeline.config.source import is_whole
from pipeline.errors import Findings, InputError, printable
from pipeline.files.text import read_text
from pipeline.publish import terminal
from pipeline.publish.tracking.store import fetch_run
from pipeline.results import provenance
from pipeline.results.folder import FORMAT_VERSION
from pipeline.results.inputs import ARCHIVE
from pipeline.study import commands
from pipeline.study.record import STUDY_RECORD, portable, portable_tree
from pipeline.study.request import OUTPUTS, Asked, make_request
from pipeline.study.unpacking import RecordedInput, Unpacked

RUN_ID = re.compile("[0-9a-f]{32}")
RESULTS = ("results.csv", "metrics.json")  # a study's, and a run's
MOST_RECORD_MB = 200


class _Record(BaseModel):
    """What a rerun reads of study.json or run.json."""

    format_version: int
    name: str = "run"
    command: str = ""
    versions: dict[str, str]
    code_hash: str
    inputs: list[RecordedInput] | None = None
    input_hashes: dict[str, str] = {}
    options: dict[str, list[str]] = {}
    settings: dict[str, Any] = {}
    swept: dict[str, list[Any]] = {}
    compositions: list[dict[str, Any]] = []


def rerun(source: str, project: Composer, asked: Asked) -> bool:
    """Runs the record of a folder or an MLflow run again with the `asked` changes, and returns as `carry_out` does."""
    where = {key: value for key, value in asked.single.items() if key.partition(".")[0] in WHERE}
    local = make_request(project, where, {}, False).configs[0]
    with tempfile.TemporaryDirectory() as fetched:
        folder = _folder_of(source, local, Path(fetched))
        is_study = (folder / STUDY_RECORD).is_file()
        record, compositions = _read(folder, is_study, source)
        changes = portable(asked.single), asked.swept
        label = Path(source).resolve().name[:40] + (f"-{provenance.digest(changes)[:8]}" if any(changes) else "")
        output_dir = local.output_dir if "output_dir" in where and local.output_dir else OUTPUTS / "reruns" / label
        inputs = record.inputs or [
            RecordedInput(path=path, sha256=hashed) for path, hashed in record.input_hashes.items()
        ]
        archive = (
            folder / ARCHIVE
            if (folder / ARCHIVE).is_file() or not Path(source).is_dir()
            else folder.resolve().parent / ARCHIVE
        )
        unpacked = Unpacked(
            inputs, archive, [Path(), *folder.resolve().parents], output_dir / "inputs", local.kept_inputs_mb
        )
        recorded_results = _results_in(folder, is_study)

    here = local.model_dump(mode="json", include=set(WHERE)) | {"output_dir": str(output_dir)}
    if "tracking" not in asked.single:  # tracking would write outside output_dir
        here["tracking"] = {"kind": "none"}
    typed = {*asked.single, *asked.swept}
    composer = RecordedComposer(project.folders, compositions, lambda tree: unpacked.pointed_here(tree, typed) | here)
    single, swept = (_not_overruled(earlier, typed) for earlier in (portable(record.settings), record.swept))
    given = {key: value for key, value in asked.single.items() if key not in where}
    request = make_request(composer, single | given, swept | asked.swept, is_study or asked.is_grid, asked.command)
    terminal.notes(
        [*[f"The record is of: {printable(record.command)}"] * bool(record.command), *_other_versions(record)]
    )
    is_met = commands.carry_out(replace(request, launcher={key: given[key] for key in given.keys() & request.launcher}))
    if recorded_results == _results_in(request.folder, is_study) and recorded_results:
        terminal.say("The results are the record's, to the last digit.")
    elif recorded_results:
        terminal.say(f"{'With your changes, the' if any(changes) else 'The'} results differ from the record's.")
    return is_met


def _folder_of(source: str, local: Config, spare: Path) -> Path:
    """Returns the folder of a record. That of an MLflow run is fetched into `spare`."""
    if Path(source).is_dir():
        return Path(source)
    if not RUN_ID.fullmatch(source):
        raise InputError(f"'{source}' is neither a folder nor the id of an MLflow run, which has 32 characters.")
    if not isinstance(local.tracking, Mlflow):
        raise InputError("With tracking=none there is no store to find the run in. Give tracking=mlflow, or a folder.")
    fetch_run(local.tracking, source, (STUDY_RECORD, "run.json", "config.yaml", ARCHIVE, *RESULTS), spare)
    return spare


def _read(folder: Path, is_study: bool, source: str) -> tuple[_Record, list[Composition]]:
    """Returns a record with its compositions, less all that a record may not decide."""
    path = folder / (STUDY_RECORD if is_study else "run.json")
    if not path.is_file():
        raise InputError(f"{source} has no run.json or {STUDY_RECORD}. Of an older study, each cell can be run again.")
    try:
        record = _Record.model_validate_json(read_text(path, Findings(), MOST_RECORD_MB))
        if record.format_version > FORMAT_VERSION:
            raise InputError(f"{source} is from a later release of gridrel. Upgrade to run it.")
        made = [Composition(**one) for one in record.compositions]
        made = made if is_study else [Composition({}, record.options, read_config(folder / "config.yaml"))]
        if not (made and all(is_whole(one.tree) for one in made)):
            raise ValueError("its config is not whole")
        made = [one._replace(tree=_without_baseline(portable_tree(one.tree))) for one in made]
    except (ValueError, TypeError, AttributeError) as error:
        complaint = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"The record in {source} is damaged: {complaint}.") from None
    if calls_resolver([record.settings, record.swept, [one.tree for one in made]]):
        raise InputError(f"The record in {source} calls a resolver, such as ${{oc.env:...}}. gridrel writes none.")
    return record, made


def _without_baseline(tree: Tree) -> Tree:
    """Takes the expectation of a baseline out of a study, since a rerun is compared with its record."""
    if not (expected := tree.get("study", {}).get("expect")):
        return tree
    return tree | {"study": tree["study"] | {"expect": [one for one in expected if not one.get("baseline")]}}


def _not_overruled(earlier: dict[str, Any], typed: set[str]) -> dict[str, Any]:
    """Returns the recorded settings without those that are typed anew, or whose group is."""
    return {key: value for key, value in earlier.items() if not any(f"{key}.".startswith(f"{one}.") for one in typed)}


def _other_versions(record: _Record) -> list[str]:
    """Returns a note if the code or a library differs from the record's."""
    then = {"gridrel's code": record.code_hash[:8]} | record.versions
    now = {"gridrel's code": provenance.code_hash()[:8]} | provenance.versions()
    other = [
        f"{name} {version}, now {now[name]}" for name, version in then.items() if now.get(name, version) != version
    ]
    return [f"The record has other versions, so results may differ: {printable('; '.join(other))}."] if other else []


def _results_in(folder: Path, is_study: bool) -> bytes | None:
    path = folder / RESULTS[not is_study]
    return path.read_bytes() if path.is_file() else None
