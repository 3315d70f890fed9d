import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline.api import run_study
from pipeline.cli import main
from pipeline.study import execute
from pipeline.study.compute import workers_of
from tests.helpers import COMMAND, Feeder, command, config_of, free_port, tracked_runs, wait_until, write_option

pytestmark = pytest.mark.slow

GRID = [
    "-m",
    "controller.use_ties=true,false",
    "reliability.line.repair_h=1,2,3",
    "reliability.line.failure_rate_per_km=0.05,0.07,0.09",
    "method.years=100",
]


@pytest.fixture(scope="module")
def in_one_process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    assert main([*GRID, "tracking=none", f"output_dir={folder}"]) == 0
    return (folder / "results.csv").read_text()


@pytest.fixture
def dask_address(tmp_path):
    """A scheduler and two workers, which have a folder of their own."""
    address, elsewhere = f"tcp://127.0.0.1:{free_port()}", tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = ["distributed.cli.dask_scheduler", "--port", address.rpartition(":")[2], *local]
    worker = ["distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny", *local]
    processes = [
        subprocess.Popen([sys.executable, "-m", *words], cwd=elsewhere) for words in (scheduler, worker, worker)
    ]
    yield address
    for process in processes:
        process.kill()
        process.wait()
    assert not list(elsewhere.iterdir())


def test_a_grid_is_a_parent_run_with_a_child_for_each_cell():
    assert main([*GRID, "output_dir=out"]) == 0
    results, runs = pd.read_csv("out/results.csv", dtype={"controller.use_ties": str}), tracked_runs()
    [parent] = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    children = [run.data for run in runs if run.data.tags.get("mlflow.parentRunId") == parent.info.run_id]
    assert len(results) == len(children) == 18
    keys = [argument.split("=")[0] for argument in GRID[1:4]]
    logged = {tuple(child.params[key] for key in keys): child.metrics["ens_mwh"] for child in children}
    assert logged == pytest.approx(
        {tuple(str(row[key]) for key in keys): row["ens_mwh"] for _, row in results.iterrows()}
    )


@pytest.mark.parametrize(
    "how", [["compute.workers=2"], ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]], ids=["workers", "joblib"]
)
def test_more_processes_give_the_same_results(in_one_process, how):
    assert (command(*GRID, *how) / "results.csv").read_text() == in_one_process


def test_the_submitit_launcher_runs_cells_from_a_study_file():
    settings = {"hydra/launcher": "submitit_local", "network": "six_bus", "method": "analytical"}
    write_option("study/queued", {"settings": settings, "factors": {"reliability.line.repair_h": [4]}})
    folder = command("study=queued")
    assert pd.read_csv(folder / "results.csv")["saidi_h"].round(4).to_list() == [0.9395]
    assert list(folder.glob(".launcher/.submitit/*"))


def test_dask_spreads_cells_and_years_without_a_shared_disk(in_one_process, dask_address):
    dask = ["compute=dask", f"compute.address={dask_address}"]
    assert (command(*GRID, *dask) / "results.csv").read_text() == in_one_process
    run = [*Feeder().line("S", "A", "CB", rate=5).load("A").arguments(), "method.years=70000"]
    assert (command(*run, *dask) / "metrics.json").read_text() == (command(*run) / "metrics.json").read_text()


def test_a_killed_study_keeps_its_finished_cells(in_one_process, capsys):
    process = subprocess.Popen([*COMMAND, *GRID, "tracking=none", "output_dir=out"])
    wait_until(lambda: len(list(Path("out").glob("*/run.json"))) >= 3)
    os.kill(process.pid, signal.SIGKILL)
    process.wait()
    finished = {path: path.stat().st_mtime_ns for path in Path("out").glob("*/run.json")}
    assert len(finished) < 18
    assert (command(*GRID) / "results.csv").read_text() == in_one_process
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert f"{len(finished)} of 18 cells are kept" in capsys.readouterr().err


def test_a_cell_is_run_again_when_its_file_or_the_code_changes(monkeypatch, capsys):
    from pipeline.results import provenance

    arguments = [
        "-m",
        *Feeder().line("S", "A", "CB", rate=1).load("A").arguments(),
        "method=analytical",
        "load.scaling=1,2",
    ]
    command(*arguments)
    [lines] = Path().glob("network-*/line.csv")
    pd.read_csv(lines).assign(length_km=3).to_csv(lines, index=False)
    assert pd.read_csv(command(*arguments) / "results.csv")["saifi"].to_list() == [3, 3]
    monkeypatch.setattr(provenance, "code_hash", lambda: "changed")
    command(*arguments)
    assert "kept" not in capsys.readouterr().err


def test_one_failed_cell_does_not_stop_the_rest(monkeypatch):
    solve = execute.solve
    monkeypatch.setattr(
        execute, "solve", lambda prepared, *more: solve(prepared, *more) if prepared.system.config.seed != 2 else 1 / 0
    )
    folder = command("-m", "seed=1,2,3", "network=six_bus", "method.years=50", exit_code=1)
    results = pd.read_csv(folder / "results.csv")
    assert results["saifi"].notna().to_list() == [True, False, True]
    assert "ZeroDivisionError" in results["error"][1]


