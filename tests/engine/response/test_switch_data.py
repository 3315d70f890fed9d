"""A switch's own probabilities of failing, a line's time to find a fault, and ratings with no power flow."""

import pytest

from tests.helpers import (
    FIXED_REPAIR,
    TEXTBOOK,
    Feeder,
    assert_within_errors,
    by_load,
    command,
    picked,
    result_of,
    years,
)
from tests.supply.test_islands import case, engine


def feeder(**cells):
    """The line from B to C fails once a year, for 10 h. Switching takes 1 h, and D has a tie."""
    grid = (
        Feeder()
        .line("S", "A", "CB")
        .line("A", "B", "recloser")
        .line("B", "C", "DS", repair_h=10, **{"rate": 1} | cells)
    )
    grid.line("C", "D", "DS").line("S", "D", "CB", "NO", name="tie")
    return grid.load("A").load("B").load("D").settings() | FIXED_REPAIR


def of_switch(name, **cells):
    return {f"network.elements.switch.{name}.{key}": value for key, value in cells.items()}


@pytest.mark.parametrize(
    ("settings", "hours"),
    [
        ({}, [0, 1, 1]),
        (of_switch("A-B@A", fails_to_trip=0.2), [0.2, 1, 1]),
        (of_switch("A-B@A", fails_to_trip=0) | {"reliability.fails_to_trip.recloser": 0.5}, [0, 1, 1]),
        (of_switch("B-C@B", fails_to_open=0.1), [0, 0.9 + 1, 1]),
        (of_switch("A-B@A", fails_to_close=0.1) | {"controller.use_ties": False}, [0, 0.9 + 1, 10]),
        (of_switch("tie@D", fails_to_close=0.3), [0, 1, 0.7 + 3]),
        ({"reliability.fails_to_open": 0.1}, [0, 1.9, 1.9]),
        ({"network.elements.line.B-C.locating_h": 0.5}, [0, 1.5, 1.5]),
    ],
)
def test_on_paper_in_both_methods(settings, hours):
    exact = result_of(feeder(), TEXTBOOK, settings)
    assert list(by_load(exact, "unavailability_h").values()) == pytest.approx(hours)
    assert_within_errors(
        result_of(feeder(), {"power_flow": "none"}, years(5000, overlap=False), settings), picked(exact)
    )


def test_the_repair_waits_until_the_fault_is_found():
    result = result_of(feeder(locating_h=2), TEXTBOOK, {"controller.use_ties": False})
    assert by_load(result, "unavailability_h")["D"] == pytest.approx(12)


def test_a_recloser_that_fails_to_close_makes_a_temporary_fault_last_until_its_repair():
    settings = feeder(rate=0, temporary_failure_rate_per_km=1) | {"controller.use_ties": False}
    result = result_of(settings, TEXTBOOK, of_switch("A-B@A", fails_to_close=0.25, repair_h=4))
    assert (by_load(result, "unavailability_h")["B"], by_load(result, "momentary_per_year")["B"]) == (1, 0.75)


def test_a_probability_of_failing_at_what_a_switch_never_does_is_named(capsys):
    settings = feeder() | TEXTBOOK
    command(*(f"{key}={value}" for key, value in settings.items()), "network.elements.switch.B-C@B.fails_to_trip=0.1")
    assert "switch B-C@B: fails_to_trip has no effect" in capsys.readouterr().err


@pytest.mark.parametrize(("rating_ka", "hours"), [(0.2, [1, 1]), (0.1, [4, 1]), (0.06, [4, 4])])
def test_a_rating_limits_a_transfer_with_no_power_flow(rating_ka, hours):
    """At 10 kV each load of 1 MW and 0.75 Mvar draws 72 A. No line has an impedance."""
    bare = {"r_ohm_per_km": None, "x_ohm_per_km": None}
    grid = Feeder().line("S", "A", "CB", "DS", rate=1, **bare).line("A", "B", "DS", **bare)
    grid.line("S", "B", "CB", "NO", name="tie", max_i_ka=rating_ka, **bare)
    settings = grid.load("A", q_mvar=0.75).load("B", q_mvar=0.75).settings() | TEXTBOOK
    assert result_of(settings).metrics["saidi_h"] == pytest.approx(1)
    rated = result_of(settings, {"power_flow.line_ratings": True}, FIXED_REPAIR)
    assert list(by_load(rated, "unavailability_h").values()) == pytest.approx(hours)
    assert not rated.counts.get("runpp_calls")
    assert max(hours) == 1 or rated.tables["limits"]["name"].to_list() == ["tie"]


def test_a_coupling_breaker_that_fails_to_trip_takes_its_microgrid_down_until_it_is_opened():
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "M", ("CB", 0.5)).load("M", 1)
    by_default = result_of(case({"e": engine(2)}, grid), TEXTBOOK, {"reliability.fails_to_trip.cb": 0.2})
    assert any("B-M@B: reliability.fails_to_trip holds only for faults inside" in note for note in by_default.notes)
    grid.tables["switch"][-1]["fails_to_trip"] = 0.2
    result = result_of(case({"e": engine(2)}, grid), TEXTBOOK, FIXED_REPAIR)
    assert (result.metrics["saifi"], result.metrics["saidi_h"]) == pytest.approx((0.2, 0.2 * 0.5))
