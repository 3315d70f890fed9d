"""Overlapping faults, planned work and common causes, in the analytical method and in Monte Carlo."""

import numpy as np
import pandas as pd
import pytest

from pipeline.config.features import Feature
from pipeline.methods.analytical.second_order import pairs
from tests.helpers import (
    FIXED_REPAIR,
    TEXTBOOK,
    Feeder,
    assert_within_errors,
    by_load,
    command,
    outages,
    picked,
    result_of,
    system_of,
    years,
)
from tests.random_nets import as_settings, random_net
from tests.supply.test_islands import case, engine

SECOND_ORDER = TEXTBOOK | {"method.order": 2}
EVERY_OUTAGE_COUNTS = {"indices.sustained_minutes": 0}
PLANNED = ("planned_saifi", "planned_saidi_h", "planned_ens_mwh")


def two_feeds(rates=(2, 3), **cells):
    """Two lines in parallel, with breakers that are closed again at once. Their repairs take 10 and 6 hours."""
    grid, breaker = Feeder(), ("CB", 0)
    for number, (rate, repair_h) in enumerate(zip(rates, (10, 6), strict=True), 1):
        grid.line("S", "A", breaker, breaker, rate, repair_h, name=f"L{number}", **cells if number == 1 else {})
    return grid.load("A", 2).settings() | EVERY_OUTAGE_COUNTS | {"power_flow": "none"}


def in_both_methods(settings, saifi, saidi_h, count=200_000):
    """The closed forms leave out terms that are smaller by the share of the time that a line is out, below 1 %."""
    expected = {"saifi": saifi, "saidi_h": saidi_h, "ens_mwh": 2 * saidi_h}
    assert picked(result_of(settings, SECOND_ORDER)) == pytest.approx(expected, rel=1e-3)
    assert_within_errors(result_of(settings, years(count)), expected, relative=0.01)


@pytest.mark.parametrize("distribution", ["exponential", "fixed"])
@pytest.mark.slow
def test_overlapping_faults(distribution):
    """Billinton and Allan 1996: λ = λ₁λ₂(r₁ + r₂) and U = λ₁λ₂r₁r₂, whatever the distribution of the repairs."""
    settings = two_feeds() | {"reliability.repair_distribution": distribution}
    assert result_of(settings, TEXTBOOK).metrics["saifi"] == 0
    in_both_methods(settings, 2 * 3 * 16 / 8760, 2 * 3 * 60 / 8760)


def test_a_fault_during_maintenance():
    """λ = λ"₁r"₁λ₂. With exponential times the overlap is r"r/(r" + r); work of a fixed length gives this instead."""
    overlap_h = 6 * (1 - 6 / 24 * (1 - np.exp(-24 / 6)))
    settings, saifi = two_feeds((0, 3), planned_per_year=2, planned_h=24), 2 * 24 * 3 / 8760
    in_both_methods(settings, saifi, saifi * overlap_h)
    assert picked(result_of(settings, years(20_000)), *PLANNED) == dict.fromkeys(PLANNED, 0)


def test_a_common_cause():
    """λ = λ₁λ₂(r₁ + r₂) + λ₁₂ and U = λ₁λ₂r₁r₂ + λ₁₂r₁₂."""
    trench = {
        "reliability.common_causes.trench": {"components": ["L1", "line:l2"], "failure_rate": 0.01, "repair_h": 5}
    }
    settings = two_feeds((0.5, 0.5)) | trench
    assert picked(result_of(settings, TEXTBOOK), "saifi", "saidi_h") == pytest.approx({"saifi": 0.01, "saidi_h": 0.05})
    in_both_methods(settings, 0.25 * 16 / 8760 + 0.01, 0.25 * 60 / 8760 + 0.05)


def test_two_sources_with_a_common_cause():
    grid = Feeder().add("ext_grid", "other", bus="T").line("S", "A", "CB", "CB").line("T", "A", "CB", "CB").load("A")
    region = {"components": ["grid", "other"], "failure_rate": 0.2, "repair_h": 3}
    result = result_of(grid.settings(), TEXTBOOK, {"reliability.common_causes.region": region})
    assert result.metrics["saidi_h"] == pytest.approx(0.6)
    assert result.tables["causes"]["component"].to_list() == ["region"]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_second_order_agrees_with_monte_carlo_on_meshed_networks_where_first_order_does_not(seed):
    net = random_net(seed)
    net.switch["closed"] |= net.switch.index % 2 == 0
    net.switch.loc[net.switch["et"] == "t", "type"] = "CB"
    net.trafo[["failure_rate", "repair_h", "planned_per_year", "planned_h"]] = 0.5, 100, 1, 48
    net.line["failure_rate_per_km"] *= 3
    net.line["repair_h"] *= 4
    settings = as_settings(net) | {"power_flow": "none", "market.damage.table": "canada_1987"}
    simulated = result_of(settings, years(30_000), {"method.control_variate": True}).metrics
    first, second = (result_of(settings, method).metrics for method in (TEXTBOOK, SECOND_ORDER))
    indices = "saifi", "saidi_h", "ens_mwh", "ecost"
    errors = [
        [(one[key] - simulated[f"{key}_controlled"]) / simulated[f"{key}_controlled_se"] for key in indices]
        for one in (first, second)
    ]
    assert np.abs(errors[0]).max() > 5 and np.abs(errors[1]).max() < 3, errors


