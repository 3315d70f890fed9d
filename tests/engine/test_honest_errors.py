"""Rule 11, on networks where rare events matter. tests/benchmarks/honest_errors.py measures the coverage."""

import numpy as np
import pandas as pd
import pytest

from tests.engine.response.test_automation import smart
from tests.helpers import FIXED_REPAIR, Feeder, by_load, command, result_of, write_option, years
from tests.supply.test_islands import case, engine

NO_FLOW, CONTROLLED = {"power_flow": "none"}, {"method.control_variate": True}


def out_share(rate, repair_h):
    """Of the time, for one component that cannot fail while it is down."""
    return rate * repair_h / (8760 + rate * repair_h)


def rare_transformer():
    """A transformer that fails every 67 years for 200 h, in series with a line. Returns the settings and SAIDI."""
    grid = Feeder().add("trafo", "T", hv_bus="S", lv_bus="R", failure_rate=0.015, repair_h=200)
    grid.line("R", "A", "CB", rate=0.7, repair_h=5).load("A")
    # A year starts with all working and counts its outages whole, which leaves a share of 200 / 8760 of the overlaps.
    overlaps_h = 8760 * (
        out_share(0.015, 200) * out_share(0.7, 5) + out_share(0.015, 200) ** 2 + out_share(0.7, 5) ** 2
    )
    return grid.settings() | NO_FLOW, 0.015 * 200 + 0.7 * 5 - overlaps_h


def two_feeds(feeder_rate=0.1):
    """Both feeds are out together once in 17,500 years, for 50 h."""
    grid = Feeder().line("B", "A", "CB", rate=feeder_rate).load("A")
    for name in ("one", "two"):
        grid.line("S", "B", "CB", "CB", rate=0.05, repair_h=100, name=name)
    return grid.settings() | NO_FLOW, 8760 * (out_share(0.05, 100) ** 2 + out_share(feeder_rate, 4))


RARE_CASES = {"rare transformer": rare_transformer, "two feeds": two_feeds, "two feeds alone": lambda: two_feeds(0)}


def never_met(settings, count, name):
    """The first seed's result in which that component does not fail."""
    for seed in range(99):
        result = result_of(settings, years(count), {"seed": seed})
        if not result.contributions.set_index("name")["saifi"][name]:
            return result
    raise AssertionError(name)


@pytest.mark.slow
def test_the_error_has_the_variance_of_a_fault_that_was_never_met():
    settings, truth_h = rare_transformer()
    result = never_met(settings | CONTROLLED, 200, "T")
    # An exponential time has twice its squared mean as its second moment.
    assert result.metrics["saidi_h_se"] == pytest.approx(((0.015 * 2 * 200**2 + 0.7 * 2 * 5**2) / 200) ** 0.5, rel=0.02)
    assert by_load(result, "unavailability_h_se")["A"] == pytest.approx(result.metrics["saidi_h_se"])
    assert result.metrics["saidi_h"] == pytest.approx(result.years["saidi_h"].mean()) != pytest.approx(truth_h, abs=2)
    assert result.metrics["saidi_h_controlled"] == pytest.approx(truth_h, abs=0.02)
    assert any("trafo 'T' gives about 46% of SAIDI, but was met only 0 times" in note for note in result.notes)


def test_well_met_faults_keep_the_error_of_the_years():
    result = result_of(Feeder().line("S", "A", "CB", rate=5).load("A").settings(), NO_FLOW, years(2000))
    assert result.metrics["saidi_h_se"] == pytest.approx(result.years["saidi_h"].sem())
    assert not any("seldom" in note or "only" in note for note in result.notes)


@pytest.mark.parametrize(("feeder_rate", "index"), [(0, "saidi_h"), (0.1, "saidi_h_controlled")])
def test_the_error_allows_for_two_feeds_that_are_out_together(feeder_rate, index):
    result = result_of(two_feeds(feeder_rate)[0], years(200), CONTROLLED if feeder_rate else {})
    variance = 0.05**2 * 200 / 8760 * 2 * 50**2  # the rate of such overlaps, times their second moment
    assert result.metrics[f"{index}_se"] == pytest.approx((variance / 200) ** 0.5, rel=0.25)
    assert any(
        "line 'one' and the line 'two' are out together about once in 20,000 years" in one for one in result.notes
    )
    assert result.metrics["cemi_se"] > 0


def test_a_target_error_does_not_stop_the_run_early():
    settings, truth_h = two_feeds()
    metrics = result_of(settings, years(60_000), CONTROLLED, {"method.target_relative_error": 0.001}).metrics
    assert metrics["years"] == 60_000
    assert metrics["saidi_h_controlled"] == pytest.approx(truth_h, abs=4 * metrics["saidi_h_controlled_se"])
    early = result_of(rare_transformer()[0], years(60_000), {"method.target_relative_error": 0.05}).metrics
    assert 60_000 > early["years"] > (0.015 * 2 * 200**2) / (0.05 * 7.5) ** 2


def test_a_breaker_that_rarely_sticks_is_in_the_controlled_error():
    grid = Feeder().line("S", "A", "CB", rate=1).line("S", "B", "CB").load("B").settings()
    metrics = result_of(grid, NO_FLOW, CONTROLLED, {"reliability.fails_to_trip.cb": 1e-3}, years(50)).metrics
    assert metrics["saifi"] == 0
    assert [metrics["saifi_se"], metrics["saifi_controlled_se"]] == pytest.approx([(1e-3 / 50) ** 0.5] * 2, rel=0.01)


def test_an_island_or_a_controller_that_never_failed_may_still():
    island = result_of(case({"e": engine(2, failure_rate=0.1, repair_h=20)}), FIXED_REPAIR, years(50)).metrics
    assert island["mg.saifi"] == 0 < 2 * 0.1 * 24 / 8760 < 4 * island["mg.saifi_se"] < 0.1
    automated = result_of(smart(hardware__failure_rate=0.2, remote_switching_h=0), years(50)).metrics
    assert automated["saifi"] == 0 < 2 * 0.2 * 2.5 / 8760 < 4 * automated["saifi_se"] < 0.1


def test_a_storm_that_never_came_is_in_the_error():
    storms = {"reliability.storms": {"per_year": 0.002, "mean_h": 10, "multipliers": {"line": 438_000}}}
    grid = Feeder()
    for number in range(20):
        grid.line("S", f"N{number}", "CB", rate=0.01, repair_h=1).load(f"N{number}")
    runs = (result_of(grid.settings(), NO_FLOW, storms, years(100, overlap=False), {"seed": seed}) for seed in range(9))
    metrics = next(run.metrics for run in runs if run.years["saifi"].max() < 0.2)
    # Half of all faults come in storms, 2.5 to a line in each.
    assert metrics["saifi_se"] == pytest.approx((0.002 * 2 * 2.5**2 / 100) ** 0.5, rel=0.05)


def test_a_difference_between_cells_allows_for_the_rare_fault_that_they_differ_in():
    settings = rare_transformer()[0] | years(20) | {"seed": 3}
    cases = {"repair": {}, "spare": {"network.elements.trafo.T.repair_h": 10}}
    write_option("study/mine", {"settings": settings, "cases": cases, "indices": ["saidi_h"]})
    [row] = pd.read_csv(command("study=mine") / "differences.csv").itertuples()
    assert row.difference == 0
    assert np.abs(row.difference - 0.015 * (10 - 200)) < 2 * row.difference_se
