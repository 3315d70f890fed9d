"""Overlapping faults, each worked out on paper. Switching takes an hour; results are (interruptions, hours)."""

import pytest

from tests.helpers import Feeder, outages, system_of


@pytest.fixture
def two_feeders():
    """S - A - B and S - C - D, a tie from B to D, and a fused lateral from B to E."""
    feeder = Feeder()
    for start, end, near in (("S", "A", "CB"), ("A", "B", "DS"), ("S", "C", "CB"), ("C", "D", "DS")):
        feeder.line(start, end, near, "DS", rate=1, repair_h=10).load(end)
    feeder.line("B", "D", "NO", "DS").line("B", "E", "fuse", rate=1, repair_h=10).load("E")
    return feeder.settings() | {"power_flow": "none"}


def test_a_load_that_is_off_is_not_interrupted_again(two_feeders):
    system = system_of(two_feeders, {"controller.use_ties": False})
    met = outages(system, ("S-A", 0, 5), ("A-B", 3, 6))
    assert met == {"A": (1, 5), "B": (1, 9), "E": (1, 9)}


def test_a_load_that_is_back_is_interrupted_again(two_feeders):
    system = system_of(two_feeders, {"controller.use_ties": False})
    assert outages(system, ("A-B", 0, 10), ("S-A", 2, 3)) == {"A": (2, 4), "B": (1, 10), "E": (1, 10)}


def test_each_fault_has_its_own_clock(two_feeders):
    met = outages(system_of(two_feeders), ("A-B", 0, 10), ("S-A", 0.5, 4))
    # The second fault holds every switch until 1.5 h. Then the tie feeds B, and A waits for its line.
    assert met == {"A": (1, 4.5), "B": (1, 1.5), "E": (1, 1.5)}


def test_a_fault_reaches_across_a_closed_tie(two_feeders):
    met = outages(system_of(two_feeders), ("S-A", 0, 10), ("C-D", 4, 3))
    # From 1 h all hang on the second breaker. It trips at 4 h; C is back at 5 h, the others at 7 h.
    assert met == {"A": (2, 4), "B": (2, 4), "E": (2, 4), "C": (1, 1), "D": (1, 3)}


def test_a_tie_waits_until_its_other_side_has_supply(two_feeders):
    met = outages(system_of(two_feeders), ("S-A", 0, 10), ("S-C", 0.25, 3))
    assert met == {"A": (1, 3.25), "B": (1, 3.25), "E": (1, 3.25), "C": (1, 3), "D": (1, 3)}


def test_a_fault_without_voltage_interrupts_nobody_and_blows_its_fuse_later(two_feeders):
    system = system_of(two_feeders, {"controller.use_ties": False})
    assert outages(system, ("A-B", 0, 5), ("B-E", 4.75, 2)) == {"A": (1, 1), "B": (1, 5), "E": (1, 6.75)}


def test_parallel_lines_interrupt_only_while_both_are_out():
    feeder = (
        Feeder().line("S", "A", "CB", "CB", rate=1, name="one").line("S", "A", "CB", "CB", rate=1, name="two").load("A")
    )
    system = system_of(feeder.settings())
    assert outages(system, ("one", 0, 4)) == {}
    assert outages(system, ("one", 0, 4), ("two", 1.75, 4)) == {"A": (1, 2.25)}


def test_an_outage_belongs_whole_to_its_first_year(two_feeders):
    assert outages(system_of(two_feeders), ("B-E", 8759, 7)) == {"E": (1, 7)}


def test_an_outage_of_the_upstream_grid_takes_no_crew():
    grid = Feeder().line("S", "A", "CB", rate=1).load("A").add("ext_grid", "other", bus="R", failure_rate=1).load("R")
    system = system_of(grid.settings(), {"power_flow": "none", "controller.crews": 1})
    assert outages(system, ("other", 0, 10), ("S-A", 1, 2)) == {"R": (1, 10), "A": (1, 2)}


def test_a_short_repair_that_waits_for_a_crew_is_still_isolated():
    grid = Feeder().line("S", "A", "CB").line("A", "B", "DS", rate=1, repair_h=0.5).line("S", "C", "CB", rate=1)
    system = system_of(grid.load("A").load("B").load("C").settings(), {"power_flow": "none", "controller.crews": 1})
    # Of the half hour, the first five minutes need no crew (t0 of rule 3).
    met = outages(system, ("S-C", 0, 10), ("A-B", 1, 0.5))
    assert met == {"A": (1, 1), "B": (1, pytest.approx(9 + 25 / 60)), "C": (1, 10)}