def test_all_cells_are_checked_before_any_runs(refused):
    assert "does not converge" in refused("-m", "load.scaling=1,9", "output_dir=out")
    assert "method.years=1" in refused("-m", "method.years=10,1", "output_dir=out")
    assert "compute.workers cannot differ" in refused("-m", "compute.workers=1,2")
    assert not Path("out").exists()


def test_a_key_of_some_cells_is_accepted_and_reported_once(capsys):
    folder = command("-m", "method=analytical,monte_carlo", "method.years=70", "network=six_bus")
    assert capsys.readouterr().err.count("method.years applies to 1 of the 2 cells") == 1
    assert json.loads((folder / "monte_carlo" / "metrics.json").read_text())["years"] == 70


def test_cases_cross_with_factors_and_the_command_line_picks_among_them():
    study = {
        "settings": {"method": "analytical", "network": "six_bus"},
        "cases": {"base": None, "slow": {"reliability": {"switch": {"switching_h": 2}}}},
        "factors": {"size": {"small": {"load.scaling": 1}, "large": {"load.scaling": 2}}},
    }
    write_option("study/mine", study)
    results = pd.read_csv(command("study=mine") / "results.csv")
    assert results[["case", "size"]].to_numpy().tolist() == [
        [case, size] for case in ("base", "slow") for size in ("small", "large")
    ]
    assert results["saidi_h"][2] - results["saidi_h"][0] == pytest.approx(0.35)
    picked = pd.read_csv(command("study=mine", "case=slow", "size=large") / "results.csv")
    assert picked["ens_mwh"].to_list() == [results["ens_mwh"][3]]


def test_a_study_file_in_hydras_own_style():
    text = """# @package _global_
defaults:
  - override /network: six_bus
method: {years: 30}
study:
  factors: {method: [analytical, monte_carlo]}
"""
    write_option("study/hydra_style", text)
    assert pd.read_csv(command("study=hydra_style") / "results.csv")["saifi"][0] == pytest.approx(0.35)


def test_a_study_reports_a_shortage_among_its_largest_contributors():
    folder = command("-m", "network=six_bus", "method=analytical", "market.substation_limit_mw=0.01,9")
    assert "shortage without a fault" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_lost_job_fails_its_cell_and_no_other(monkeypatch):
    from submitit.core.core import Job
    from submitit.core.utils import UncompletedJobError

    def results(job):
        job.wait()
        if not lost:
            lost.append(job)
            next(Path("out").glob("1/run.json")).unlink()
            raise UncompletedJobError("Job 7 has not produced any output (state: NODE_FAIL)")
        return real(job)

    lost, real = [], Job.results
    monkeypatch.setattr(Job, "results", results)
    grid = ["-m", "load.scaling=1,2", "network=six_bus", "method=analytical", "power_flow=none"]
    table = pd.read_csv(command(*grid, "hydra/launcher=submitit_local", exit_code=1) / "results.csv")
    assert "Its job was lost" in table["error"][0] and "NODE_FAIL" in table["error"][0]
    assert table["saifi"][1] == pytest.approx(0.35)


def test_a_dask_cluster_with_no_workers_is_named(capsys):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp") as idle:
        settings = config_of({"compute": "dask", "compute.address": idle.scheduler_address}).compute
        with workers_of(settings):
            assert "has no workers" in capsys.readouterr().err


def test_a_swept_key_holds_against_a_mapping_or_a_setting_that_has_it_too():
    grid = Feeder().line("S", "M", "CB", rate=1).load("M")
    settings, key = grid.settings() | {"method": "analytical"}, "network.elements.line.S-M.repair_h"
    in_mapping = {"network.elements.line": {"S-M": {"repair_h": 9, "failure_rate_per_km": 2}}}
    assert run_study(settings | {key: 9}, {key: [2, 3]})["saidi_h"].tolist() == pytest.approx([2, 3])
    assert run_study(settings | in_mapping, {key: [2, 3]})["saidi_h"].tolist() == pytest.approx([4, 6])
    assert in_mapping["network.elements.line"]["S-M"]["repair_h"] == 9
    assert "The factor seed changes nothing." in run_study(settings, {"seed": [1, 2]}).attrs["notes"]

    write_option("study/levels", {"settings": settings, "factors": {key: [2, 3]}})
    table = run_study({"study": "levels"} | in_mapping)
    assert (table[key].tolist(), table["saidi_h"].tolist()) == (["9"], [pytest.approx(18)])
    write_option("study/cases", {"settings": settings, "cases": {"slow": {}, "fast": {key: 1}}})
    assert any("replaces the values" in note for note in run_study({"study": "cases"} | in_mapping).attrs["notes"])
