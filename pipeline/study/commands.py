"""Carries out a request, whether one run or a study: it solves, stores, shows and tracks the results."""

from functools import partial
from pathlib import Path

from pipeline.arrays import Floats
from pipeline.compiling.decorators import on_compiling
from pipeline.config.schema import Mlflow
from pipeline.errors import InputError
from pipeline.files.write import write_text
from pipeline.methods.registry import method_of
from pipeline.methods.workers import Progress, no_progress
from pipeline.network.build import is_mapped
from pipeline.network.checks.oddities import oddities_as_geojson, oddities_of
from pipeline.publish import terminal, wording
from pipeline.publish.answers import comparison, sizing, survival
from pipeline.publish.answers.run import run_answer
from pipeline.publish.check_summary import summary_tables
from pipeline.publish.report.study import study_report
from pipeline.publish.tracking.tracker import Tracker, entry_of, open_ui
from pipeline.results.folder import TRACEBACK, config_text
from pipeline.results.summary import Summary, check_table
from pipeline.run import solve, store
from pipeline.study.baseline import SOURCE, Baseline, read_baseline, write_baseline
from pipeline.study.compute import workers_of
from pipeline.study.duration import warning_if_long
from pipeline.study.execute import Job, execute, notes_on, prepare_jobs
from pipeline.study.output_folder import check_output_folder, here_or_elsewhere, writing_results
from pipeline.study.planning.planner import Investments, Planner
from pipeline.study.record import archive_of, write_study_record
from pipeline.study.request import OUTPUTS, Request, unused_notes
from pipeline.study.search import with_its_cells
from pipeline.study.sizing import Sizer
from pipeline.study.summary import summarise, write_summary
from pipeline.study.tracked_study import TrackedStudy

MOST_SCOPES = 12  # rows of the terminal's table of feeders and microgrids
COMPILING = "Compiling inner loops for this machine. Each is compiled once, which takes up to about a minute."


def show_config(request: Request) -> None:
    """Prints every setting of the request's first cell, for `gridrel --cfg`."""
    print(config_text(request.configs[0]), end="")


def show_tracked_runs(request: Request, port: int) -> int:
    """Opens the tracked runs in MLflow, for `gridrel ui`, and returns the exit code."""
    return open_ui(request.configs[0], port)


def check(request: Request) -> None:
    """Checks the input of every cell and prints what was understood of the first, for `gridrel check`."""
    if request.study and request.study.sizing:
        sizer = Sizer(request, request.study.sizing)
        request = sizer.request_of(sizer.largest, sizer.smallest)
        terminal.say(f"The sizes give {sizer.sizing.designs:,} designs. The largest and the smallest are checked.")
    jobs = prepare_jobs(request)
    terminal.notes(notes_on(request, jobs))
    check_output_folder(request, jobs)
    if len(jobs) > 1:
        terminal.say(f"All {len(jobs)} cells are valid. This is the first: {jobs[0].cell.name}.")
    for title, table in summary_tables(jobs[0].prepared.system).items():
        terminal.table(title, table)
    if request.study and request.study.investment:
        planner = Planner(request, request.study.investment)
        terminal.notes(planner.notes)
        terminal.say(f"The candidates give {len(planner.options)} options.")
    config, network = jobs[0].prepared.system.config, jobs[0].prepared.system.network
    if layer := oddities_as_geojson(network, is_mapped(config)):
        write_text(path := OUTPUTS / "check" / "findings.geojson", layer)
        terminal.say(f"What the notes name is on a layer: {path}")
    is_odd = any(oddities_of(network, is_mapped(config)))
    terminal.say("It can be run, but see the notes on what cannot be meant." if is_odd else "No problems found.")


def carry_out(request: Request, accept_into: Path | None = None, is_strict: bool = False) -> bool:
    """Runs the request, and returns whether every cell ran and every expectation was met.

    With a config folder as `accept_into`, the results become the study's baseline there. With `is_strict`, a
    baseline that is missing or cannot be compared is a missed expectation.
    """
    with on_compiling(lambda: terminal.notes([COMPILING])):
        return _carry_out(request, accept_into, is_strict)


def _carry_out(request: Request, accept_into: Path | None, is_strict: bool) -> bool:
    if request.study and request.study.investment:  # before the search, which may be long
        check_output_folder(request, [])
        terminal.notes(Planner(request, request.study.investment).notes)
    request, investments = with_its_cells(request, _run_design, terminal.progress)
    jobs = prepare_jobs(request)
    archive, on_archive = archive_of(request)
    notes = notes_on(request, jobs) + on_archive
    terminal.notes(notes)
    baseline = Baseline({}, []) if accept_into else read_baseline(request, is_strict)
    with writing_results(request, jobs):
        if request.study:
            summary = _study(request, jobs, notes, investments, baseline, write_study_record(request, archive))
            if accept_into:
                _accept(request, summary, accept_into)
            return not (summary.errors or summary.misses)
        terminal.notes(baseline.notes)
        _single_run(request, jobs[0], notes, archive)
        return True


def _run_design(request: Request, index: str) -> tuple[dict[str, float], Floats | None]:
    """Runs one design of a sizing study. The result is stored, where the study will find it."""
    [job] = prepare_jobs(request)
    with writing_results(request, [job]):
        errors = execute(request, [] if job.stored() else [job], no_progress, lambda _: None)
    if not (stored := job.stored()):
        raise InputError(f"The design with {job.cell.name} failed: {errors.get(job.cell.name)}. See {job.folder}.")
    assert request.study is not None
    return stored.with_load_points(request.study.named_indices).metrics, stored.yearly(index)


