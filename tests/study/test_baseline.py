from pathlib import Path

import pandas as pd
import pytest
import yaml

from pipeline.cli import main
from tests.helpers import command

pytestmark = pytest.mark.slow

STUDY = "study=switching", "method=analytical"


@pytest.fixture(autouse=True)
def in_starter_project(in_empty_folder, monkeypatch):
    main(["init", "mine"])
    monkeypatch.chdir("mine")


def accept(*arguments):
    return main(["accept", "tracking=none", *STUDY, *arguments])


def test_a_missing_baseline_gives_a_note(capsys):
    command(*STUDY)
    assert "no baseline yet" in capsys.readouterr().err


def test_changed_data_miss_the_baseline_until_they_are_accepted(capsys):
    assert accept() == 0
    assert set(pd.read_csv(command(*STUDY) / "expectations.csv")["verdict"]) == {"met"}
    data = Path("conf/reliability/mine.yaml")
    data.write_text(data.read_text().replace("repair_h: 5", "repair_h: 5.1"))
    missed = pd.read_csv(command(*STUDY, exit_code=1) / "expectations.csv").query("verdict == 'MISSED'")
    assert set(missed["index"]) == {"saidi_h", "ens_mwh"}
    assert "gridrel accept study=switching" in capsys.readouterr().out
    assert accept() == 0
    command(*STUDY)


def test_other_settings_are_not_compared(capsys):
    accept()
    command(*STUDY, "load.scaling=2")
    assert "it was accepted with another load.scaling" in capsys.readouterr().err


def test_a_part_of_a_study_is_not_accepted_and_a_damaged_baseline_is_named(refused):
    assert "whole study" in refused("accept", "method=analytical")
    assert "whole study" in refused("accept", *STUDY, "controller.use_ties=true")
    accept()
    Path("conf/baseline/switching.json").write_text("<<<<<<< HEAD")
    assert "switching.json is damaged" in refused(*STUDY)


def test_init_writes_a_workflow_and_keeps_a_gitignore_that_is_there():
    steps = yaml.safe_load(Path(".github/workflows/studies.yml").read_text())["jobs"]["studies"]["steps"]
    assert any("gridrel --strict study=" in step.get("run", "") for step in steps)
    assert "outputs" in Path(".gitignore").read_text()
    Path("other").mkdir()
    Path("other/.gitignore").write_text("mine")
    assert main(["init", "other"]) == 0
    assert Path("other/.gitignore").read_text() == "mine"


def test_strictly_all_that_is_not_compared_is_missed(capsys, refused):
    def missed(*arguments):
        folder = command("--strict", *STUDY, *arguments, exit_code=1)
        assert "<failure" in (folder / "junit.xml").read_text()
        return pd.read_csv(folder / "expectations.csv").query("verdict == 'MISSED'")

    assert len(missed()) == 4 * 3  # cells × indices
    accept()
    command("--strict", *STUDY)
    command("--strict", *STUDY, "controller.use_ties=true")
    assert len(missed("reliability.line.repair_h=50")) == 4 * 3
    assert set(missed("study.indices=[saifi,asai]")["index"]) >= {"asai"}
    command("--strict", "method=analytical", folder="single")
    assert "--strict has no effect" in capsys.readouterr().err
    assert "--strict is for running" in refused("check", "--strict")