@pytest.mark.parametrize("seed", [3, 4])
@pytest.mark.slow
def test_the_compiled_rule_gives_what_the_states_give(seed, monkeypatch):
    net = random_net(seed)
    net.switch["switching_h"] = np.where(net.switch["switching_h"] < 0.5, 0, 1.0)
    net.line["planned_per_year"], net.line["temporary_failure_rate_per_km"] = 0.3, net.line.index % 2
    net.switch["fails_to_trip"] = 0.1 * (net.switch["type"] == "recloser")
    settings = as_settings(net) | SECOND_ORDER
    compiled = result_of(settings)
    monkeypatch.setattr(pairs, "BY_CONNECTIVITY", Feature(0))
    pd.testing.assert_frame_equal(result_of(settings).load_points, compiled.load_points, rtol=1e-9)


def test_a_limit_makes_faults_on_two_feeders_a_pair():
    """The spare source can take either load, but not both. The later one waits until the first repair of the two."""
    grid = Feeder().add("ext_grid", "spare", bus="T", max_p_mw=1.5)
    for bus in "AB":
        grid.line("S", bus, ("CB", 0), ("DS", 0), rate=1, repair_h=10).line("T", bus, ("NO", 0)).load(bus)
    result = result_of(grid.settings(), SECOND_ORDER)
    assert result.metrics["ens_mwh"] == pytest.approx(10 * 10 / 8760, rel=0.01)


def test_the_pairs_that_matter_most_are_listed(capsys):
    grid = Feeder()
    for name, rate in (("L1", 1), ("L2", 2)):
        grid.line("S", "A", ("CB", 0), ("CB", 0), rate, 10, name=name, planned_per_year=2 - rate)
    folder = command(*grid.load("A").arguments(), "method=analytical", "method.order=2", "indices.sustained_minutes=0")
    listed = pd.read_csv(folder / "pairs.csv")
    assert listed[["first", "second"]].to_numpy().tolist() == [["L2", "L1"], ["L1 (planned)", "L2"]]
    assert listed["overlaps_per_year"].to_list() == pytest.approx([2 * 20 / 8760, 2 * 8 / 8760])
    assert listed["saidi_h"][0] == pytest.approx(2 * 100 / 8760, rel=1e-3)
    assert "The pair that matters most is L2 with L1" in capsys.readouterr().out
    assert "The pairs of outages that matter most" in (folder / "report.html").read_text()


def feeder_with_a_tie(**work):
    """Work on the middle line takes B out. C is moved to the tie beforehand."""
    grid = Feeder().line("S", "A", "CB", rate=work.pop("rate", 0)).line("A", "B", "DS", **work).line("B", "C", "DS")
    return grid.line("S", "C", "CB", "NO").load("A").load("B", 3).load("C").settings() | {"power_flow": "none"}


@pytest.mark.parametrize("method", [TEXTBOOK, years(4000)], ids=["analytical", "monte_carlo"])
def test_planned_work_interrupts_only_those_with_no_other_path_and_is_counted_apart(method):
    settings = feeder_with_a_tie(planned_per_year=2, planned_h=5) | {"market.damage.table": "canada_1987"}
    result = result_of(settings, method, {"indices.major_event_days": "years" in str(method)})
    expected = dict(zip(PLANNED, (2 / 3, 10 / 3, 30), strict=True))
    assert picked(result, *PLANNED) == pytest.approx(expected, rel=0.04 * (method != TEXTBOOK))
    assert not any(picked(result, "saifi", "saidi_h", "ens_mwh", "maifi_e", "ecost", "cemi").values())
    assert [bool(hours) for hours in by_load(result, "planned_unavailability_h").values()] == [False, True, False]
    assert result.tables["causes"].empty
    without_tie = result_of(settings, TEXTBOOK, {"controller.use_ties": False})
    assert without_tie.metrics["planned_saifi"] == pytest.approx(4 / 3)


def test_work_waits_for_a_fault_in_reach_and_a_fault_does_not_wait_for_work():
    system = system_of(feeder_with_a_tie(planned_per_year=1), FIXED_REPAIR)
    # The tie's own line fails first: the work waits until 4 h, so C never loses supply.
    assert outages(system, ("S-C", 0, 4), ("A-B (planned)", 1, 8)) == {}
    assert outages(system, ("A-B (planned)", 0, 8), ("S-C", 1, 4)) == {"C": (1, 4)}
    assert outages(system, ("A-B (planned)", 0, 8), ("A-B", 1, 20)) == {}