def _warning(jobs: list[Job], progress: Progress) -> Progress:
    return warning_if_long([job.prepared.system for job in jobs], progress, lambda note: terminal.notes([note]))


def _single_run(request: Request, job: Job, notes: list[str], archive: bytes | None) -> None:
    """Solves, stores, shows and tracks a run that is no study. `notes` have been shown already."""
    config = request.configs[0]
    scopes = job.prepared.system.network.scopes
    unit = method_of(job.prepared.system).progress_unit
    with workers_of(config.compute) as workers, terminal.progress(unit) as progress:
        result = solve(job.prepared, workers, _warning([job], progress), checkpoint=job.checkpoint)
    stored, not_written = here_or_elsewhere(
        partial(store, job.prepared, result, title=request.name, origin=job.origin, archive=archive), job.folder
    )
    terminal.notes(note for note in result.notes + unused_notes(request, [result.unused]) if note not in notes)
    basis = f", {wording.basis(result)}" if wording.basis(result) else ""
    terminal.table(request.name + basis, wording.headline(result))
    if "survival" in result.tables:
        terminal.table("Microgrids and their priorities", survival.by_group(result))
    elif len(scopes) > 1:
        terminal.table("Feeders and microgrids", wording.by_scope(result, scopes), MOST_SCOPES)
    if "log" in result.tables:
        terminal.table("What happened in the first run", wording.Words().table(result.tables["log"]))
    terminal.say("\n".join([*run_answer(result)[0 if "survival" in result.tables else 1 :], ""]))
    terminal.say(f"Results: {stored.folder}\nReport:  {stored.folder / 'report.html'}")
    if isinstance(config.tracking, Mlflow):
        tracker = Tracker(config.tracking)
        tracker.log(entry_of(config.tracking.run_name or request.name, config, stored, {}), stored.files)
        terminal.say(tracker.finish())
    if not_written:
        raise not_written


def _study(
    request: Request,
    jobs: list[Job],
    notes: list[str],
    investments: Investments | None,
    baseline: Baseline,
    record: list[Path],
) -> Summary:
    """Runs the cells that have no stored result yet, then writes, shows, tracks and returns the study's summary.

    `notes` have been shown already, and the files of `record` have been written.
    """
    waiting = [job for job in jobs if not job.stored()]
    if len(waiting) < len(jobs) and not (request.study and request.study.sizing):
        terminal.notes([f"{len(jobs) - len(waiting)} of {len(jobs)} cells are kept from an earlier start."])
    tracked = TrackedStudy(request, record)
    try:
        with terminal.progress("cells") as progress:
            errors = execute(request, waiting, _warning(waiting, progress), tracked.log_cell)
    except KeyboardInterrupt:
        tracked.mark_stopped()
        raise
    runs = [(job.cell, stored) for job in jobs if (stored := job.stored())]
    summary = summarise(request, runs, errors, investments, baseline)
    later_notes = [note for note in dict.fromkeys(summary.notes) if note not in notes]
    systems = {job.cell.name: (job.prepared.system.config, job.prepared.system.network) for job in jobs}
    assert request.study is not None
    report = study_report(request.name, request.study, summary, systems, notes + later_notes)
    files, not_written = here_or_elsewhere(partial(write_summary, request, summary, report, record), request.folder)

    terminal.notes(later_notes)
    _show_study(request.name, summary)
    terminal.say(f"Results: {files[0]}\nReport:  {files[-1]}")
    if summary.errors:
        terminal.say(f"A cell that failed has its traceback in {TRACEBACK} in its folder.")
    if outcome := tracked.finish(jobs, summary, files):
        terminal.say(outcome)
    if not_written:
        raise not_written
    if any(miss.source == SOURCE for miss in summary.misses):
        terminal.say(f"If the results were meant to change: gridrel accept study={request.name}")
    return summary


def _show_study(name: str, summary: Summary) -> None:
    """Prints the study's answer in sentences, and the tables that apply to its kind."""
    words = comparison.words_of_study(summary)
    sentences = comparison.answer(summary)
    terminal.say("\n".join(["", *sentences]))
    if summary.investments and len(summary.investments.steps):
        terminal.table("The plan", comparison.plan_table(summary.investments, words))
    if len(changes := comparison.change_table(summary)):
        terminal.table(f"{name}: change from the base. {comparison.change_caption(summary)}".strip(), changes)
    if len(robustness := comparison.robustness_table(summary)):
        terminal.table(f"With other failure data. {comparison.ROBUSTNESS_CAPTION}", robustness)
    if summary.designs:
        terminal.table(
            "The designs that were tried (± one standard error)", sizing.design_table(summary.designs, words)
        )
    elif summary.errors or not len(changes):
        terminal.table(f"{name} (± one standard error)", words.table(summary.overview, tuple(summary.factors)))
    if summary.misses:
        terminal.table("Missed expectations", words.table(check_table(summary.misses)), len(summary.misses))


def _accept(request: Request, summary: Summary, conf: Path) -> None:
    """Writes the study's results as its baseline, unless a cell failed."""
    assert request.study is not None
    if summary.errors:
        terminal.say("Nothing is accepted, since not all cells ran.")
        return
    terminal.say(f"Accepted as the baseline: {write_baseline(request, summary.runs, conf)}. Commit that file.")
    if not any(expectation.baseline for expectation in request.study.expect):
        terminal.notes(["To compare with it, add this to the study's `expect`: {baseline: true, relative: 0.001}"])
