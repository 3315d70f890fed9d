from itertools import combinations
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from pipeline.config.compose import Composer
from pipeline.config.folders import BUILT_IN
from pipeline.engine.cache import Cache
from pipeline.methods.analytical import lone_faults
from pipeline.study.planning.faster_switches import FasterSwitches
from pipeline.study.planning.planner import Planner
from pipeline.study.request import make_request
from tests.helpers import Feeder, command, picked, result_of, system_of, tracked_runs, write_option
from tests.random_nets import as_settings, random_net
from tests.supply.test_islands import battery

PRICE = {"power_flow": "none", "market.damage": {"price_per_kwh": 1, "currency": "EUR"}, "method": "analytical"}


def write_study(grid, budget, candidates, **settings):
    investment = {"budget": budget, "interest_percent": 0, "candidates": candidates}
    write_option("study/mine", {"settings": grid.settings() | PRICE | settings, "investment": investment})


def candidate(kind, cost, **more):
    return {"kind": kind, "cost": cost, "lifetime_years": 10} | more


def two_sections():
    return Feeder().line("S", "A", "CB", "DS", rate=1).line("A", "B", rate=2).load("A", 1).load("B", 0.5)


@pytest.mark.slow
def test_each_kind_of_candidate_saves_what_is_worked_out_on_paper():
    candidates = {
        "switch": candidate("switch", 1000, at=["A-B"]),
        "recloser": candidate("recloser", 5000, at=["A-B"]),
        "cable": candidate("underground", 0, at=["A-B"], cost_per_km=900_000),
        "tie": candidate(
            "tie", 10_000, line={"from_bus": "S", "to_bus": "B", "length_km": 1, "failure_rate_per_km": 0}
        ),
    }
    write_study(
        two_sections(), 12_000, candidates, **{"reliability.cable": {"failure_rate_per_km": 0.1, "repair_h": 10}}
    )
    folder = command("study=mine", tracking="mlflow")
    ranking = pd.read_csv(folder / "ranking.csv")
    saved_mwh = dict(zip(ranking["option"].str.split().str[0], ranking["yearly_benefit"] / 1000, strict=True))
    assert saved_mwh == pytest.approx({"switch": 2 * 3, "recloser": 2 * 4, "cable": 1.5 * (8 - 1), "tie": 1.5 * 3})
    # After the switch the tie saves 4.5 MWh for its 10,000, and the recloser 2 MWh for 5,000.
    assert pd.read_csv(folder / "plan.csv")["option"].str.split().str[0].tolist() == ["switch", "tie"]
    assert "<svg" in (folder / "report.html").read_text()
    assert len(tracked_runs()) == 4


def test_a_battery_is_valued_by_paired_simulation_and_built_in_one_size():
    sizes = {
        f"{mwh} MWh": {"cost": 2000 * mwh, "settings": {"der.units.b": battery(1, mwh, bus="B")}} for mwh in (0.5, 1)
    }
    storage = {
        "kind": "resource",
        "lifetime_years": 10,
        "sizes": sizes,
        "settings": {"der.microgrids.mg.switch": "A-B@A"},
    }
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "CB").load("B", 0.5)
    simulated = {"method": "monte_carlo", "method.years": 2000, "reliability.repair_distribution": "fixed"}
    write_study(grid, 9000, {"battery": storage}, **simulated)
    folder = command("study=mine")
    ranking = pd.read_csv(folder / "ranking.csv").sort_values("cost")
    assert set(ranking["method"]) == {"monte_carlo"}
    assert (abs(ranking["yearly_benefit"] - [500, 1000]) < 3 * ranking["yearly_benefit_se"]).all()
    assert len(pd.read_csv(folder / "plan.csv")) == 1