def test_work_keeps_its_rate_and_its_season():
    """The load is 1 in June to August and 0.2 otherwise. Jobs that would overlap are done in turn."""
    summer = pd.date_range("2025-01-01", periods=8760, freq="h").month.isin([6, 7, 8])
    pd.DataFrame({"all": np.where(summer, 1, 0.2)}).to_csv("load.csv", index=False)
    settings = feeder_with_a_tie(planned_per_year=40, planned_h=5, planned_months="6 to 7", rate=5)
    settings |= {"load": "file", "load.path": "load.csv", "load.unit": "share_of_peak"}
    expected = dict(zip(PLANNED, (40 / 3, 200 / 3, 600), strict=True))
    assert picked(result_of(settings, TEXTBOOK), *PLANNED) == pytest.approx(expected)
    assert_within_errors(result_of(settings, years(500)), expected, relative=0.002)


@pytest.mark.parametrize("method", [TEXTBOOK, {"method": "markov"}, years(3000)], ids=["event tree", "markov", "years"])
def test_a_microgrid_carries_its_load_through_planned_work(method):
    """Its 2 MWh last for two of the five hours."""
    grid = Feeder().line("S", "A", "CB", planned_per_year=1, planned_h=5).line("A", "M", "CB").load("M")
    battery = {"kind": "battery", "bus": "M", "rating_mw": 2, "energy_mwh": 2, "min_soc": 0, "grid_forming": True}
    der = {"der.microgrids.mg.switch": "A-M@A", "der.units.battery": battery | {"discharge_efficiency": 1}}
    der |= {"controller.shed_loads_return": False, "power_flow": "none"}
    metrics = result_of(grid.settings(), der, method).metrics
    assert (metrics["planned_saidi_h"], metrics["saidi_h"]) == pytest.approx((3, 0), rel=0.06)


@pytest.mark.parametrize(
    ("cells", "arguments", "words"),
    [
        ({"planned_per_year": 1, "planned_months": "summer"}, [], "planned_months is summer, but must be months"),
        ({"planned_per_year": 40, "planned_h": 24, "planned_months": 6}, [], "takes more hours than its months have"),
        ({}, ["reliability.common_causes.pole={components:[S-A,S-D],failure_rate:1,repair_h:1}"], "no component 'S-D'"),
        ({}, ["method=analytical", "method.order=3"], "method.order"),
    ],
)
@pytest.mark.slow
def test_bad_input(refused, cells, arguments, words):
    assert words in refused(*Feeder().line("S", "A", "CB", **cells).load("A").arguments(), *arguments)


def test_second_order_with_islands_is_refused(refused):
    assert "method.order=2 cannot represent islands. Use method.order=1 or method=monte_carlo" in refused(
        "der=microgrid_b33", "method=analytical", "method.order=2"
    )


def equal_feeds(**cells):
    grid = Feeder()
    for name in ("L1", "L2"):
        grid.line("S", "A", ("CB", 0), ("CB", 0), name=name, **cells)
    return grid.load("A", 1).settings() | {"power_flow": "none"}


def test_a_year_starts_with_the_repairs_of_the_one_before():
    # Each feed is out for q = 0.5 / 1.5 of the time. Years that started whole would give about half of this.
    result = result_of(equal_feeds(rate=1, repair_h=4380), years(4000))
    assert_within_errors(result, {"saidi_h": 8760 / 9, "saifi": 2 * (2 / 3) * (1 / 3)})
    assert result.metrics["saidi_h_se"] < 40


def test_a_common_cause_has_to_be_located():
    trench = {"reliability.common_causes.trench": {"components": ["L1", "L2"], "failure_rate": 1, "repair_h": 10}}
    assert result_of(equal_feeds(locating_h=3), trench, TEXTBOOK).metrics["saidi_h"] == pytest.approx(13)


def backed_up(*together):
    """Either of two generators carries the load through the two faults a year, of 5 h each."""
    grid = Feeder().line("S", "B", "CB", rate=2, repair_h=5).line("B", "M", "CB").load("M", 1)
    cause = {"components": list(together), "failure_rate": 1, "repair_h": 876}
    return case({"G": engine(1), "H": engine(1)}, grid) | {"reliability.common_causes.flood": cause} | FIXED_REPAIR


def test_a_common_cause_of_units():
    down = 876 / (8760 + 876)
    assert result_of(backed_up("G", "H"), TEXTBOOK).metrics["saidi_h"] == pytest.approx(10 * down, rel=0.01)
    assert_within_errors(result_of(backed_up("G", "H"), years(3000)), {"saidi_h": 10 * down})


def test_a_common_cause_of_units_and_a_line():
    assert outages(system_of(backed_up("G", "H", "S-B")), ("flood", 0, 7)) == {"M": (1, 7)}
    assert outages(system_of(backed_up("G", "S-B")), ("flood", 0, 7)) == {}


@pytest.mark.parametrize(("repair_h", "is_noted"), [(400, False), (876, True)])
def test_the_second_order_says_when_repairs_are_too_long_for_it(repair_h, is_noted):
    notes = result_of(equal_feeds(rate=1, repair_h=repair_h), SECOND_ORDER).notes
    assert any("is out for about 10% of the time" in note for note in notes) == is_noted
