"""The search for the cheapest design."""

import numpy as np
import pandas as pd
import pytest

from pipeline import api
from pipeline.study.request import make_request
from pipeline.study.sizing import Sizer
from tests.helpers import FIXED_REPAIR, _composer, command, tracked_runs, write_option
from tests.methods.test_survival import one_bus, survival
from tests.supply.test_islands import battery, case, engine

pytestmark = pytest.mark.slow

FUEL, ENERGY, POWER = "der.units.e.fuel_mwh", "der.units.b.energy_mwh", "der.units.b.rating_mw"


def study(target, sizes, *settings, expect=(), **sizing):
    merged = case({"e": engine(0.6), "b": battery(1, 1)}, one_bus(failure_rate=1, repair_h=6))
    for some in settings:
        merged |= some
    sizing |= {"target": target, "sizes": sizes}
    write_option("study/mine", {"settings": merged, "sizing": sizing, "expect": list(expect)})


SIZES = {FUEL: {"most": 4, "step": 1, "cost_per_unit": 10}, ENERGY: {"most": 6, "step": 1.5, "cost_per_unit": 30}}


def test_the_cheapest_design_on_paper(capsys):
    # For 6 h the engine can give 3.6 MWh at most, so the battery needs 2.4. With 3 MWh of it, 3 of fuel are enough.
    study({"index": "mg.survives_6h", "at_least": 0.99}, SIZES, survival(6))
    folder = command("study=mine", tracking="mlflow")
    assert "has e.fuel_mwh 3 and b.energy_mwh 3. It costs 120" in capsys.readouterr().out
    tried = pd.read_csv(folder / "sizing.csv")
    assert len(tried) < 25 / 2
    assert tried.query("verdict == 'cheapest'")[[FUEL, ENERGY]].to_numpy().tolist() == [[3, 3]]
    assert "Cost against reliability" in (folder / "report.html").read_text()
    costs = [run.data.metrics["design_cost"] for run in tracked_runs() if "design_cost" in run.data.metrics]
    assert sorted(costs) == tried["design_cost"].to_list()


def test_an_expectation_on_the_cheapest_design_is_missed_if_there_is_none():
    # For 24 h the load needs 24 MWh, and the largest design has 10.
    expected = [{"source": "on paper", "where": {"case": "cheapest"}, "values": {"design_cost": 120}, "absolute": 0}]
    study({"index": "mg.survives_24h", "at_least": 0.99}, SIZES, survival(24), expect=expected)
    checks = pd.read_csv(command("study=mine", exit_code=1) / "expectations.csv")
    assert checks[["cell", "verdict", "source"]].to_numpy().tolist() == [["cheapest", "MISSED", "on paper"]]


def test_a_target_of_saidi_against_the_exhaustive_grid():
    def cheapest(exhaustive):
        settings = {"method": "analytical", "der.units.e.fails_to_start": 0.1, "controller.shed_loads_return": False}
        study({"index": "saidi_h", "at_most": 1.5}, SIZES, settings, FIXED_REPAIR, exhaustive=exhaustive)
        table = api.run_study({"study": "mine"})
        return len(table), table.query("case == 'cheapest'")[[FUEL, ENERGY, "design_cost"]].to_numpy().tolist()

    # With 2 + 3 MWh it is off for 1 h, or 3 h if the engine fails to start: 1.2 h. With 1 + 3 MWh that is 2.1 h.
    (searched, found), (every, expected) = cheapest(False), cheapest(True)
    assert found == expected == [["2", "3", 110]]
    assert searched < every == 25


def searched(values, costs, bound, **more):
    """The search alone, on a table of values by three sizes. Returns its plan."""
    keys = FUEL, ENERGY, POWER
    sizes = {
        key: {"most": count - 1, "step": 1, "cost_per_unit": float(cost)} | more
        for key, count, cost in zip(keys, values.shape, costs, strict=True)
    }
    settings = {"der.units": {"e": engine(1), "b": battery(1, 1)}, "study.sizing.sizes": sizes}
    request = make_request(
        _composer(), settings | {"study.sizing.target": {"index": "x", "at_least": bound}}, {}, False
    )
    return Sizer(request, request.study.sizing).search(
        lambda one, _: ({"x": values[tuple(int(one.cells[0].settings[key]) for key in keys)]}, None), lambda *_: None
    )


@pytest.mark.parametrize(("seed", "is_rising"), [(0, True), (1, True), (2, True), (3, False)])
def test_the_search_equals_the_exhaustive_grid_on_random_tables(seed, is_rising):
    rng = np.random.default_rng(seed)
    values, costs = rng.random((6, 5, 4)), rng.uniform(1, 9, 3)
    values = values.cumsum(0).cumsum(1).cumsum(2) if is_rising else values
    bound = float(np.quantile(values, 0.8))
    request = searched(values, costs, bound, more_is_better=is_rising)
    [found] = [cell for cell in request.cells if cell.levels["case"] == "cheapest"]
    enough = np.argwhere(values >= bound)
    assert [found.settings[key] for key in (FUEL, ENERGY, POWER)] == enough[(enough @ costs).argmin()].tolist()
    assert len(request.cells) < values.size / 3
    assert not request.notes


def test_a_size_that_does_harm_is_pointed_out():
    [note] = searched(-np.arange(8.0).reshape(2, 2, 2), [1, 1, 1], -0.5).notes
    assert "more_is_better: false" in note


def test_a_target_that_no_design_meets(capsys):
    study({"index": "mg.survives_12h", "at_least": 0.5}, SIZES, survival(12))
    command("study=mine")
    assert "No design meets the target" in capsys.readouterr().out


def test_mistakes(refused):
    study({"index": "mg.survives_7h", "at_least": 0.5}, SIZES, survival(6))
    assert "Did you mean 'mg.survives_6h'" in refused("study=mine", "tracking=none")
    assert "cannot be both set and sized" in refused("study=mine", f"{FUEL}=3")
    study({"index": "saidi_h"}, {FUEL: {"most": 4, "cost_per_unit": 1}})
    message = refused("study=mine")
    assert "either at_least or at_most" in message
    assert "`most` and `step`" in message
