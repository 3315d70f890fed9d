"""Temporary faults, fuse saving and devices that fail, on a main line with two fused laterals."""

import pytest

from tests.helpers import TEXTBOOK, Feeder, assert_within_errors, by_load, picked, result_of, years


def fused(head="recloser", temporary=(0.6, 0.9, 1.2)):
    main, first, second = ({"temporary_failure_rate_per_km": rate} for rate in temporary)
    grid = Feeder().line("S", "A", head, rate=0.2, **main).line("A", "X", "fuse", rate=0.3, repair_h=2, **first)
    return grid.line("A", "Y", "fuse", rate=0.4, repair_h=2, **second).load("X").load("Y").settings()


def counts(result):
    return [by_load(result, column) for column in ("frequency_per_year", "momentary_per_year", "unavailability_h")]


def test_with_fuse_blowing_a_temporary_fault_on_a_lateral_is_sustained():
    sustained, momentary, hours = counts(result_of(fused(), TEXTBOOK))
    assert sustained == pytest.approx({"X": 0.2 + 0.3 + 0.9, "Y": 0.2 + 0.4 + 1.2})
    assert momentary == pytest.approx({"X": 0.6, "Y": 0.6})
    assert hours == pytest.approx({"X": 0.8 + 0.6 + 0.9 * 1.5, "Y": 0.8 + 0.8 + 1.2 * 1.5})


def test_fuse_saving_turns_exactly_those_into_momentary_ones_for_all():
    sustained, momentary, hours = counts(result_of(fused(), TEXTBOOK, {"controller.fuse_saving": True}))
    assert sustained == pytest.approx({"X": 0.2 + 0.3, "Y": 0.2 + 0.4})
    assert momentary == pytest.approx({"X": 0.6 + 0.9 + 1.2 + 0.4, "Y": 0.6 + 0.9 + 1.2 + 0.3})
    assert hours == pytest.approx({"X": 0.8 + 0.6, "Y": 0.8 + 0.8})


def test_a_breaker_that_does_not_reclose_waits_for_switching():
    sustained, momentary, _ = counts(result_of(fused("CB", (0.6, 0, 0)), TEXTBOOK))
    assert sustained == pytest.approx({"X": 1.1, "Y": 1.2})
    assert not any(momentary.values())


def test_a_fuse_that_fails_gives_the_conditional_probability_result():
    # Billinton and Allan's method: the other lateral's faults, times the probability, until that lateral is isolated.
    sustained, _, hours = counts(result_of(fused("CB", (0, 0, 0)), TEXTBOOK, {"reliability.fails_to_trip.fuse": 0.1}))
    assert sustained == pytest.approx({"X": 0.5 + 0.1 * 0.4, "Y": 0.6 + 0.1 * 0.3})
    assert hours == pytest.approx({"X": 1.4 + 0.1 * 0.4 * 1, "Y": 1.6 + 0.1 * 0.3 * 1})


def test_a_second_tie_is_tried_when_the_first_fails_to_close():
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).line("S", "A", "NO", name="tie").load("A")
    failing = {"reliability.tie_fails_to_close": 0.2}
    assert result_of(grid.settings(), TEXTBOOK, failing).metrics["saidi_h"] == pytest.approx(0.8 * 1 + 0.2 * 4)
    grid.line("S", "A", "NO", name="other tie")
    assert result_of(grid.settings(), TEXTBOOK, failing).metrics["saidi_h"] == pytest.approx(0.96 * 1 + 0.04 * 4)


@pytest.mark.parametrize("fuse_saving", [False, True])
@pytest.mark.slow
def test_simulation_agrees_with_all_of_it_together(fuse_saving):
    settings = {"network": "gautam_quality", "power_flow": "none", "controller.fuse_saving": fuse_saving}
    settings |= {"reliability.fails_to_trip": {"fuse": 0.1, "recloser": 0.05}, "reliability.tie_fails_to_close": 0.2}
    expected = picked(result_of(settings, TEXTBOOK), "saifi", "saidi_h", "ens_mwh", "maifi_e")
    assert_within_errors(result_of(settings, years(20_000, overlap=False)), expected)


@pytest.mark.parametrize("fails", [0.25, 1])
def test_a_recloser_that_fails_to_trip_saves_no_fuse(fails):
    grid = Feeder().line("S", "H", "CB").line("H", "A", "recloser").load("A").load("X")
    grid.line("A", "X", "fuse", temporary_failure_rate_per_km=2)
    settings = {"controller.fuse_saving": True, "reliability.fails_to_trip.recloser": fails}
    sustained, momentary, _ = counts(result_of(grid.settings(), TEXTBOOK, settings))
    assert sustained == pytest.approx({"A": 0, "X": 2 * fails})
    assert momentary == pytest.approx(dict.fromkeys("AX", 2 * (1 - fails)))
