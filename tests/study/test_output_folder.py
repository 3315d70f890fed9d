"""A run touches only what an earlier run wrote, and loses no result."""

import json
import subprocess
from pathlib import Path

import pytest

from pipeline.cli import main
from pipeline.results import folder
from pipeline.run import files_of
from tests.helpers import COMMAND, command, system_of, tracked_runs, write_option

QUICK = ["network=six_bus", "method=analytical", "power_flow=none"]


def mine(path, text="mine"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    return Path(path)


@pytest.mark.parametrize(
    ("name", "more"),
    [("config.yaml", []), ("results.csv", ["-m", "load.scaling=1,2"]), ("2/report.html", ["-m", "load.scaling=1,2"])],
)
def test_a_file_in_the_way_is_refused_before_solving(refused, monkeypatch, name, more):
    monkeypatch.setattr("pipeline.run.Engine", None)
    path = mine(f"out/{name}")
    assert f"{path.name}, which no earlier run wrote" in refused(*QUICK, *more, "output_dir=out")
    assert path.read_text() == "mine"


def test_other_files_stay_and_stale_results_go(capsys):
    kept = [mine("out/schedule.csv"), mine("out/log.csv"), mine("out/summary.json", '{"project": "mine"}')]
    assert (command("network=six_bus", "method.years=10") / "years.parquet").exists()
    assert not (command(*QUICK) / "years.parquet").exists()
    assert all(path.exists() for path in kept)
    assert "replaces a result in out that had other inputs: method.kind" in capsys.readouterr().err
    command(*QUICK)
    assert "replaces" not in capsys.readouterr().err


def test_an_earlier_result_that_is_now_an_input_is_refused(refused):
    trading = ["network=gautam_f1", "der=gautam_f1", "market=investor", "method.years=2", "power_flow=none"]
    schedule = command(*trading) / "schedule.csv"
    assert "its results would replace" in refused(*trading, f"market.storage.prices_path={schedule}", "output_dir=out")


@pytest.mark.slow
def test_a_removed_case_leaves_no_folder_but_one_that_is_only_left_out_stays():
    cases = {name: {"load.scaling": size} for name, size in (("a", 1), ("b", 2), ("c", 3), ("d", 4))}
    write_option("study/mine", {"cases": cases})
    command("study=mine", *QUICK)
    mine("out/d/notes.txt")
    write_option("study/mine", {"cases": {name: cases[name] for name in "ab"}})
    command("study=mine", "case=a", *QUICK)
    assert Path("out/b/run.json").exists() and not Path("out/c").exists()
    assert [path.name for path in Path("out/d").iterdir()] == ["notes.txt"]


def test_an_edited_list_of_files_cannot_lead_out_of_its_folder():
    outside = mine("outside.txt")
    mine("out/.gridrel-files.json", json.dumps(["../outside.txt", "..", str(outside.resolve())]))
    command(*QUICK)
    assert outside.exists()


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "monte_carlo", "method.years": 5, "market.damage.table": "canada_1987"},
        {"method": "analytical"},
        {"method": "sags"},
        {"method": "markov"},
        {"method": "margin"},
        {"method": "scenario", "method.failures": [{"component": "L2", "at_h": 0}]},
    ],
    ids=lambda settings: settings["method"],
)
@pytest.mark.slow
def test_every_file_is_foreseen(settings):
    write_option("study/one", {"settings": (settings := {"network": "six_bus", "power_flow": "none"} | settings)})
    written = {path.name for path in (command("study=one") / "base").glob("[!.]*")}
    assert written <= set(files_of(system_of(settings)))


def test_results_that_cannot_be_written_are_kept_elsewhere_and_tracked(refused, monkeypatch, tmp_path):
    write_csv = folder.write_csv

    def full_disk(path, table):
        if "out" in path.parts:
            raise OSError(28, "No space left on device")
        write_csv(path, table)

    monkeypatch.setattr(folder, "write_csv", full_disk)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert "cannot be written to out: No space left on device. They are in" in refused(*QUICK, "output_dir=out")
    assert list(tmp_path.glob("gridrel-results-*/run.json"))
    assert tracked_runs()[0].data.metrics["saifi"] == pytest.approx(0.35)


@pytest.fixture
def fill_disk(monkeypatch):
    """From its call on, no file with one of the given names can be written anywhere."""
    write_bytes = Path.write_bytes

    def fill(*names):
        def write(path, content):
            if any(name in path.name for name in names):
                raise OSError(28, "No space left on device")
            return write_bytes(path, content)

        monkeypatch.setattr(Path, "write_bytes", write)

    return fill


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([*QUICK], ["load.scaling=2"]),
        ([*QUICK, "-m", "load.scaling=1,2"], ["seed=2"]),
        (["measure", "history.path=log.csv", "history.customers=100"], ["history.customers=50"]),
    ],
    ids=["run", "study", "measure"],
)
def test_a_full_disk_gets_a_message_and_leaves_the_earlier_results_whole(refused, fill_disk, first, second):
    Path("log.csv").write_text("start,duration_h,customers\n2020-01-05 10:00,2,40\n2020-12-01 10:00,1,10\n")
    assert main([*first, "tracking=none", "output_dir=out"]) == 0
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    fill_disk("report.html", "study.json")
    changed = {word.partition("=")[0]: word for word in (*first, *second)}.values()
    assert "No space left on device" in refused(*changed, "tracking=none", "output_dir=out")
    assert {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_a_closed_pipe_costs_nothing():
    process = subprocess.Popen([*COMMAND, *QUICK], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.close()
    assert "Traceback" not in process.stderr.read()
    assert process.wait() == 0
    assert len(tracked_runs()) == 1
