import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pipeline.cli import main
from tests.helpers import Feeder, command, metrics_in, mlflow_server, tracked_runs, write_option

SAME = "The results are the record's, to the last digit."
TRADING = ["der=microgrid", "market=investor", "market.storage.prices_path=data/prices.csv", "method.years=50"]


@pytest.fixture
def project(monkeypatch, tmp_path):
    """A starter with a price file. Calling the fixture deletes it, all but `out`, and goes to an empty folder."""
    main(["init", "project"])
    monkeypatch.chdir("project")
    Path("data").mkdir()
    pd.DataFrame({"price_per_mwh": range(10, 34)}).to_csv("data/prices.csv", index=False)
    Path("network/notes.md").write_text("not for others")

    def delete():
        (tmp_path / "empty").mkdir()
        monkeypatch.chdir(tmp_path / "empty")
        if (tmp_path / "project/out").exists():
            shutil.move(tmp_path / "project/out", tmp_path / "record")
        shutil.rmtree(tmp_path / "project")

    return delete


def edit(path, change):
    content = json.loads(Path(path).read_text())
    change(content)
    Path(path).write_text(json.dumps(content))


def test_a_run_is_repeated_from_its_folder_and_can_be_changed(project, capsys):
    first = metrics_in(command(*TRADING))
    record = json.loads(Path("out/run.json").read_text())
    assert record["options"]["der"] == ["microgrid"]
    assert record["command"].endswith(" ".join(TRADING))
    assert len(zipfile.ZipFile("out/inputs.zip").namelist()) == 5 + 1
    plain = metrics_in(command("der=generator", "method.years=50", "seed=2", folder="plain"))
    project()
    assert main(["rerun", "../record", "output_dir=again"]) == 0
    assert SAME in capsys.readouterr().out
    assert metrics_in("again") == first
    assert [path.name for path in Path().iterdir()] == ["again"]
    changes = ["der=generator", "market=none", "market.damage={price_per_kwh:10,currency:EUR}", "seed=2"]
    assert main(["rerun", "again", *changes, "output_dir=changed"]) == 0
    assert metrics_in("changed") == plain


def test_a_study_and_one_of_its_cells_are_repeated(project, capsys, monkeypatch):
    monkeypatch.setenv("PRICES", "data")
    cases = {"today": {}, "pv": {"der": ["battery", "pv"]}, "trade": {"der": "battery", "market": "investor"}}
    cases["trade"]["market.storage.prices_path"] = "${oc.env:PRICES}/prices.csv"
    write_option(
        "study/own", {"settings": {"method.years": 30}, "cases": cases, "expect": [{"baseline": True, "relative": 0}]}
    )
    command("study=own", "-m", "seed=1,2")
    assert list(Path("out").rglob("*.zip")) == [Path("out/inputs.zip")]
    project()
    monkeypatch.delenv("PRICES")
    for source in ("../record", "../record/trade_2"):
        assert main(["rerun", source]) == 0
        assert SAME in capsys.readouterr().out
    assert main(["rerun", "../record", "case=pv", "seed=2", "output_dir=one"]) == 0
    assert metrics_in("one/pv") == metrics_in("../record/pv_2")


def test_a_file_that_is_too_large_to_keep_is_found_or_named(project, capsys, refused):
    Path("data/prices.csv").write_text("price_per_mwh\n" + "10\n30\n" * 4380)
    command(*TRADING, "kept_inputs_mb=0.01")
    assert "only the path and hash of data/prices.csv" in "".join(capsys.readouterr())
    assert main(["rerun", "out", "output_dir=other", "seed=5"]) == 0
    assert "With your changes, the results differ" in capsys.readouterr().out
    assert main(["rerun", "out", "output_dir=found"]) == 0
    assert SAME in capsys.readouterr().out
    Path("data/prices.csv").write_text("price_per_mwh\n" + "10\n31\n" * 4380)
    assert "data/prices.csv has changed" in refused("rerun", "out")
    assert main(["rerun", "out", "market.storage.prices_path=data/prices.csv"]) == 0
    project()
    assert "data/prices.csv is missing" in refused("rerun", "../record")
    assert "is neither a folder nor the id" in refused("rerun", "nowhere")
    assert "There is no MLflow store" in refused("rerun", "a" * 32)


def test_a_circuit_keeps_the_files_that_it_redirects_to(project, capsys):
    Path("model/feeder").mkdir(parents=True)
    Path("model/load.dss").write_text("New Load.a bus1=a kv=12.47 kw=500\n")
    line = "New Line.a bus1=s bus2=a faultrate=0.1 pctperm=100"
    Path("model/feeder/m.dss").write_text(f"New Circuit.c basekv=12.47 bus1=s\n{line}\nRedirect ../load.dss\n")
    command("network.path=model/feeder/m.dss", "method=analytical")
    project()
    assert main(["rerun", "../record"]) == 0
    assert SAME in capsys.readouterr().out


