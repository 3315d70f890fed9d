import os
import signal
import sqlite3
import subprocess
from pathlib import Path

import pytest

from pipeline.cli import main
from pipeline.publish.tracking import tracker
from pipeline.publish.tracking.outbox import Entry, Outbox
from pipeline.results.provenance import digest
from pipeline.study import execute
from tests.helpers import (
    COMMAND,
    Feeder,
    answers,
    config_of,
    free_port,
    metrics_in,
    mlflow_server,
    tracked_runs,
    write_option,
)

pytestmark = pytest.mark.slow

QUICK = ["network=six_bus", "method=analytical", "power_flow=none"]


def test_a_run_logs_its_config_indices_provenance_and_files():
    assert main(["network=six_bus", "method.years=100", "output_dir=out"]) == 0
    [run] = tracked_runs()
    assert run.data.metrics == pytest.approx(metrics_in("out"))
    assert run.data.params["reliability.line.repair_h"] == "4.0"
    assert run.data.tags["gridrel.versions.pandapower"].startswith("3.")
    logged = {path.name for path in Path("outputs/mlflow-artifacts").rglob("*.*")}
    assert logged == {path.name for path in Path("out").glob("[!.]*")}


def test_names_that_mlflow_refuses_are_logged_apart():
    feeder = Feeder().line("S", "A", "CB", rate=1).line("S", "B", "CB", rate=2)
    feeder.load("A", feeder="../F (1)").load("B", feeder="../F [1]")
    assert main([*feeder.arguments(), "method=analytical"]) == 0
    [run] = tracked_runs()
    assert sorted(value for key, value in run.data.metrics.items() if key.endswith(".saifi")) == [1, 2]


def test_four_commands_on_a_fresh_store_are_all_tracked():
    processes = [subprocess.Popen([*COMMAND, *QUICK, f"load.scaling={size}"]) for size in (1, 1, 2, 3)]
    assert [process.wait(300) for process in processes] == [0] * 4
    assert [run.info.status for run in tracked_runs()] == ["FINISHED"] * 4


def test_runs_wait_for_a_server_that_is_down_and_no_password_is_shown(capfd):
    port = free_port()
    uri = f"tracking.uri=http://planner:s3cret@127.0.0.1:{port}"
    assert main([*QUICK, "-m", "load.scaling=1,2", uri, "output_dir=first"]) == 0
    assert Path("first/results.csv").exists()
    printed = "".join(capfd.readouterr())
    assert "The results are on disk" in printed

    with mlflow_server(Path("server"), port) as address:
        for folder in ("second", "third"):
            assert main([*QUICK, uri, f"output_dir={folder}"]) == 0
        runs = tracked_runs(address)
    assert len(runs) == 3 + 2
    assert sum("mlflow.parentRunId" in run.data.tags for run in runs) == 2
    assert "s3cret" not in printed + "".join(capfd.readouterr())
    assert not [path for path in Path().rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]


def test_a_run_that_was_logged_before_a_crash_is_not_logged_again(monkeypatch):
    import shutil

    log = tracker.MlflowStore.log

    def log_and_keep_a_copy(store, entry, files):
        shutil.copytree(files.parent, "copy")
        log(store, entry, files)

    with monkeypatch.context() as patch:
        patch.setattr(tracker.MlflowStore, "log", log_and_keep_a_copy)
        main(QUICK)
    shutil.move("copy", next(tracker.OUTBOXES.iterdir()))
    main(QUICK)
    assert len(tracked_runs()) == 2


def test_a_moved_project_keeps_its_reports_and_leaves_nothing_behind(monkeypatch, tmp_path):
    (old := tmp_path / "old").mkdir()
    monkeypatch.chdir(old)
    main(QUICK)
    monkeypatch.chdir(new := old.rename(tmp_path / "new place"))
    main(QUICK)
    assert not old.exists()
    assert [run.info.artifact_uri.startswith(new.as_uri()) for run in tracked_runs()] == [True, True]
    assert len(list(new.glob("outputs/mlflow-artifacts/*/artifacts/report.html"))) == 2


def test_a_run_that_mlflow_refuses_is_set_aside_and_blocks_no_other(capsys):
    settings = config_of({"tracking": "mlflow"}).tracking
    outbox = Outbox(tracker.OUTBOXES / digest([settings.uri, settings.experiment])[:16])
    outbox.put(Entry("odd", {}, {"saifi": "no number"}, {}), [])
    main(QUICK)
    printed = capsys.readouterr().out
    assert "did not take the run 'odd'" in printed and "could not be reached" not in printed
    assert list(outbox.folder.glob("refused/*/entry.json"))
    main(QUICK)
    assert "odd" not in capsys.readouterr().out
    assert sum(run.info.status == "FINISHED" for run in tracked_runs()) == 2