def random_planner(seed):
    """A feeder of four sections with a tie: remote control for five switches, and two reclosers."""
    rng, grid = np.random.default_rng(seed), Feeder()
    for start, end in zip("SABC", "ABCD", strict=True):
        grid.line(start, end, ("CB", 0.1) if start == "S" else "DS", rate=rng.uniform(0.2, 1)).load(
            end, rng.uniform(0.2, 2)
        )
    candidates = {
        "remote": candidate("remote_control", rng.uniform(1000, 3000), at=["all"], switching_h=0.1),
        "recloser": candidate("recloser", rng.uniform(2000, 5000), at=["B-C", "C-D"]),
    }
    write_study(grid.line("S", "D", "NO"), rng.uniform(5000, 9000), candidates)
    composer = Composer([Path("conf").resolve(), BUILT_IN])
    request = make_request(composer, {"study": "mine", "tracking": "none"}, {}, False)
    return Planner(request, request.study.investment)


def share_of_the_best(seed):
    """The plan's net benefit over that of the best set within the budget."""
    planner = random_planner(seed)

    def yearly_total(options):
        damage = result_of(
            {key: value for key, value in planner.settings_with(options).items() if key != "study"}
        ).metrics["ecost"]
        return damage + sum(option.yearly_cost for option in options)

    sets = (some for size in range(len(planner.options) + 1) for some in combinations(planner.options, size))
    best = min(yearly_total(some) for some in sets if sum(one.cost for one in some) <= planner.investment.budget)
    found = planner.invest(lambda *_: None)
    saved = yearly_total([]) - yearly_total(found.chosen)
    assert (found.steps["yearly_benefit"] - found.steps["yearly_cost"]).sum() == pytest.approx(saved)
    return saved / (yearly_total([]) - best)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_the_plan_against_exhaustive_search(seed):
    assert 0.8 < share_of_the_best(seed) <= 1 + 1e-9


def test_a_tie_and_a_sectionaliser_that_only_pay_together_are_built():
    grid = Feeder().line("S", "A", ("CB", 0.1), "DS", rate=1).line("S", "A", "NO", name="tie").load("A")
    write_study(grid, 2000, {"remote": candidate("remote_control", 1000, at=["all"], switching_h=0.1)})
    assert pd.read_csv(command("study=mine") / "plan.csv")["yearly_benefit"].tolist() == pytest.approx([0, 900])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_savings_of_remote_control_are_those_of_two_whole_runs(seed):
    net = random_net(seed)
    net.switch["name"] = [f"switch {index}" for index in net.switch.index]
    settings = as_settings(net) | PRICE | {"market.damage": {"table": "norway_2017"}, "load": "ieee_rts"}
    settings["reliability.repair_starts"] = ("at_fault", "after_isolation")[seed % 2]
    if seed == 3:  # then there is no closed form
        settings["reliability.tie_fails_to_close"] = 0.1
    system = system_of(settings)
    names = system.network.net.switch["name"].to_list()
    built, slow = names[::3], system.network.switching_h > 0.25

    def indices(more):
        times_h = dict.fromkeys(built, 0.02) | more
        changes = {"network.elements.switch": {name: {"switching_h": time_h} for name, time_h in times_h.items()}}
        return np.array(list(picked(result_of(settings, changes), "ecost", "saidi_h").values()))

    saved, before, gains = FasterSwitches(system, Cache()).after([(name, 0.02) for name in built]), indices({}), []
    for name in [name for name, is_slow in zip(names, slow, strict=True) if is_slow and name not in built][:8]:
        gains.append(before - indices({name: 0.25}))
        assert saved(name, 0.25) == pytest.approx(gains[-1], rel=1e-6, abs=1e-6)
    assert np.max(gains) > 1


@pytest.mark.slow
def test_an_option_is_appraised_again_only_in_its_own_region():
    grid = Feeder()
    for name in "ABC":
        grid.line("S", name, "CB", rate=1).line(name, f"{name}1", rate=1).line(f"{name}1", f"{name}2", rate=2).load(
            name
        )
    write_study(grid, 9000, {"recloser": candidate("recloser", 1000, at=["A1-A2", "B1-B2", "C1-C2"])})
    with mock.patch.object(lone_faults, "_work_out", wraps=lone_faults._work_out) as worked_out:
        request = pd.read_csv(command("study=mine") / "plan.csv")
    assert request["yearly_benefit"].tolist() == pytest.approx([2 * 4 * 1000] * 3)
    assert (
        sum(len(call.args[-1]) for call in worked_out.call_args_list) == 3 + 3 * 2
    )  # each feeder as it is, and in the two parts that its recloser makes