def test_a_record_of_an_earlier_release_runs_on_its_files_and_names_the_versions(capsys):
    command(*Feeder().line("S", "A", "CB", rate=1).load("A").arguments(), "method=analytical")
    Path("out/inputs.zip").unlink()
    edit("out/run.json", lambda record: [record.pop(key) for key in ("inputs", "options", "command")])
    edit("out/run.json", lambda record: record["versions"].update(pandapower="3.0.0"))
    config = yaml.safe_load(Path("out/config.yaml").read_text())
    del config["history"], config["der"]["at"], config["kept_inputs_mb"], config["indices"]["tail_share"]
    Path("out/config.yaml").write_text(yaml.safe_dump(config))
    assert main(["rerun", "out"]) == 0
    printed = "".join(capsys.readouterr())
    assert SAME in printed
    assert "pandapower 3.0.0, now 3." in printed


def test_a_record_does_not_decide_where_to_write_or_what_to_run(project, refused, tmp_path):
    command("study=switching", "method=analytical")
    project()
    elsewhere = {"output_dir": str(tmp_path / "elsewhere"), "tracking.uri": f"sqlite:///{tmp_path}/elsewhere.db"}
    launcher = {"hydra/launcher": "basic", "hydra[launcher]._target_": "os.mkdir", "hydra[launcher].path": "made"}

    def meddle(record):
        record["name"] = "../../elsewhere"
        record["settings"] |= elsewhere | launcher | {"study.settings": elsewhere | launcher}
        for one in record["compositions"]:
            one["tree"] |= {"output_dir": elsewhere["output_dir"], "compute": {"kind": "local", "workers": 0}}

    edit("../record/study.json", meddle)
    assert main(["rerun", "../record", "output_dir=again"]) == 0
    assert {path.name for path in (*tmp_path.iterdir(), *Path().iterdir())} == {"record", "empty", "again"}
    edit("../record/study.json", lambda record: record["settings"].update(time_zone="${${seed}:HOME}"))
    assert "calls a resolver" in refused("rerun", "../record")
    edit("../record/study.json", lambda record: record["inputs"][1].update(place="../../outside.csv"))
    assert "leads out of the folder" in refused("rerun", "../record")


def test_a_runs_config_serves_as_a_projects(project):
    first = metrics_in(command(*TRADING))
    analytical = metrics_in(command("method=analytical", folder="analytical"))
    shutil.rmtree("conf")
    Path("conf").mkdir()
    shutil.copy("out/config.yaml", "conf")
    assert metrics_in(command(folder="again")) == first
    chosen = metrics_in(command("der=none", "method=analytical", folder="chosen"))
    assert chosen["saidi_h"] == analytical["saidi_h"]


@pytest.mark.slow
def test_a_run_and_a_study_are_repeated_from_a_server_after_the_project_is_gone(project, capsys, tmp_path):
    with mlflow_server(tmp_path / "server") as uri:
        assert main([*TRADING, f"tracking.uri={uri}", "tracking.run_name=run"]) == 0
        assert main([*TRADING, "-m", "der.at=Valley,Farm", f"tracking.uri={uri}", "tracking.run_name=study"]) == 0
        project()
        runs = {run.info.run_name: run for run in tracked_runs(uri)}
        for name in ("run", "study", "at=Farm"):
            assert "prices.csv" in {given.dataset.name for given in runs[name].inputs.dataset_inputs}
            capsys.readouterr()
            assert main(["rerun", runs[name].info.run_id, f"tracking.uri={uri}"]) == 0
            assert SAME in capsys.readouterr().out
        assert runs["run"].data.tags["gridrel.options.market"] == "investor"
        assert len(list((tmp_path / "server").rglob("inputs.zip"))) == 2
        assert main(["rerun", "0" * 32, f"tracking.uri={uri}"]) == 2
        assert "has no run" in capsys.readouterr().err


@pytest.mark.slow
def test_dvc_runs_an_experiment_in_the_starter(project, monkeypatch):
    def call(line):
        return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    for key in ("AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"):
        monkeypatch.setenv(f"GIT_{key}", "planner")
    monkeypatch.setenv("DVC_NO_ANALYTICS", "true")
    write_option(
        "config",
        Path("conf/config.yaml")
        .read_text()
        .replace("defaults:", "defaults:\n  - method: analytical\n  - tracking: none"),
    )
    main(["accept", "study=alternatives"])
    for line in (
        "git init",
        "dvc init",
        "dvc config core.check_update false",
        "dvc repro",
        "git add -A",
        "git commit -m first",
    ):
        call(line)
    call("dvc exp run -S conf/reliability/mine.yaml:line.repair_h=8")
    assert "line.repair_h" in call("dvc params diff")
    assert "today.saidi_h" in call("dvc metrics diff")
    assert "battery" in Path(call("dvc plots show").strip().removeprefix("file://")).read_text()
    assert "(code " in Path("gridrel.version").read_text()
