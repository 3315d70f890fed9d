"""Hydra's grammar, and messages that lead to the mistake."""

import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.config.folders import BUILT_IN
from pipeline.config.overrides import parse_overrides
from pipeline.study.starter import STARTER
from tests.helpers import ROOT, config_of, write_option


def test_glob_and_quoted_text_in_swept_lists():
    words = ["network=glob(rbts*,exclude=*f4)", "der.ev_sectors=['a b',c],[d]", "network.elements={a:'x y'},{}"]
    assert parse_overrides(words, True, [BUILT_IN])[1] == {
        "network": ["rbts_bus2", "rbts_bus5", "rbts_bus6"],
        "der.ev_sectors": [["a b", "c"], ["d"]],
        "network.elements": [{"a": "x y"}, {}],
    }


def test_now_in_a_path():
    [folder] = parse_overrides(["output_dir=out/${now:%Y}"], False, [BUILT_IN])[0].values()
    assert config_of({"output_dir": folder}).output_dir == Path("out", str(date.today().year))


@pytest.mark.parametrize(
    ("name", "text", "argument", "words"),
    [
        ("reliability/mine", "# data\nline:\n  repair_h: -4\n", "reliability=mine", "mine.yaml, line 3: reliability."),
        ("config", "seed: 1\nindices:\n  cemi: 3\n", "seed=2", "config.yaml, line 3: There is no setting indices.cemi"),
        ("study/mine", "cases:\n  a:\n  b: {load.scalin: 2}\n", "study=mine", "mine.yaml, line 3: There is no setting"),
        ("study/mine", "description: x\nfactor: {}\n", "study=mine", "mine.yaml, line 2: There is no setting study."),
    ],
)
def test_a_mistake_in_yaml_names_its_file_and_line(refused, name, text, argument, words):
    write_option(name, text)
    assert words in refused(argument)


def test_a_mistake_on_the_command_line_blames_no_file(refused):
    write_option("reliability/mine", "line: {repair_h: 4}")
    assert "mine.yaml" not in refused("reliability=mine", "reliability.line.repair_h=-1")


def test_a_key_of_another_option_names_that_option(refused):
    assert "It needs load=file or load=temperature." in refused("load.path=mine.csv")
    assert "It needs method=monte_carlo" in refused("method=analytical", "method.years=5")


def test_check_finds_the_mistakes_of_all_files_in_one_round_with_the_notes(refused):
    tables = Path(shutil.copytree(STARTER / "network", "network"))
    for name, old, new in (("line", "Church,2.5", "Chruch,2.5"), ("bus", "Mill,20", "Mill,11")):
        (tables / f"{name}.csv").write_text((tables / f"{name}.csv").read_text().replace(old, new))
    (tables / "remarks.csv").write_text("text\nnone")
    hours = pd.date_range("2025-01-01", periods=8760, freq="h")
    pd.DataFrame({"time": hours.delete(range(9, 99)), "all": 1}).to_csv("load.csv", index=False)
    settings = ["network=file", "network.path=network", "load=file", "load.path=load.csv"]
    message = refused("check", *settings, "weather=file", "weather.path=absent.csv")
    for words in ("no 'Chruch'", "joins buses of", "there is a gap", "absent.csv does not", "remarks.csv is not used"):
        assert words in message
    assert "Left out" not in message


def test_compiled_code_is_cached_where_neither_the_install_nor_a_home_can_be_written(tmp_path):
    """A file in the place of each folder stops even root."""
    Path("__pycache__").write_text("")
    Path("loop.py").write_text(
        "from pipeline.compiling.decorators import compiled\n@compiled\ndef twice(x): return 2 * x\n"
    )
    nowhere = str(tmp_path / "__pycache__" / "home")
    environment = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "TMPDIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    subprocess.run(
        [sys.executable, "-c", "import loop; assert loop.twice(2) == 4"], env=inherited | environment, check=True
    )
    assert list(tmp_path.glob("gridrel-numba-*/*/loop.twice*"))


@pytest.mark.parametrize(
    ("word", "key"),
    [("years", "method.years"), ("voll", "market.damage.price_per_kwh"), ("budget", "study.investment")],
)
def test_a_word_leads_to_its_key(word, key, capsys, refused):
    assert main(["help", word.upper()]) == 0
    assert capsys.readouterr().out.startswith(key)
    assert f"Did you mean {key}" in refused(f"{word}=5")
    assert f"Did you mean {key}" in refused(f"controller.{word}=5")


@pytest.mark.parametrize(
    ("word", "shown"), [("rerun", "gridrel rerun RUN_ID"), ("strict", "--strict"), ("der.at", "der.at")]
)
def test_help_knows_commands_flags_and_whole_keys(word, shown, capsys):
    assert main(["help", word]) == 0
    assert shown in (printed := capsys.readouterr().out)
    assert "der.typical" not in printed


def test_a_word_that_leads_nowhere_is_answered_with_one_that_does(refused):
    assert "Did you mean battery?" in refused("help", "batery")


def test_a_units_wrong_kind_or_key_is_answered_with_the_right_ones(refused):
    assert "Did you mean 'flexible_load'?" in refused("der.units.f={kind:flexible,load:B2,share:0.4,hours:2}")
    assert "takes load, share, hours" in refused("der.units.f={kind:flexible_load,bus:B2,load:B2,share:0.4,hours:2}")
    assert "der.units.absent has no `kind`" in refused("der.units.absent.rating_mw=2")
