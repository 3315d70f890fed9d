"""Makes sure, before anything is solved, that the results can be written and will destroy nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import TypeVar

from filelock import FileLock, Timeout

from pipeline.errors import InputError, first_few
from pipeline.files.write import make_folder
from pipeline.publish import terminal
from pipeline.results.folder import changed_since
from pipeline.results.ownership import owned, record_as_own, refuse_to_overwrite
from pipeline.results.provenance import input_paths
from pipeline.run import files_of
from pipeline.study.execute import Job
from pipeline.study.request import Request
from pipeline.study.summary import files_of_study

Written = TypeVar("Written")


def check_output_folder(request: Request, jobs: list[Job]) -> None:
    """Raises an InputError if the results would replace an input, or a file that gridrel did not write."""
    inputs = {path for config in request.configs for path in input_paths(config)}
    if request.study:
        refuse_to_overwrite(request.folder, files_of_study(request), inputs)
    for job in jobs:
        refuse_to_overwrite(job.folder, files_of(job.prepared.system), inputs)


@contextmanager
def writing_results(request: Request, jobs: list[Job]) -> Iterator[None]:
    """Makes, locks and checks the request's folder, so that this command alone writes there.

    If another command holds the lock, this waits for it.
    """
    make_folder(request.folder)
    lock = FileLock(request.folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        terminal.notes([f"Waiting for another run that writes to {request.folder}."])
        lock.acquire()
    except OSError as error:
        raise InputError(f"The folder {request.folder} cannot be written: {error.strerror}.") from None
    try:
        check_output_folder(request, jobs)
        changed = [changed_since(job.folder, job.prepared.system.config, job.prepared.inputs) for job in jobs]
        if names := dict.fromkeys(name for of_job in changed for name in of_job):
            terminal.notes([f"This replaces a result in {request.folder} that had other inputs: {first_few(names)}."])
        if request.study:
            record_as_own(request.folder, owned(request.folder) | {cell.folder for cell in request.cells})
        yield
    finally:
        lock.release()


def here_or_elsewhere(write: Callable[[Path], Written], folder: Path) -> tuple[Written, InputError | None]:
    """Calls `write` with the folder, or with a temporary one if that fails, and returns its value and any error.

    The error is returned so that the caller can show and track the results before it raises it.
    """
    try:
        return write(folder), None
    except (OSError, InputError) as error:
        reason = getattr(error, "strerror", None) or str(error).rstrip(".")
        problem = f"The results cannot be written to {folder}: {reason}."
    try:
        spare = Path(mkdtemp(prefix="gridrel-results-"))
        return write(spare), InputError(f"{problem} They are in {spare} instead.")
    except OSError:
        raise InputError(problem) from None
