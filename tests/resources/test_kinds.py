"""What holds for the kinds of unit together."""

import json
import os
import pickle
import re
import shutil
import subprocess
from pathlib import Path
from typing import get_args

import pytest

from pipeline.config.der import Unit
from pipeline.engine.model.build import build_system
from pipeline.errors import Findings
from pipeline.memo import Memo
from pipeline.resources.kinds import KINDS, States
from tests.helpers import COMMAND, ROOT, config_of, replay, system_of, write_option
from tests.resources.test_ev import CARS
from tests.resources.test_flexible_load import flexible
from tests.supply.test_islands import battery, case, engine
from tests.test_project import blocks

ROOFS = {"kind": "pv", "bus": "M", "rating_mw": 1}
WEATHER = {"weather": "enevoldsen2021"}


def test_the_config_and_the_list_have_the_same_kinds():
    assert {get_args(one.model_fields["kind"].annotation)[0] for one in get_args(get_args(Unit)[0])} == set(KINDS)
    assert set(States._fields) <= set(KINDS)


def test_the_engine_names_no_kind():
    words = re.compile(r"batter(y|ies)|\bcars\b|_cars\b|ev_park|is_park|dispatchable|flexible", re.IGNORECASE)
    assert [path.name for path in ROOT.glob("pipeline/engine/**/*.py") if words.search(path.read_text("utf-8"))] == []


def test_another_switch_does_not_compute_the_outputs_again():
    settings, memo = case({"roofs": ROOFS, "b": battery(1, 1)}) | WEATHER, Memo()
    switch = {"network.elements.switch.new": {"bus": "M", "element": "B-M", "et": "l"}}
    before, after = (build_system(config_of(settings, more), memo, Findings()) for more in ({}, switch))
    assert after.network.topology is not before.network.topology
    assert after.outputs is before.outputs


def test_a_system_with_every_state_can_be_pickled():
    units = {"b": battery(0.3, 1), "e": engine(0.3, fuel_mwh=1), "cars": CARS, "f": flexible(), "roofs": ROOFS}
    system = system_of(case(units), WEATHER)
    assert replay(pickle.loads(pickle.dumps(system)), ("S-A", 0, 5)).metrics == replay(system, ("S-A", 0, 5)).metrics


@pytest.mark.slow
def test_the_manuals_hydro_plant_works():
    copy = Path("copy").resolve()
    for folder in ("pipeline", "conf"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    settings, kind = blocks("docs/extending.md", "python")[:2]
    der, kinds = copy / "pipeline/config/der.py", copy / "pipeline/resources/kinds.py"
    der.write_text(
        der.read_text("utf-8").replace("Unit = Annotated[", f"{settings}\nUnit = Annotated[Hydro | "), "utf-8"
    )
    (copy / "pipeline/resources/hydro.py").write_text(kind, "utf-8")
    listed = "\nfrom pipeline.resources.hydro import HydroPlants\nKINDS[HydroPlants.name] = HydroPlants\n"
    kinds.write_text(kinds.read_text("utf-8") + listed, "utf-8")
    write_option("der/mill", blocks("docs/extending.md", "yaml")[0])
    arguments = "der=mill method=survival method.hours=1 method.runs=1 power_flow=none tracking=none output_dir=out"
    environment = os.environ | {"PYTHONPATH": str(copy), "NUMBA_DISABLE_JIT": "1"}  # quicker than compiling the copy
    subprocess.run([*COMMAND, *arguments.split()], env=environment, check=True, capture_output=True)
    assert json.loads(Path("out/metrics.json").read_text())["survives_1h"] == pytest.approx(122 / 365)
