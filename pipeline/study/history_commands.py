"""The commands that work on an outage log: `gridrel measure` and `gridrel calibrate`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pandas as pd

from pipeline.config.compose import built_in_option
from pipeline.config.network import Reliability
from pipeline.config.schema import Config
from pipeline.engine.model.build import build_system
from pipeline.errors import Findings, InputError
from pipeline.files.write import write_csv, write_json, write_text
from pipeline.history.agreement import agreement_of
from pipeline.history.calibration_file import calibration_text
from pipeline.history.expected import Model
from pipeline.history.fit import fit
from pipeline.history.fitted import NOT_CALIBRATED
from pipeline.history.measured import MEASURED_FILES, measure, with_ratios
from pipeline.memo import Memo
from pipeline.publish import terminal
from pipeline.publish.answers.calibration import about_calibration
from pipeline.publish.answers.run import about_history
from pipeline.publish.report.history import history_parts
from pipeline.publish.report.page import page
from pipeline.publish.wording import Words
from pipeline.results.ownership import all_or_nothing, refuse_to_overwrite
from pipeline.results.provenance import input_paths
from pipeline.study.request import OUTPUTS, Request

OPTION = "calibrated"
MOST_ROWS, MOST_FEEDERS = 20, 100


@contextmanager
def _reading(request: Request, command: str) -> Iterator[tuple[Config, Findings]]:
    """Checks that the request is one run with an outage log, and yields its config and an empty Findings.

    The notes that are collected there are shown afterwards, or with the error if there is one.
    """
    if request.study:
        raise InputError(f"gridrel {command} takes no study, and no grid.")
    if not request.configs[0].history.path:
        raise InputError(f"gridrel {command} needs an outage log: history.path=...")
    findings = Findings()
    try:
        yield request.configs[0].public(), findings
    except InputError as error:
        raise InputError(*findings.problems, *error.problems, notes=findings.notes) from None
    terminal.notes(findings.notes)


def measure_alone(request: Request) -> None:
    """Works out, writes and shows the indices of an outage log, with no network."""
    with _reading(request, "measure") as (config, findings):
        assert config.history.path is not None
        name = config.history.path.name.partition(".")[0]
        folder = config.output_dir or OUTPUTS / "measured" / name
        refuse_to_overwrite(folder, [*MEASURED_FILES, "metrics.json", "report.html"], input_paths(config))
        measured = measure(config, None, findings)
    tables = {"measured": with_ratios(measured.yearly)} | measured.tables
    metrics = measured.metrics
    sentences = about_history(metrics, tables)
    report = page(name, "", sentences, None, findings.notes, list(history_parts(tables, Words())))
    with all_or_nothing(folder, [*(f"{table}.csv" for table in tables), "metrics.json", "report.html"]) as drafts:
        for table, rows in tables.items():
            write_csv(drafts / f"{table}.csv", rows)
        write_json(drafts / "metrics.json", metrics)
        write_text(drafts / "report.html", report)
    main = tables["measured"].astype({"year": str}).filter(regex="^(feeder|year|customers|saifi|saidi_h.*|caidi_h)$")
    terminal.table("Measured", Words().table(main), MOST_ROWS)
    terminal.say("\n".join([*sentences, "", f"Results: {folder}", f"Report:  {folder / 'report.html'}"]))


def calibrate(request: Request, conf: Path) -> None:
    """Fits the failure data to an outage log, and writes them as the option reliability=calibrated in `conf`.

    An earlier file that differs is kept under a numbered name.
    """
    with _reading(request, "calibrate") as (config, findings):
        reliability = config.reliability.model_copy(update={"calibration": NOT_CALIBRATED})
        system = build_system(config.model_copy(update={"reliability": reliability}), Memo(), findings)
        model, measured = Model(system), measure(config, system.network, findings)
        found = fit(model, measured)
        agreement = agreement_of(found, model, measured)
    typical = Reliability.model_validate(built_in_option("reliability/typical")).model_dump(mode="json")
    text = calibration_text(found, system, typical)
    path = conf / "reliability" / f"{OPTION}.yaml"
    if path.exists() and path.read_text(encoding="utf-8", errors="replace") != text:  # it may have been edited
        kept = path.rename(next(name for number in count(1) if not (name := Path(f"{path}.{number}")).exists()))
        terminal.notes([f"The earlier {path.name} is kept as {kept}."])
    write_text(path, text)
    terminal.say("\n" + re.sub(r"(?m)^( +first_lines: .{90}).+", r"\1...]", text))
    terminal.table("Calibrated beside measured", _side_by_side(agreement.feeders), MOST_FEEDERS)
    paragraphs = list(about_calibration(found, agreement, findings.notes))
    if agreement.loads is not None:
        write_csv(by_load := path.with_name(f"{OPTION}_supply_points.csv"), agreement.loads)
        paragraphs.append(f"Each supply point is in {by_load}.")
    terminal.say("\n".join(["", *paragraphs, f"Wrote {path}. Run with reliability={OPTION}."]))


def _side_by_side(feeders: pd.DataFrame) -> pd.DataFrame:
    """Returns the table of feeders as it is shown, with those that differ first after the system."""
    rows = pd.concat([feeders[:1], feeders[1:].sort_values("differs", ascending=False, kind="stable")])
    headings = ["Feeder", "SAIFI measured", "calibrated", "SAIDI measured, h", "calibrated, h", "Beyond chance"]
    return rows.map(lambda entry: entry if isinstance(entry, str) else f"{entry:#.3g}".rstrip(".")).set_axis(
        headings, axis=1
    )