def test_each_cell_is_logged_as_it_ends_and_a_failed_one_keeps_its_traceback(monkeypatch):
    solve = execute.solve

    def fail_then_stop(prepared, *more):
        if prepared.system.config.load.scaling == 3:
            raise KeyboardInterrupt
        return solve(prepared, *more) if prepared.system.config.load.scaling == 1 else 1 / 0

    monkeypatch.setattr(execute, "solve", fail_then_stop)
    assert main([*QUICK, "-m", "load.scaling=1,2,3", "output_dir=out"]) == 130
    statuses = {run.info.run_name: run.info.status for run in tracked_runs()}
    assert statuses == {"grid": "KILLED", "scaling=1": "FINISHED", "scaling=2": "FAILED"}
    [logged] = Path("outputs/mlflow-artifacts").rglob("error.txt")
    assert "in fail_then_stop" in logged.read_text() == Path("out/2/error.txt").read_text()


def test_the_ui_opens_on_the_runs_and_shows_what_varies():
    main([*QUICK, "-m", "load.scaling=1,2"])
    cell = next(run for run in tracked_runs() if run.info.run_name == "scaling=2")
    assert min(cell.data.params) == "0_varied.load.scaling"
    assert "- load.scaling: 2\n- SAIFI, interruptions a year: 0.35" in cell.data.tags["mlflow.note.content"]
    port = free_port()
    ui = subprocess.Popen([*COMMAND, "ui", f"--port={port}"], stdout=subprocess.PIPE, text=True, start_new_session=True)
    try:
        said = next(line for line in ui.stdout if "The runs are at" in line)
        assert f"http://127.0.0.1:{port}/#/experiments/1/runs?" in said and answers(f"http://127.0.0.1:{port}/health")
    finally:
        os.killpg(ui.pid, signal.SIGKILL)
        ui.wait()


def test_a_run_and_a_study_can_be_named_and_the_study_has_its_commit_and_answer():
    identity = ["-c", "user.name=a", "-c", "user.email=a@example.org"]
    for words in (["init", "-q"], [*identity, "commit", "-q", "--allow-empty", "-m", "start"]):
        subprocess.run(["git", *words], check=True)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    for more in (["tracking.run_name=alone"], ["-m", "reliability.line.repair_h=2,4", "tracking.run_name=repairs"]):
        subprocess.run([*COMMAND, *QUICK, *more], check=True)
    runs = {run.info.run_name: run for run in tracked_runs()}
    assert len(runs) == 4 and "alone" in runs
    assert runs["repairs"].data.tags["mlflow.source.git.commit"] == commit
    assert "SAIDI" in runs["repairs"].data.tags["mlflow.note.content"]


def test_a_study_whose_command_died_is_marked_by_the_next_command_and_a_live_one_is_not():
    dying = tracker.Tracker(config_of({"tracking": "mlflow"}).tracking)
    dying.log(Entry("long study", {}, {}, {}, unfinished="RUNNING"), [])

    def status():
        assert main(QUICK) == 0
        return next(run.info.status for run in tracked_runs() if run.info.run_name == "long study")

    assert status() == "RUNNING"
    for lock in dying._outbox._running.values():  # as the system does when a process dies
        lock.release()
    assert status() == "KILLED"


def test_a_deleted_experiments_runs_stay_deleted():
    from mlflow import MlflowClient

    assert main([*QUICK, "tracking.run_name=old"]) == 0
    client = MlflowClient(f"sqlite:///{Path('outputs/mlflow.db').resolve()}")
    client.delete_experiment(deleted := client.get_experiment_by_name("gridrel").experiment_id)
    assert main([*QUICK, "tracking.run_name=new"]) == 0
    assert [run.info.run_name for run in tracked_runs()] == ["new"]
    assert not client.search_runs([deleted])


def test_a_store_of_another_version_or_kind_is_called_so(refused):
    subprocess.run([*COMMAND, *QUICK], check=True)
    with sqlite3.connect("outputs/mlflow.db") as database:
        database.execute("UPDATE alembic_version SET version_num = '451aebb31d03'")  # MLflow's first
    printed = subprocess.check_output([*COMMAND, *QUICK], text=True)
    assert "mlflow db upgrade sqlite:///outputs/mlflow.db" in printed and "reached" not in printed
    assert "no longer takes a file store" in refused("tracking.uri=file:./mlruns")


def test_a_tracking_option_that_lacks_a_newer_key_still_works():
    write_option("tracking/mine", {"kind": "mlflow", "uri": "sqlite:///outputs/mlflow.db", "experiment": "gridrel"})
    assert main([*QUICK, "tracking=mine"]) == 0
    assert len(tracked_runs()) == 1
