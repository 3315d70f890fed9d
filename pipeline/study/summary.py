"""Gathers the results of a study's cells into its summary, and writes the study's files."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from pipeline.errors import suggest
from pipeline.files.write import write_csv, write_json, write_text
from pipeline.results import statistics
from pipeline.results.cell import CASE, DRAW, Cell
from pipeline.results.folder import StoredRun
from pipeline.results.inputs import ARCHIVE
from pipeline.results.ownership import all_or_nothing
from pipeline.results.sizing import DESIGN_COST, design_cost, designs_of
from pipeline.results.statistics import Sample
from pipeline.results.summary import Summary, check_table
from pipeline.study.baseline import Baseline
from pipeline.study.expectations import SAFE_MARGIN, check, junit
from pipeline.study.planning.planner import Investments
from pipeline.study.record import STUDY_RECORD
from pipeline.study.request import Request, unused_notes

LAST_FILES = ("summary.json", "junit.xml", "report.html")  # every study writes these, after its tables


def summarise(
    request: Request,
    runs: list[tuple[Cell, StoredRun]],
    errors: dict[str, str],
    investments: Investments | None,
    baseline: Baseline,
) -> Summary:
    """Returns what a study found: its table of results, its statistics, its checked expectations and its notes.

    `runs` are the cells that have a result, and `errors` say why the others failed, by the name of the cell.
    """
    assert request.study is not None
    runs = [(cell, stored.with_load_points(request.study.named_indices)) for cell, stored in runs]
    if sizing := request.study.sizing:
        runs = [
            (cell, replace(run, metrics=run.metrics | {DESIGN_COST: design_cost(sizing, cell)})) for cell, run in runs
        ]
    notes = [note for _, stored in runs for note in stored.record["notes"]]
    unused = {cell.name: stored.record.get("unused_settings", {}) for cell, stored in runs}
    notes += unused_notes(request, [unused.get(cell.name, {}) for cell in request.cells])
    if not (investments or sizing):
        notes += statistics.idle_factor_notes([(cell, stored.metrics) for cell, stored in runs])
    results = results_table(request.cells, {cell.name: stored.metrics for cell, stored in runs})
    # Cells with randomly drawn failure data are set apart. Statistics and expectations use the data as fitted.
    drawn = [run for run in runs if request.study.data_draws and run[0].levels[DRAW] != "0"]
    runs = [run for run in runs if not request.study.data_draws or run[0].levels[DRAW] == "0"]
    samples = [Sample(index, runs) for index in request.study.indices]
    for sample in samples:
        if runs and not sample.cells:
            notes.append(f"study.indices: no cell has {sample.index}. {suggest(sample.index, runs[0][1].metrics)}")
    samples = [sample for sample in samples if sample.cells]

    by_expectation = [check(expectation, runs, baseline, request.study) for expectation in request.study.expect]
    checks = [one for group in by_expectation for one in group]
    if unmatched := sum(
        not (group or one.baseline) for one, group in zip(request.study.expect, by_expectation, strict=True)
    ):
        notes.append(f"{unmatched} of the study's expectations concern cells that were not run.")
    notes += [
        f"{one.cell}: {one.metric} is met by less than {SAFE_MARGIN:g} standard errors. Simulate more years."
        for one in checks
        if one.is_narrow
    ]
    notes += baseline.notes
    varying = {
        name: levels for name, levels in statistics.levels_of(request.cells).items() if name != DRAW or not drawn
    }
    factors = {name: [level for level in request.factors[name] if level in levels] for name, levels in varying.items()}
    analysis = {
        # A sizing study tries no full grid, so it has no effects.
        "effects": [statistics.effects(sample, factors) for sample in samples if not sizing],
        "differences": [statistics.differences(sample) for sample in samples],
        "normality": [statistics.normality(sample) for sample in samples],
    }
    tables = {name: pd.concat([pd.DataFrame(), *parts], ignore_index=True) for name, parts in analysis.items()}
    if errors:
        results["error"] = [errors.get(cell.name) for cell in request.cells]
    chosen = investments.as_plan() if investments else None
    designs = designs_of(sizing, runs) if sizing and runs else None
    return Summary(runs, errors, factors, samples, results, tables, checks, notes, chosen, drawn, designs)


def results_table(cells: list[Cell], metrics: dict[str, dict[str, float]]) -> pd.DataFrame:
    """Returns the table of results.csv, with each cell's levels and metrics. `metrics` is by the name of the cell."""
    return pd.DataFrame([{CASE: cell.name} | cell.levels | metrics.get(cell.name, {}) for cell in cells])


def files_of_study(request: Request) -> list[str]:
    """Returns the names of the files that the study may write, besides the folders of its cells."""
    assert request.study is not None
    tables = ["results", "effects", "differences", "normality"]
    tables += ["expectations"] if request.study.expect else []
    tables += ["ranking", "plan"] if request.study.investment else []
    tables += ["sizing"] if request.study.sizing else []
    return [*(f"{name}.csv" for name in tables), *LAST_FILES, STUDY_RECORD, *[ARCHIVE] * bool(request.read)]


def write_summary(request: Request, summary: Summary, report: str, record: list[Path], folder: Path) -> list[Path]:
    """Writes a study's tables, summary.json, junit.xml and the HTML `report`, and returns their paths.

    results.csv comes first and report.html last. What an earlier start wrote and this one does not is removed.
    `record` are the files that were written at the start.
    """
    tables = {"results": summary.results, **summary.analysis, "expectations": check_table(summary.checks)}
    if investments := summary.investments:
        tables |= {"ranking": investments.ranking, "plan": investments.steps}
    if summary.designs:
        tables["sizing"] = summary.designs.table
    tables = {f"{name}.csv": table for name, table in tables.items() if len(table)}
    # Rounded, so that `dvc metrics diff` shows what moved and not the last digits of another machine.
    headline = {
        cell.folder: {
            sample.index: float(f"{stored.metrics[sample.index]:.7g}")
            for sample in summary.samples
            if sample.index in stored.metrics
        }
        for cell, stored in summary.runs
    }
    with all_or_nothing(folder, [*tables, *LAST_FILES], [file.name for file in record], request.cell_folders) as drafts:
        for name, table in tables.items():
            write_csv(drafts / name, table)
        write_json(drafts / "summary.json", headline)
        write_text(drafts / "junit.xml", junit(request.name, summary.checks, summary.errors))
        write_text(drafts / "report.html", report)
    return [folder / name for name in (*tables, *LAST_FILES)]
