"""Automation on a feeder S - A - B - C whose last line fails. B is back after 0.1 h by remote control, or 1 h."""

import math

import pytest

from tests.helpers import (
    FIXED_REPAIR,
    TEXTBOOK,
    Feeder,
    assert_within_errors,
    by_load,
    outages,
    picked,
    result_of,
    system_of,
    write_option,
    years,
)

RATE = 2
PERFECT = {f"controller.automation.{kind}.failure_rate": 0 for kind in ("hardware", "software", "sensor", "switch")}
NEVER = {"failure_rate": 0, "repair_h": 3}
DEVICES = ["sensor B-C", "remote S-A@S", "remote A-B@A", "remote B-C@B"]


def smart(**automation):
    grid = Feeder().line("S", "A", "CB", rate=1e-9).line("A", "B", "DS", rate=1e-9).line("B", "C", "DS", rate=RATE)
    chosen = {"remote_switching_h": 0.1, "sensors": ["B-C"]} | automation
    settings = grid.load("B").settings() | {"controller": "smart", "power_flow": "none"} | PERFECT | FIXED_REPAIR
    return settings | {f"controller.automation.{key.replace('__', '.')}": value for key, value in chosen.items()}


def communication(**changes):
    nodes_of = {"controller": "centre"} | dict.fromkeys(DEVICES, "mast")
    return {"links": {"radio": ["centre", "mast"]}, "nodes_of": nodes_of, "link": NEVER, "node": NEVER} | changes


def found_failed(rate):
    """The probability that a fault meets a hidden failure: both reset each other, and the year starts without one."""
    both = rate + RATE
    return rate / both * (1 - (1 - math.exp(-both)) / both)


def test_perfect_automation_is_the_analytical_result_with_remote_switching_times():
    network = {"network": "rbts_bus5", "power_flow": "none"}
    remote = result_of(network, TEXTBOOK, {"reliability.switch.switching_h": 0.25})
    automated = network | {"controller": "smart", "controller.automation.remote_switching_h": 0.25} | PERFECT
    assert picked(result_of(automated, TEXTBOOK)) == pytest.approx(picked(remote))
    assert_within_errors(result_of(automated, years(20_000, overlap=False)), picked(remote))
    assert remote.metrics["saidi_h"] < result_of(network, TEXTBOOK).metrics["saidi_h"]


@pytest.mark.slow
def test_automation_that_always_fails_is_manual_operation():
    network = {"network": "ict_feeder", "power_flow": "none"} | years(300)
    broken = {"controller": "smart", "controller.automation.hardware": {"failure_rate": 10_000, "repair_h": 8760}}
    assert picked(result_of(network, broken, FIXED_REPAIR)) == pytest.approx(picked(result_of(network, FIXED_REPAIR)))


OPENLY = {"failure_rate": 40, "repair_h": 20}
DOWN = 800 / (800 + 8760)
NO_LADDER = {"new_signal_s": 0, "new_signal_success": 0, "reboot_s": 0, "reboot_success": 0}
LADDER = {"new_signal_s": 360, "new_signal_success": 0.5, "reboot_s": 720, "reboot_success": 0.5}
LADDER_H = 0.5 * 0.1 + 0.25 * 0.3 + 0.25 * 0.9
FAILURES = {
    "hardware": ({"hardware": OPENLY}, 0.9 * DOWN),
    "software": ({"software": {"failure_rate": 2000, "repair_h": 0.8}, "ladder": LADDER}, 0.9 * DOWN),  # 0.4 h each
    "sensor": ({"sensor__failure_rate": 1, "ladder": NO_LADDER}, 0.9 * found_failed(1)),
    "sensor's ladder": ({"sensor__failure_rate": 1, "ladder": LADDER}, LADDER_H * found_failed(1)),
    "switch": ({"switch__failure_rate": 0.5, "switches": ["B-C@B", "S-A@S"]}, 0.9 * found_failed(2 * 0.5)),  # either
    "link": ({"communication": communication(link=OPENLY)}, 0.9 * DOWN),
    "node": ({"communication": communication(node=OPENLY)}, 0.9 * (1 - (1 - DOWN) ** 2)),
    "no backup": ({"communication": communication(powered_from={"mast": "A"}, backup_h=0.05)}, 0.9),
    "backup": ({"communication": communication(powered_from={"mast": "A"}, backup_h=0.5)}, 0),
}