@pytest.mark.slow
def test_a_long_plan_runs_only_some_steps_as_cases():
    grid = Feeder()
    for name in "ABCD":
        grid.line("S", name, "CB", rate=1).line(name, f"{name}1", rate=1).load(name)
    write_study(grid, 9000, {"recloser": candidate("recloser", 1000, at=[f"{name}-{name}1" for name in "ABCD"])})
    folder = command("study=mine", "study.investment.most_cases=3")
    assert len(pd.read_csv(folder / "plan.csv")) == 4
    assert pd.read_csv(folder / "results.csv")["case"].tolist() == ["base", "step2", "plan"]


def ranked(*arguments):
    return pd.read_csv(command("study=mine", *arguments) / "ranking.csv").iloc[0]


def test_a_method_whose_period_is_no_year_is_refused(refused):
    grid = Feeder().line("S", "A", "CB", rate=0.1).line("A", "B", "CB").load("B", 0.5)
    sizes = {"one": {"cost": 100, "settings": {"der.units.b": battery(1, 3, bus="B")}}}
    site = {"der.microgrids.mg.switch": "A-B@A", "method": "survival"}
    write_study(grid, 9000, {"battery": candidate("resource", 0, sizes=sizes)}, **site)
    assert "method=survival gives those of one grid outage" in refused("study=mine")


def test_remote_control_saves_nothing_for_a_load_that_the_substations_limit_sheds_anyway():
    grid = Feeder().line("S", "A", ("CB", 0.1)).line("A", "B", "DS", rate=1).load("A", 0.5).load("B", 0.5, priority=1)
    write_study(grid, 9000, {"remote": candidate("remote_control", 10, at=["A-B@A"], switching_h=0.1)})
    assert ranked()["yearly_benefit"] == pytest.approx(0.5 * 0.9 * 1000)
    assert ranked("market.substation_limit_mw=0.6")["yearly_benefit"] == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("method", [{"method": "monte_carlo", "method.years": 4000}, {"method.order": 2}])
def test_a_third_feed_saves_the_overlaps_of_two(method):
    """Each feed is out for the share u = 200 / (8760 + 200) of the time, and both for 8760 u² = 4.4 hours a year."""
    grid = Feeder()
    for name in ("one", "two"):
        grid.line("S", "A", ("CB", 0), ("CB", 0), rate=2, repair_h=100, name=name)
    line = {"from_bus": "S", "to_bus": "A", "length_km": 1, "failure_rate_per_km": 0}
    write_study(
        grid.load("A"),
        9000,
        {"tie": candidate("tie", 10, line=line)},
        **{"reliability.switch.switching_h": 0},
        **method,
    )
    found = ranked()
    assert found["yearly_benefit"] == pytest.approx(4365, rel=0.05, abs=3 * found["yearly_benefit_se"] + 220)
    assert found["yearly_benefit_se"] < 400


def test_an_option_that_pays_only_on_average_is_named(capsys):
    """The recloser's cost is set to just under the benefit that these years happen to give."""
    grid = Feeder().line("S", "A", "CB").line("A", "B", rate=1).load("A").load("B")
    simulated = {"method": "monte_carlo", "method.years": 50}

    def plan(cost):
        write_study(grid, 1e9, {"recloser": candidate("recloser", cost, at=["A-B"])}, **simulated)
        [row] = pd.read_csv(command("study=mine") / "ranking.csv").itertuples()
        return row, capsys.readouterr().out

    row, printed = plan(1)
    assert "Build 1 of 1" in printed and "may pay too" not in printed
    _, printed = plan((row.yearly_benefit - row.yearly_benefit_se) / row.yearly_cost)
    assert "No option both pays" in printed and "may pay too" in printed
