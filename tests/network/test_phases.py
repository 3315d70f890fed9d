"""Branches on different phases are no parallel paths, and a load needs all its phases."""

import numpy as np
import pytest

from tests.helpers import (
    ANALYTICAL,
    TEXTBOOK,
    Feeder,
    assert_within_errors,
    by_load,
    picked,
    result_of,
    system_of,
    years,
)

UNIT = {"sn_mva": 1, "vn_hv_kv": 10, "vn_lv_kv": 10, "vk_percent": 4, "vkr_percent": 1}


def hours(grid, *settings):
    return by_load(result_of(grid.settings(), ANALYTICAL, *settings), "unavailability_h")


def voltages(grid):
    system = system_of(grid.settings(), ANALYTICAL)
    assert not system.intact.need_runpp
    return dict(zip(system.network.net.bus["name"], system.intact.peak.vm_pu, strict=True))


def fused_phases(names="ABC"):
    grid = Feeder().line("S", "A", "CB").load("A")
    for rate, phase in enumerate(names, start=1):
        grid.line("A", "B", "fuse", rate=rate / 10, name=f"line {phase}", phases=phase)
        grid.load("B", 0.1, name=f"house {rate}", phases=phase)
    return grid


@pytest.mark.parametrize("names", ["ABC", "rst", ("L1", "L2", "L3"), ("AN", "b", "C-N")])
def test_a_fault_on_a_fused_phase_takes_only_its_house(names):
    assert hours(fused_phases(names)) == pytest.approx({"A": 0, "house 1": 0.4, "house 2": 0.8, "house 3": 1.2})


def test_a_three_phase_load_needs_every_phase_and_the_houses_beside_it_fare_as_it_does():
    found = hours(fused_phases().load("B", name="mill"))
    assert found == pytest.approx({"A": 0} | dict.fromkeys(("mill", "house 1", "house 2", "house 3"), 2.4))


@pytest.mark.parametrize(("phases", "waits_h"), [("ABC", 3), (["ABC"] * 3, 0)])
def test_the_units_of_a_bank_do_not_back_each_other_up(phases, waits_h):
    grid = Feeder().line("S", "A", "CB").load("B")
    for number, phase in enumerate(phases):
        grid.add("trafo", f"T{number}", hv_bus="A", lv_bus="B", phases=phase, failure_rate=0.1, repair_h=10, **UNIT)
        for bus in "AB":
            grid.add("switch", f"T{number}{bus}", bus=bus, element=f"T{number}", type="fuse")
    assert hours(grid)["B"] == pytest.approx(waits_h)
    assert_within_errors(result_of(grid.settings(), years(3000, overlap=False)), {"saidi_h": waits_h})


def test_switches_between_buses_have_phases_too():
    grid = Feeder().line("S", "A", "CB").load("A")
    for phase in "ABC":
        grid.line("B", f"end {phase}", rate=1, phases=phase).load(f"end {phase}", 0.1)
        grid.add("switch", f"fuse {phase}", bus="A", element="B", type="fuse", phases=phase)
    assert hours(grid) == pytest.approx({"A": 0, "end A": 4, "end B": 4, "end C": 4})


def test_a_line_gives_the_data_of_one_conductor():
    """A third of the load on one conductor has the drop and the current of all the load on three."""
    one, three = (
        system_of(Feeder().line("S", "A", "CB", max_i_ka=0.2, phases=phases).load("A", mw).settings()).intact.peak
        for phases, mw in (("B", 1), ("ABC", 3))
    )
    assert np.append(one.vm_pu, one.loading_percent) == pytest.approx(np.append(three.vm_pu, three.loading_percent))


def test_phases_that_are_not_understood_are_named():
    notes = result_of(Feeder().line("S", "A", "CB", phases="1ph").load("A").settings(), TEXTBOOK).notes
    assert any("Phases given as 1ph" in note for note in notes)


def two_feeders():
    """A fault on the first line leaves a mill at B and a house on phase A for 4 h, or for 1 h if a tie takes them."""
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").line("S", "C", "CB")
    return grid.line("B", "H", "DS", phases="A").load("B", name="mill").load("H", 0.1, name="house")