@pytest.mark.parametrize("kind", FAILURES)
@pytest.mark.slow
def test_each_kind_of_failure_adds_what_is_worked_out_on_paper(kind):
    automation, longer_h = FAILURES[kind]
    assert_within_errors(
        result_of(smart(**automation), years(10_000, overlap=False)), {"saidi_h": RATE * (0.1 + longer_h)}
    )


def test_a_fault_is_located_as_closely_as_the_sensors_allow():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS", rate=1).line("B", "C", "DS", rate=1)
    settings = smart(sensors=["S-A"]) | grid.load("A").load("B").load("C").settings()
    # The sensor clears the first line. The fault is on one of the other two, so only A is back at once.
    assert outages(system_of(settings), ("B-C", 0, 4)) == {"A": (1, 0.1), "B": (1, 1), "C": (1, 4)}


def test_a_node_loses_power_once_an_earlier_fault_has_outlasted_its_backup():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "DS", rate=1).line("B", "C", "DS", rate=1)
    grid.line("S", "Z", "CB", rate=1).load("B")
    mast = communication(powered_from={"mast": "Z"}, backup_h=2)
    system = system_of(smart(communication=mast, switches=[name[7:] for name in DEVICES[1:]]) | grid.settings())
    assert outages(system, ("S-Z", 0, 8), ("B-C", 1, 4)) == {"B": (1, 0.1)}
    assert outages(system, ("S-Z", 0, 8), ("B-C", 3, 4)) == {"B": (1, 1)}


def test_inspection_takes_its_time_for_every_km_that_the_fault_may_be_on():
    grid = Feeder().line("S", "A", "CB", rate=0.5, length_km=2).line("A", "B", "DS", rate=1).load("A").load("B")
    result = result_of(grid.settings(), TEXTBOOK, {"controller.inspection_h_per_km": 0.5})
    assert by_load(result, "unavailability_h") == pytest.approx({"A": (1.5 + 4) + (1.5 + 1), "B": 2 * (1.5 + 4)})


def test_a_device_with_no_node_is_named(refused):
    settings = smart(communication=communication(nodes_of={"controller": "centre", "sensor B-C": "mast"}))
    write_option("study/mine", {"settings": settings})
    assert "no node for 'remote A-B@A'" in refused("study=mine")


def test_the_analytical_method_refuses_devices_that_fail(refused):
    assert "automation that fails. Use method=monte_carlo" in refused("controller=smart", "method=analytical")


def test_where_sensors_leave_a_search_it_takes_the_networks_own_switching_time():
    """Every switch takes 3 minutes by hand, so a load is off only for the lines between it and the source."""
    grid = Feeder()
    for start, end, near in (("S", "A", "CB"), ("A", "B", "DS"), ("B", "C", "DS")):
        grid.line(start, end, (near, 0.05), rate=1, repair_h=2).load(end)
    automation = {"controller": "smart", "controller.automation.sensors": ["S-A"]} | PERFECT
    result = result_of(grid.settings(), TEXTBOOK, automation)
    assert by_load(result, "unavailability_h") == pytest.approx({"A": 2, "B": 4, "C": 6})


@pytest.mark.parametrize("later", [[], [("L5", 0.5, 9)]])
def test_each_section_out_of_reach_adds_its_hour_once(later):
    """Without these two links, the sensors of L3, L4 and L5 are out of reach (Myhre 2023, Figure 6.7)."""
    settings = {"network": "ict_feeder", "controller": "smart_ict", "controller.automation.unreachable_section_h": 1}
    met = outages(system_of(settings), ("ICTL27", 0, 9), ("ICTL41", 0, 9), ("L3", 0, 9), *later)
    assert (met["B2"], met["B3"]) == ((1, 3), (1, 3))


def test_software_is_mended_as_it_fails():
    """Each failure lasts 22 s on average (Myhre 2023, 3.3.2), so one fault in 100,000 meets one."""
    grid = Feeder().line("S", "A", "CB").line("A", "B", "DS", rate=2).load("A")
    settings = {"controller": "smart", "power_flow": "none"} | PERFECT
    settings["controller.automation.software.failure_rate"] = 12
    assert result_of(grid.settings(), settings, years(500)).metrics["saifi"] < 0.003
