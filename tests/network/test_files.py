import json
import pickle
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.io import savemat

from pipeline.cli import main
from pipeline.study.starter import STARTER
from tests.helpers import ANALYTICAL, TEXTBOOK, Feeder, command, result_of, system_of
from tests.network.real_feeders import write_tables
from tests.random_nets import random_net

CASE = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [  % loads in kW
  1 3 0   0  0 0 1 1 0 10 1 1.1 0.9;
  2 1 600 0  0 0 1 1 0 10 1 1.1 0.9;
  7 1 400 0  0 0 1 1 0 10 1 1.1 0.9;
];
mpc.gen = [1 0 0 10 -10 1 100 1 10 0];
mpc.branch = [
  1 2 4 0.001 0 0 0 0 0 0 1 -360 360;
  2 7 0.001 0.001 0 0 0 0 0 0 1 -360 360;
];
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def file(path):
    return {"network": "file", "network.path": str(path)}


def as_arguments(path):
    return "network=file", f"network.path={path}", "method=analytical", "tracking=none"


@pytest.fixture
def tables():
    return Path(shutil.copytree(STARTER / "network", "network"))


def test_pandapower_json_and_excel_give_the_same():
    net = random_net(4)
    pp.to_json(net, "net.json")
    pp.to_excel(net, "net.xlsx")
    assert result_of(file("net.xlsx"), ANALYTICAL).metrics == pytest.approx(
        result_of(file("net.json"), ANALYTICAL).metrics
    )


def test_one_workbook_gives_the_same_as_a_folder(tables):
    with pd.ExcelWriter("all.xlsx") as book:
        for path in tables.iterdir():
            pd.read_csv(path).to_excel(book, sheet_name=f"{path.stem.title()}s", index=False, startrow=2)
    assert result_of(file("all.xlsx"), ANALYTICAL).metrics == result_of(file(tables), ANALYTICAL).metrics


def test_matpower_cases_with_side_tables():
    Path("tiny.m").write_text(CASE)
    assert np.nanmin(system_of(file("tiny.m")).intact.peak.vm_pu) == pytest.approx((1 + 0.84**0.5) / 2, abs=1e-5)
    write_tables(
        "side",
        line={"name": ["1-2", "2-7"], "failure_rate_per_km": [1, 2]},
        switch={"bus": [1, 2], "element": ["1-2", "2-7"], "type": ["CB", "fuse"]},
        load={"name": [2, 7], "customers": [30, 10]},
    )
    assert result_of(file("tiny.m"), ANALYTICAL, {"network.side_tables": "side"}).metrics["saifi"] == pytest.approx(1.5)
    buses = [[1, 3, 0, 0, 0, 0, 1, 1, 0, 10, 1, 1.1, 0.9], [2, 1, 1, 0, 0, 0, 1, 1, 0, 10, 1, 1.1, 0.9]]
    case = {
        "baseMVA": 10,
        "bus": buses,
        "gen": [[1, 0, 0, 9, -9, 1, 100, 1, 9, 0]],
        "branch": [[1, 2, 0.4, 0.01, *[0] * 6, 1]],
    }
    savemat("tiny.mat", {"mpc": case})
    assert result_of(file("tiny.mat"), ANALYTICAL).metrics["ens_mwh"] == pytest.approx(0.065 * 5)


def test_a_side_table_row_that_names_nothing_is_refused(refused, tables):
    write_tables("side", line={"name": ["Nort 1"], "repair_h": [2]})
    assert "row 2, column 'name': there is no 'Nort 1'. Did you mean 'North 1'?" in refused(
        *as_arguments(tables), "network.side_tables=side"
    )


def test_impedances_may_be_left_out_or_come_from_a_standard_type(refused, tables):
    lines = pd.read_csv(tables / "line.csv").drop(columns=["r_ohm_per_km", "x_ohm_per_km", "max_i_ka"])
    lines.to_csv(tables / "line.csv", index=False)
    assert "or run with power_flow=none" in refused(*as_arguments(tables))
    textbook = result_of(file(tables), TEXTBOOK).metrics
    lines.assign(std_type="94-AL1/15-ST1A 20.0").to_csv(tables / "line.csv", index=False)
    assert result_of(file(tables), ANALYTICAL).metrics == textbook


def test_all_problems_are_listed_at_once(refused, tables):
    for name, old, new in (
        ("line", "Church,2.5", "Chruch,long"),
        ("load", "0.6,0.15,0.3,130", "0.6,0.15,0.3,-130"),
        ("switch", "yes,\nFarm", "maybe,\nFarm"),
        ("load", "priority", "priorty"),
        ("switch", "Harbour,Link", "Harbour,Lnk"),
    ):
        (tables / f"{name}.csv").write_text((tables / f"{name}.csv").read_text().replace(old, new))
    message = refused(*as_arguments(tables))
    assert "6 problems" in message
    for words in (
        "line.csv, row 2, column 'to_bus': there is no 'Chruch'. Did you mean 'Church'?",
        "line.csv, row 2, column 'length_km': 'long' is not a number",
        "load.csv, row 3: load 'School': customers is -130",
        "switch.csv, row 3, column 'closed': 'maybe' is neither yes nor no",
        "unknown column 'priorty'. Did you mean 'priority'?",
    ):
        assert words in message