@pytest.mark.parametrize("as_lines", [True, False])
@pytest.mark.parametrize(("poles", "mill_h"), [("ABC", 1), ("AB", 4), ("A", 4)])
def test_three_ties_of_one_phase_are_one_of_three(poles, mill_h, as_lines):
    grid = two_feeders()
    for phase in poles:
        if as_lines:
            grid.line("C", "B", "NO", name=f"tie {phase}", phases=phase)
        else:
            grid.add("switch", f"tie {phase}", bus="C", element="B", closed=False, phases=phase)
    assert hours(grid)["mill"] == pytest.approx(mill_h)


@pytest.mark.parametrize("tie", ["line", "switch", "switch beyond a lateral", "open end of a line"])
def test_a_tie_has_no_more_phases_than_reach_it(tie):
    grid = two_feeders()
    if tie == "line":
        grid.line("C", "H", "NO", phases="A")
    elif tie == "switch":
        grid.add("switch", "tie", bus="C", element="H", closed=False)
    elif tie == "open end of a line":
        grid.line("C", "H", "NO")
    else:
        grid.line("C", "D", phases="A").add("switch", "tie", bus="D", element="H", closed=False)
    assert hours(grid) == pytest.approx({"mill": 4, "house": 1})


def test_a_tie_between_laterals_on_different_phases_feeds_only_loads_of_one_phase():
    grid = two_feeders().line("C", "D", phases="B").add("switch", "tie", bus="D", element="H", closed=False)
    assert hours(grid) == pytest.approx({"mill": 4, "house": 1})


@pytest.mark.parametrize("lateral", [{"phases": "B"}, {"phases": "B", "to_phases": "A"}])
def test_a_tie_from_phase_a_to_a_lateral_on_b_feeds_no_load_on_a(lateral):
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS").line("B", "H", "DS", **lateral)
    grid.line("S", "C", "CB", phases="A").add("switch", "tie", bus="C", element="H", closed=False)
    assert hours(grid.load("B", 0.1, phases="A").load("H", 0.1)) == pytest.approx({"B": 4, "H": 1})


@pytest.mark.parametrize("on_line", [True, False])
@pytest.mark.parametrize(("in_ka", "house_h"), [(0.02, 1), (0.015, 4)])
def test_a_switchs_rating_is_that_of_one_pole(on_line, in_ka, house_h):
    """The house draws 17 A on its phase."""
    grid = two_feeders().line("C", "H", phases="A") if on_line else two_feeders()
    grid.add("switch", "tie", bus="C", element="C-H" if on_line else "H", closed=False, phases="A", in_ka=in_ka)
    assert hours(grid)["house"] == pytest.approx(house_h)


def with_jumpers(as_lines, **regulator):
    grid = Feeder().line("S", "A", "CB", length_km=10).load("A", 0.1).line("B", "C", rate=1).load("C", 2)
    grid.add("trafo", "R", hv_bus="A", lv_bus="B", type="regulator", phases="A", **regulator)
    for phase in "BC":
        if as_lines:
            grid.line("A", "B", name=f"jumper {phase}", phases=phase, length_km=0.001)
        else:
            grid.add("switch", f"jumper {phase}", bus="A", element="B", phases=phase)
    return grid


@pytest.mark.parametrize("as_lines", [True, False])
def test_jumpers_do_not_short_a_regulator_on_one_phase(as_lines):
    fixed = voltages(with_jumpers(as_lines, tap_pos=12))
    assert fixed["B"] / fixed["A"] == pytest.approx(1 + 0.075 / 3, abs=1e-4)
    held = voltages(grid := with_jumpers(as_lines, set_vm_pu=1.02))
    assert held["B"] == pytest.approx((1.02 + 2 * held["A"]) / 3, abs=1e-5)
    assert [note for note in result_of(grid.settings(), ANALYTICAL).notes if "jumper" in note] == []


@pytest.mark.parametrize("as_lines", [True, False])
def test_a_regulators_fuse_does_not_protect_the_phases_that_pass_it_by(as_lines):
    grid = with_jumpers(as_lines, set_vm_pu=1.02).add("switch", "F", bus="A", element="R", type="fuse")
    assert by_load(result_of(grid.settings(), ANALYTICAL), "frequency_per_year")["A"] == pytest.approx(1)


def test_the_order_of_rows_changes_nothing():
    grid = fused_phases().line("B", "C", rate=1, phases="B").load("C", 0.1)
    first = picked(result_of(grid.settings(), ANALYTICAL))
    for rows in grid.tables.values():
        rows.reverse()
    assert picked(result_of(grid.settings(), ANALYTICAL)) == first
