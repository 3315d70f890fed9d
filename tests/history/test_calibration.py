"""Failure data fitted to a log, or to yearly indices."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from pipeline.cli import main
from pipeline.history.credibility import credibility
from tests.helpers import SHARED, TEXTBOOK, Feeder, command, metrics_in, needs_shared, result_of, write_option
from tests.history.fleet import Fleet, fitted, fleet_settings, fleet_system, trials

pytestmark = pytest.mark.slow


def as_arguments(settings):
    return [f"{key}={value}" for key, value in settings.items()]


def test_the_fit_recovers_known_data_and_predicts_better_than_the_defaults_and_the_raw_history():
    """The benchmark does the same with 200 logs."""
    covered, error = trials(12)
    assert covered.mean() > 0.88 and covered.min() > 0.7
    assert error["fit"] < min(error["defaults"], error["own history"])


def test_credibility_shrinks_toward_the_fleet_by_the_spread_between_feeders():
    rng, expected = np.random.default_rng(0), np.full(400, 5.0)
    events = rng.poisson(2 * expected * rng.gamma(4, 1 / 4, 400)).astype(float)
    found = credibility(events, expected)
    assert found.a == pytest.approx(4, rel=0.25) and found.fleet == pytest.approx(events.mean() / 5)
    assert found.multipliers == pytest.approx((found.a + events) / (found.a + events.mean()))
    assert credibility(rng.poisson(2 * expected).astype(float), expected).a > 40


def test_calibrate_writes_an_option_that_gives_the_logs_indices_and_keeps_an_edited_one(capsys):
    rng = np.random.default_rng(1)
    log = Fleet.drawn(rng).log(rng, 20).assign(upstream="no")
    blackouts = [(f"20{year}-05-20 10:00", 2, 100, f"F{one}", "", "yes") for year in range(20, 30) for one in range(16)]
    pd.concat([log.astype({"start": str}), pd.DataFrame(blackouts, columns=log.columns)]).to_csv("log.csv", index=False)
    arguments, path = (
        [*as_arguments(fleet_settings()), "reliability.line.repair_h=4"],
        Path("conf/reliability/calibrated.yaml"),
    )
    assert main(["calibrate", *arguments]) == 0
    assert "upstream_rate: {value: 0.5," in path.read_text()
    metrics = metrics_in(command(*arguments[:-1], "reliability=calibrated"))
    for index in ("saifi", "saidi_h", "F3.saifi"):
        assert metrics[index] == pytest.approx(metrics[f"measured.{index}"], rel=0.06)
    path.write_text(edited := path.read_text() + "fuse_replacement_h: 2\n")
    assert main(["calibrate", *arguments]) == 0
    assert Path(f"{path}.1").read_text() == edited


def test_what_the_data_cannot_tell_apart_is_said():
    rng = np.random.default_rng(2)
    log = (
        Fleet.drawn(rng)
        .log(rng, 2)
        .drop(columns="component")
        .drop_duplicates("start", keep="last")
        .assign(customers=100)
    )
    found = fitted(fleet_system(), log)
    said = " ".join(found.limits)
    assert all(
        words in said for words in ("rates of cable, line cannot", "switching and repair cannot", "Storms and months")
    )
    assert found.calibration.rate_factors["line"] == found.calibration.rate_factors["cable"]


def test_storms_and_months_from_a_long_log():
    """Ten years of 100 calm faults, twice as dense in the last three months, and four storms of 10 h and 30 faults."""
    rng, hours = np.random.default_rng(3), pd.date_range("2015-01-01", "2024-12-31", freq="h")
    weights = np.where(hours.month > 9, 2.0, 1.0)
    calm = hours[rng.choice(len(hours), 1000, p=weights / weights.sum())]
    storms = [hours[start + rng.integers(0, 10, 30)] for start in range(500, len(hours), 2190)]
    starts = calm.append(storms) + pd.to_timedelta(rng.integers(0, 3600, 2200), unit="s")
    log = pd.DataFrame({"start": starts, "duration_h": 3, "customers": 100, "component": "line"})
    seasons = fitted(system := fleet_system(), log)
    for key, truth in {"per_year": 4, "mean_h": 10, "line": 1 + 3 / (100 / 8760)}.items():
        assert seasons.storms[key].low < truth < seasons.storms[key].high
    months = [one.value for one in fitted(system, log[:1000]).months]
    assert np.mean(months[9:]) / np.mean(months[:9]) == pytest.approx(2, rel=0.2)
    log.to_csv("log.csv", index=False)
    assert main(["calibrate", *as_arguments(fleet_settings())]) == 0
    command(*as_arguments(fleet_settings() | {"method": "monte_carlo", "method.years": 5}), "reliability=calibrated")


def test_factors_apply_to_filled_cells_and_to_their_own_feeder():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS", rate=2).line("S", "C", "CB", rate=1)
    settings = grid.load("A", feeder="One").load("B", feeder="One").load("C", feeder="Two").settings()
    factors = {
        "rate_factors": {"line": 2},
        "feeder_factors": {"one": 3},
        "repair_factors": {"line": 0.5},
        "switching_factor": 1.5,
    }
    points = result_of(settings, TEXTBOOK, {"reliability.calibration": factors}).load_points
    assert points["unavailability_h"].to_list() == pytest.approx([6 * 2 + 12 * 1.5, 18 * 2, 2 * 2])


@pytest.mark.parametrize(("high", "verdict"), [(1.05, "The ranking holds"), (9, "The ranking depends on the data")])
def test_a_ranking_says_whether_it_survives_other_data(capsys, high, verdict):
    grid = (
        Feeder().line("S", "A", "CB", rate=1.3).line("S", "B", "CB", rate=1).load("A", feeder="A").load("B", feeder="B")
    )
    uncertain = {"value": 1, "low": 1 / high, "high": high}
    write_option("reliability/calibrated", {"calibration": {"feeder_factors": dict.fromkeys("AB", uncertain)}})
    cases = {"today": {}} | {name: {f"network.elements.line.S-{name}.repair_h": 2} for name in "AB"}
    write_option("study/mine", {"settings": grid.settings() | TEXTBOOK, "cases": cases, "data_draws": 10})
    report = (command("study=mine", "reliability=calibrated") / "report.html").read_text()
    printed = capsys.readouterr().out
    assert "The best is “A”" in printed and verdict in printed and "With other failure data" in report


@needs_shared
def test_calibrated_to_mux_energias_year_the_model_moves_toward_it_without_copying_it():
    folder = SHARED / "mux_energia_2024"
    write_option("network/mux", (Path(__file__).parents[1] / "network" / "mux_energia.yaml").read_text())
    columns = {"feeder": "CTMT", "saifi": "fic_mean", "saidi_h": "dic_mean_h"}
    write_option(
        "history/mux",
        {"path": str(folder / "measured_by_supply_point.csv"), "columns": columns, "fixed": {"year": 2024}},
    )
    arguments = ["network=mux", f"network.path={folder}", "history=mux", *as_arguments(TEXTBOOK)]
    before = metrics_in(command(*arguments))
    assert main(["calibrate", *arguments]) == 0
    after = metrics_in(command(*arguments, "reliability=calibrated"))
    keys = [f"{feeder}_TAP2_1.{index}" for feeder in (1, 2) for index in ("saifi", "saidi_h")]
    assert [before[f"measured.{key}"] for key in keys] == pytest.approx([3.30, 1.51, 1.39, 1.62], abs=0.005)
    was, now = (np.abs(np.log([one[key] / one[f"measured.{key}"] for key in keys])) for one in (before, after))
    assert now.mean() < was.mean() and now.max() < was.max()
    for index in ("saifi", "saidi_h"):
        low, high = sorted((before[index], before[f"measured.{index}"]))
        assert 1.05 * low < after[index] < high / 1.05


def test_the_best_probability_of_survival_under_other_data_is_the_highest(capsys):
    settings = Feeder().line("S", "M", "CB", rate=1).load("M").settings() | {"der.microgrids.mg.switch": "S-M@S"}
    settings |= {"method": "survival", "method.hours": 2, "method.runs": 1, "power_flow": "none"}
    unit = {"kind": "dispatchable", "bus": "M", "grid_forming": True}
    cases = {name: {"der.units.engine": unit | {"rating_mw": mw}} for name, mw in (("small", 0.5), ("large", 2))}
    write_option("study/mine", {"settings": settings, "cases": cases, "data_draws": 2})
    command("study=mine")
    times_best = re.findall(r"^(small|large) +(\d) ", capsys.readouterr().out, flags=re.MULTILINE)
    assert times_best[-2:] == [("small", "0"), ("large", "2")]


def calibrate(settings, log):
    """Returns the file that calibrate writes for this log, and the metrics of a run with it."""
    log.to_csv("log.csv", index=False)
    arguments = as_arguments(settings | TEXTBOOK | {"history.path": "log.csv"})
    assert main(["calibrate", *arguments]) == 0
    written = yaml.safe_load(Path("conf/reliability/calibrated.yaml").read_text())
    return written, metrics_in(command(*arguments, "reliability=calibrated"))


def regularly(count, **columns):
    return pd.DataFrame({"start": pd.date_range("2001-01-20", "2020-12-20", count).round("min"), **columns})


def test_causes_are_written_from_the_log():
    """Three in four faults are trees, which take 8 h where the others take 4 h."""
    log = regularly(400, duration_h=[8, 8, 8, 4] * 100, customers=1)
    log["cause"] = np.where(log["duration_h"] == 8, "Tree fall", "Bird")
    written, metrics = calibrate(Feeder().line("S", "A", "CB", rate=10).load("A").settings(), log)
    assert {name: one["share"] for name, one in written["causes"]["line"].items()} == {"tree_fall": 0.75, "bird": 0.25}
    by_cause = pd.read_csv("out/by_cause.csv", index_col="cause")["saidi_h"]
    assert by_cause.to_dict() == pytest.approx({"tree_fall": 120, "bird": 20}, rel=0.02)
    assert metrics["saidi_h"] == pytest.approx(140, rel=0.01)


def test_with_little_data_saifi_and_saidi_go_the_same_share_of_the_way(capsys):
    """Four faults in place of one, each a quarter as long, leave SAIDI where it was."""
    log = regularly(4, duration_h=1, customers=1)
    _, metrics = calibrate(Feeder().line("S", "A", "CB", rate=0.05).load("A").settings(), log)
    assert 0.06 < metrics["saifi"] < 0.19 and metrics["saidi_h"] == pytest.approx(0.2, rel=0.01)
    assert "worth only 4 events" in capsys.readouterr().out


def test_feeders_and_supply_points_that_differ_by_more_than_chance_are_named(capsys):
    """The model has one repair time for all, and a tie that leads nowhere."""
    grid = Feeder().line("A", "X", "NO")
    for name in "ABCD":
        grid.line("S", name, "CB", rate=1).load(name, feeder=f"F{name}")
    loads = list("ABCD") * 100
    calibrate(
        grid.settings(),
        regularly(400, load=loads, feeder=[f"F{one}" for one in loads], customers=1, duration_h=[4, 4, 4, 1] * 100),
    )
    said = " ".join(capsys.readouterr().out.split())
    assert "more than chance: SAIDI of FD." in said and "Of 4 supply points, 1 differ by more than chance: D." in said
    assert "suspect the model: 5 on the rate of line. gridrel check finds: - Open switches that lead nowhere" in said


def test_a_fuse_that_is_added_later_makes_no_line_a_lateral():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "fuse", rate=1).line("B", "C", rate=1)
    settings = grid.line("A", "D", "fuse", rate=1).load("C").load("D").settings()
    laterals = {"first_lines": ["A-B"], "rate_factor": 3, "repair_factor": 0.5}
    points = result_of(settings, TEXTBOOK, {"reliability.calibration.laterals": laterals}).load_points
    assert points["unavailability_h"].to_list() == pytest.approx([4 + 2 * 3 * 2, 4 + 4])
