"""What release 1 (commit 57dc1c8) wrote still opens, and still gives its results.

project/ is its starter project, with the results of the two commands below. store_rows.json has the rows that they
left in the MLflow store, less most parameters and metrics.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml
from mlflow import MlflowClient

from pipeline.cli import main
from pipeline.config.base import flatten
from tests.helpers import metrics_in, tracked_runs, write_option

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
SINGLE = ["method=analytical", "output_dir=outputs/single"]
STUDY = ["study=switching", "method=analytical", "controller.use_ties=true", "output_dir=outputs/switching"]


@pytest.fixture(autouse=True)
def project(in_empty_folder):
    shutil.copytree(HERE / "project", ".", dirs_exist_ok=True)
    Path("results").rename("outputs")


def test_its_project_gives_the_same_results_in_the_same_folders():
    earlier, table = metrics_in("outputs/single"), pd.read_csv("outputs/switching/results.csv")
    assert main([*SINGLE, "tracking=none"]) == main([*STUDY, "tracking=none"]) == 0
    assert {key: metrics_in("outputs/single")[key] for key in earlier} == pytest.approx(earlier)
    pd.testing.assert_frame_equal(pd.read_csv("outputs/switching/results.csv")[table.columns], table)


def test_a_whole_config_that_it_stored_runs_as_options():
    earlier, stored = metrics_in("outputs/single"), yaml.safe_load(Path("outputs/single/config.yaml").read_text())
    groups = [key for key, value in stored.items() if isinstance(value, dict) and key != "indices"]
    for group in groups:
        write_option(f"{group}/stored", stored[group])
    indices = [f"{key}={json.dumps(value)}" for key, value in flatten(stored["indices"], "indices.").items()]
    assert main([*(f"{group}=stored" for group in groups), *indices, "output_dir=again"]) == 0
    assert {key: metrics_in("again")[key] for key in earlier} == pytest.approx(earlier)


def test_its_study_folder_loses_the_cell_that_is_gone_but_nothing_of_the_users():
    Path("outputs/switching/notes.txt").write_text("mine")
    write_option("study/switching", {"factors": {"controller.use_ties": [True], "reliability.switch.switching_h": [1]}})
    assert main([*STUDY, "tracking=none"]) == 0
    left = {path.name for path in Path("outputs/switching").glob("[!.]*")}
    record = {"study.json", "inputs.zip"}
    assert left == {"notes.txt", "true_1", "results.csv", "summary.json", "junit.xml", "report.html", *record}


def test_its_store_opens_whole_after_a_move():
    uri, rows = f"sqlite:///{Path('outputs/mlflow.db').resolve()}", json.loads((HERE / "store_rows.json").read_text())
    client = MlflowClient(uri)
    client.search_experiments()  # makes the tables
    with closing(sqlite3.connect("outputs/mlflow.db")) as database, database:
        for table, records in rows.items():
            pd.DataFrame(records).to_sql(table, database, if_exists="append", index=False)
    earlier = [run["run_uuid"] for run in rows["runs"]]
    for run_id in earlier:
        (folder := Path("outputs/mlflow-artifacts", run_id, "artifacts")).mkdir(parents=True)
        (folder / "report.html").write_text("its report")

    assert main(SINGLE) == 0
    runs = {run.info.run_id: run for run in tracked_runs()}
    assert len(runs) == len(earlier) + 1
    assert all(run.info.artifact_uri.startswith(Path.cwd().as_uri()) for run in runs.values())
    assert all([file.path for file in client.list_artifacts(run_id)] == ["report.html"] for run_id in earlier)
    assert runs[earlier[0]].data.metrics["saidi_h"] == pytest.approx(metrics_in("outputs/single")["saidi_h"])
