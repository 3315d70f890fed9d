import io
import json
import subprocess
import sys
from importlib import metadata

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.config.folders import BUILT_IN, GROUPS, options
from tests.helpers import ROOT, Feeder, command, metrics_in, write_option
from tests.random_nets import as_settings, random_net

NEEDS = {
    "network=file": lambda: Feeder().line("S", "A", "CB").load("A").arguments()[1:],
    "compute=dask": lambda: ["compute.address=tcp://127.0.0.1:1", "--cfg"],
    "tracking=mlflow": lambda: ["--cfg"],
    "network=simbench": lambda: ["--cfg"],
    **{f"der={name}": lambda name=name: [f"network={name}"] for name in ("gautam_f1", "gautam_f4")},
    **{f"der={name}": lambda name=name: [f"network={name}"] for name in ("gautam_quality", "lauzon_f1")},
    "controller=lauzon_staged": lambda: ["network=lauzon_f1", "der=lauzon_f1"],
    "controller=smart_ict": lambda: ["network=ict_feeder"],
    "method=scenario": lambda: ["method.failures=[{component:L2}]"],
    "der=rbts_microgrid": lambda: ["network=rbts_bus6_f4"],
    **dict.fromkeys(("load=file", "load=temperature"), lambda: ["load.path=mine.csv", "--cfg"]),
    **dict.fromkeys(("load=simbench", "load=opendss"), lambda: ["--cfg"]),
    "method=survival": lambda: ["der=hospital", "power_flow=none", "method.hours=1", "method.runs=1"],
    "market=schedule": lambda: ["market.storage.path=mine.csv", "--cfg"],
    "weather=file": lambda: ["weather.path=mine.csv", "--cfg"],
}


def test_a_run_writes_its_files_and_a_short_table(capsys):
    folder = command("network=rbts_bus2", "method.years=500")
    names = {
        "metrics.json",
        "load_points.csv",
        "contributions.csv",
        "causes.csv",
        "years.parquet",
        "config.yaml",
        "run.json",
        "report.html",
    }
    assert {path.name for path in folder.glob("[!.]*")} == names
    metrics, record = metrics_in(folder), json.loads((folder / "run.json").read_text())
    assert pd.read_parquet(folder / "years.parquet")["F2.ens_mwh"].mean() == pytest.approx(metrics["F2.ens_mwh"])
    assert record["format_version"] == 1
    assert record["power_flow"]["runpp_states"] > 0
    printed = capsys.readouterr().out
    assert "SAIFI" in printed and "±" in printed and "Results: out" in printed
    command("network=rbts_bus2", "method=analytical")
    assert not (folder / "years.parquet").exists()


@pytest.mark.parametrize("choice", [f"{group}={option}" for group in GROUPS for option in options([BUILT_IN], group)])
@pytest.mark.slow
def test_every_option_works(choice):
    from pipeline.cli import main

    defaults = {"tracking": "tracking=none", "power_flow": "network=six_bus"}
    group = choice.split("=")[0]
    extra = ["--cfg"] if group == "study" else NEEDS.get(choice, list)()
    quick = ["method.years=20"] if group not in ("method", "study") else []
    others = [defaults["tracking"]] * (group != "tracking") + [defaults["power_flow"]] * (
        group in ("power_flow", "method") and choice != "method=survival"
    )
    assert main([choice, *others, *quick, *extra]) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["method.yeras=5"], ["method.yeras", "Did you mean method.years?"]),
        (["methd=analytical"], ["methd", "Did you mean method?"]),
        (["controler.use_ties=false"], ["controler.use_ties", "Did you mean controller.use_ties?"]),
        (["network=rbts2"], ["network=rbts2", "rbts_bus2"]),
        (["reliability.line.failure_rate_per_km=-1"], ["reliability.line.failure_rate_per_km=-1", "greater than"]),
        (["network=file", "network.path=no such.json"], ["no such.json does not exist"]),
        (["network=file"], ["network.path has no value"]),
        (["method=analytical", "method.years=5"], ["method.years with method=analytical"]),
        (["method.years=10,20"], ["Add -m"]),
        (["method.years=true"], ["method.years", "number"]),
        (["reliability.repair_distribution=gamma"], ["repair_cv"]),
        (["power_flow.min_vm_pu=1.2"], ["min_vm_pu must be below"]),
        (["load.scaling=9"], ["intact network does not converge"]),
        (["seed=${nowhere}"], ["nowhere"]),
        (["seed=1", "seed=2"], ["given twice"]),
        (["analytical"], ["key=value"]),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_message(refused, arguments, words):
    message = refused(*arguments)
    assert all(word in message for word in words), message


def test_a_negative_rate_in_a_file_is_named(refused):
    net = random_net(0)
    net.line.loc[net.line.index[0], ["name", "failure_rate_per_km"]] = "L7", -0.1
    assert "line 'L7': failure_rate_per_km is -0.1" in refused(
        "network=file", f"network.path={as_settings(net)['network.path']}"
    )


def test_a_load_without_a_path_is_named(refused):
    feeder = Feeder().line("S", "A", "CB").line("A", "B", "NO").load("A").load("B", name="Farm")
    assert "load.csv, row 3: load 'Farm' has no path to a source" in refused(*feeder.arguments())


def test_a_setting_without_effect_is_reported(capsys):
    command("network=six_bus", "method=analytical", "reliability.trafo.repair_h=5", "reliability.line.repair_h=5")
    notes = capsys.readouterr().err
    assert "reliability.trafo.repair_h has no effect" in notes
    assert "reliability.line" not in notes


def test_a_filled_cell_wins_over_the_config():
    feeder = Feeder().line("S", "A", "CB", rate=2).line("A", "B", rate=None).load("B")
    folder = command(*feeder.arguments(), "method=analytical", "reliability.line.failure_rate_per_km=0.5")
    assert metrics_in(folder)["saifi"] == pytest.approx(2.5)


def test_own_options_replace_built_in_ones():
    write_option("reliability/six_bus", {"defaults": ["myhre2023"], "line": {"failure_rate_per_km": 1}})
    assert metrics_in(command("network=six_bus", "method=analytical"))["saifi"] == pytest.approx(5)


def test_help_imports_nothing_slow():
    script = "import sys; from pipeline.cli import _parser; print(_parser().format_help(), *sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "rbts_bus2" in words
    assert not {"numpy", "hydra", "pydantic"} & set(words.split())


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_output_that_the_console_cannot_encode_ends_no_run(encoding, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    feeders = Feeder().line("S", "A", "CB", rate=1).line("S", "B", "CB", rate=2)
    feeders.load("A", feeder="Šibenik").load("B", feeder="北")
    folder = command(*feeders.arguments(), "method.years=20", "power_flow=none")
    assert "北.saifi" in metrics_in(folder)
    assert ("Šibenik" if encoding == "cp1252" else "Sibenik") in console.buffer.getvalue().decode(encoding)


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith(f"gridrel {metadata.version('gridrel')} (code ")