@pytest.mark.slow
def test_a_data_file_never_runs_code(refused):
    Path("net.p").write_bytes(pickle.dumps({}))
    assert "is a pickle" in refused(*as_arguments("net.p"))
    Path("tiny.m").write_text(CASE + "mpc.bus(2, 3) = rand();\n")
    assert "which gridrel does not run" in refused(*as_arguments("tiny.m"))

    document = json.loads(pp.to_json(random_net(0)))
    foreign = {"_module": "tabnanny", "_class": "check", "_object": ""}
    Path("net.json").write_text(json.dumps(document | {"_object": document["_object"] | {"extra": foreign}}))
    assert "names Python code (tabnanny.check)" in refused(*as_arguments("net.json"))
    Path("other.json").write_text(document["_object"]["load"]["_object"])
    document["_object"]["load"]["_object"] = str(Path("other.json").resolve())
    Path("net.json").write_text(json.dumps(document))
    assert "table 'load' is not valid JSON" in refused(*as_arguments("net.json"))

    pp.to_excel(random_net(0), "net.xlsx")
    with pd.ExcelWriter("net.xlsx", mode="a", engine="openpyxl") as book:
        pd.DataFrame({"object": [json.dumps(foreign)]}).to_excel(book, sheet_name="controller")
    assert "names Python code" in refused(*as_arguments("net.xlsx"))
    assert "tabnanny" not in sys.modules


def test_limits_on_nesting_and_unpacked_size(refused, monkeypatch):
    Path("deep.json").write_text("[" * 100_000)
    assert "nested too deeply" in refused(*as_arguments("deep.json"))
    monkeypatch.setattr("pipeline.files.grid.MOST_UNPACKED_MB", 1)
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    assert "unpacks to more than the limit" in refused(*as_arguments("big.xlsx"))
    assert "method.years" in refused("method.years=1000000000")
    assert "limit of 10,000" in refused("-m", "seed=range(200)", "method.years=range(2,200)")


def test_a_name_stays_text_in_a_csv_and_in_the_terminal(capsys):
    grid = (
        Feeder()
        .line("S", "A", "CB", rate=1)
        .line("S", "B", "CB")
        .load("A", name="=1+1", feeder="[red]\x1b[2Jx")
        .load("B")
    )
    assert pd.read_csv(command(*grid.arguments(), "method=analytical") / "load_points.csv")["name"][0] == "'=1+1"
    printed = capsys.readouterr().out
    assert "[red]" in printed and "\x1b" not in printed


ODD_CELLS = [
    "",
    "-1",
    "0",
    "1e308",
    "1e-300",
    "nan",
    "inf",
    "text",
    "1,2,3",
    '"',
    "Church",
    "yes",
    "99999",
    "\x00",
    "${x}",
    "é" * 300,
]
ODD_VALUES = [None, -1, 0, 1e308, 7, 10**30, "text", True, [], {}, [[1]], 0.5]


def ends_cleanly(rng, *arguments):
    method = ["method=analytical"] if rng.random() < 0.5 else ["method.years=3"]
    assert main([*arguments, *method, "tracking=none", "output_dir=out"]) in (0, 2)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_damaged_tables_end_in_a_result_or_a_message(seed, tables):
    rng = np.random.default_rng(seed)
    for _ in range(10):
        path = sorted(tables.iterdir())[rng.integers(5)]
        original = path.read_text()
        rows = [line.split(",") for line in original.splitlines()]
        row, kind = rng.integers(len(rows)), rng.random()
        if kind < 0.7:
            rows[row][rng.integers(len(rows[row]))] = rng.choice(ODD_CELLS)
        else:
            rows = rows[:row] + (rows[row + 1 :] if kind < 0.8 else rows[row - 1 :] if kind < 0.9 else [])
        path.write_text("\n".join(map(",".join, rows)))
        ends_cleanly(rng, "network=file", f"network.path={tables}")
        path.write_text(original)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_damaged_json_ends_in_a_result_or_a_message(seed):
    rng, text = np.random.default_rng(seed), pp.to_json(random_net(seed))
    for _ in range(10):
        document, odd = json.loads(text), ODD_VALUES[rng.integers(len(ODD_VALUES))]
        name, kind = rng.choice(["bus", "line", "trafo", "switch", "load", "ext_grid"]), rng.random()
        table = json.loads(document["_object"][name]["_object"])
        holder = (
            table["data"][rng.integers(len(table["data"]))]
            if kind < 0.7
            else table["index" if kind < 0.8 else "columns"]
        )
        holder[rng.integers(len(holder))] = odd
        document["_object"][name]["_object"] = json.dumps(table) if kind < 0.95 else odd
        Path("net.json").write_text(json.dumps(document))
        ends_cleanly(rng, "network=file", "network.path=net.json")
