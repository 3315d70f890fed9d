"""Rule 10: a fault depends on its own feeders, those that ties join to them, and their path to the sources."""

from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import pandapower as pp
import pytest

from pipeline.engine.response.regions import Regions
from pipeline.engine.response.responses import Responses
from pipeline.engine.simulate import Simulator
from tests.helpers import (
    ANALYTICAL,
    FIXED_REPAIR,
    TEXTBOOK,
    Feeder,
    by_load,
    engine_of,
    outages,
    result_of,
    system_of,
    years,
)
from tests.random_nets import as_settings, random_net
from tests.resources.test_ev import CARS
from tests.supply.test_islands import battery, engine

COLUMNS = ["frequency_per_year", "unavailability_h", "ens_mwh", "momentary_per_year"]


def add_system(grid, der, prefix, seed, with_cars):
    """Three feeders on a source of their own, with weak ties, fused laterals, a microgrid and a lone battery."""
    rng, source = np.random.default_rng(seed), f"{prefix}S"
    grid.add("ext_grid", f"{prefix}grid", bus=source, max_p_mw=9, failure_rate=0.5)
    for feeder in "abc":
        buses = [source, *(f"{prefix}{feeder}{number}" for number in range(3))]
        for start, end in pairwise(buses):
            kind = "CB" if start == source else "DS", rng.choice([0.02, 1])
            grid.line(start, end, kind, "DS", rate=rng.uniform(2, 9), repair_h=40, max_i_ka=rng.uniform(0.12, 0.2))
            peak_mw = rng.uniform(0.2, 0.6)
            grid.load(end, peak_mw, average_mw=round(peak_mw * rng.choice([0.3, 0.8]), 6))
        grid.line(buses[2], f"{prefix}{feeder}x", "fuse", rate=5, repair_h=20).load(f"{prefix}{feeder}x", 0.1)
    grid.line(f"{prefix}a2", f"{prefix}b2", "NO").line(f"{prefix}b1", f"{prefix}c2", "NO")
    grid.line(f"{prefix}c1", f"{prefix}M", "CB").load(f"{prefix}M", 0.3)
    der["microgrids"][f"{prefix}mg"] = {"switch": f"{prefix}c1-{prefix}M@{prefix}c1"}
    der["units"][f"{prefix}store"] = battery(0.5, 4, f"{prefix}M", failure_rate=3)
    der["units"][f"{prefix}wind"] = {"kind": "wind", "bus": f"{prefix}M", "rating_mw": rng.uniform(0.3, 1)}
    der["units"][f"{prefix}lone"] = battery(0.3, 1, f"{prefix}ax")
    if with_cars:
        der["units"][f"{prefix}cars"] = CARS | {"bus": f"{prefix}bx", "vehicle_to_grid": True, "high_soc": 0.9}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_separate_system_changes_no_result_of_the_first(seed):
    is_simulated, found = seed != 3, []
    settings = {"load": "shaped", "weather": "enevoldsen2021", "market": "uniform", "seed": seed}
    settings |= {"power_flow": ("none", "pandapower")[seed % 2], **(years(6) if is_simulated else ANALYTICAL)}
    settings |= {"controller.failed_transfer_probability": 0.3, "controller.restart_h": 0.5}
    settings |= {
        "controller.islanding": ("no_support", "full_support")[seed > 0],
        "controller.shed_loads_return": seed != 2,
    }
    for others in ("", "AZ"):  # their names sort before the first's, and after
        grid, der = Feeder(), {"microgrids": {}, "units": {}}
        for number, prefix in enumerate("N" + others):
            add_system(grid, der, prefix, 10 * seed + number, is_simulated)
        if others and is_simulated:
            grid.line("X", "Y").load("Y", 0.2)
            der["microgrids"]["alone"], der["units"]["X"] = {"bus": "X"}, engine(0.5, "X", failure_rate=5)
        result = result_of(grid.settings(), settings, {f"der.{key}": value for key, value in der.items()})
        points = result.load_points[result.load_points["name"].str.startswith("N")]
        found.append(
            [*points[COLUMNS].to_numpy().ravel(), *(result.metrics[f"Nmg.{key}"] for key in ("islandings", "miop"))]
        )
    assert found[1] == pytest.approx(found[0], rel=1e-9, abs=1e-12)
    assert min(found[0][-2:]) > 0


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_regions_give_what_one_state_of_the_whole_network_gives(seed):
    net = random_net(seed)
    net.line["failure_rate_per_km"] *= 60  # so that faults overlap
    # Switches with one time: quicker ones could borrow a tie beyond the region while a breaker is still open.
    net.switch["switching_h"] = 1.0
    case = as_settings(net) | {"power_flow": "none", "reliability.fails_to_trip.fuse": 0.2} | years(30)
    local, around = result_of(case), Regions.around
    with (
        mock.patch.object(
            Regions,
            "around",
            lambda self, home: around(self, home and self.sections.topmost(range(len(self.sections)))),
        ),
        mock.patch.object(Responses, "claims", lambda self, states: frozenset([0])),
    ):
        whole = result_of(case)
    assert local.load_points[COLUMNS].to_numpy() == pytest.approx(whole.load_points[COLUMNS].to_numpy(), rel=1e-9)


def test_faults_on_unrelated_feeders_make_no_joint_state():
    grid = Feeder()
    for name in "ABCD":
        grid.line("S", name, "CB", rate=300, repair_h=20).load(name)
    engine = engine_of(grid.settings(), {"power_flow": "none"})
    Simulator(engine, True, []).run(range(3))
    assert max(len(state.faults) for state in engine.responses.states) == 1


def three_ties():
    """A can be fed from B, or less readily from C. C can be fed from D."""
    grid = Feeder()
    for name, km in zip("ABCD", (1, 1, 2, 1), strict=True):
        grid.line("S", name, "CB", "DS", rate=1, length_km=km).load(name)
    return grid.line("B", "A", "NO").line("C", "A", "NO").line("D", "C", "NO")


def test_a_tie_that_stays_open_joins_no_faults():
    engine = engine_of(three_ties().settings())
    assert outages(engine, ("S-A", 0, 9), ("S-D", 2, 3)) == {"A": (1, 1), "D": (1, 1)}
    assert max(len(state.faults) for state in engine.responses.states) == 1


def test_a_joint_state_that_closes_another_tie_draws_in_the_faults_there():
    # Alone, A is fed from B, and knows nothing of C. Once B is out too, both hang on C, and go down with it.
    faults = ("S-A", 0, 20), ("S-B", 2, 20), ("S-C", 5, 20)
    found = outages(system_of(three_ties().settings(), {"power_flow": "none"}), *faults)
    assert found == {"A": (3, 3), "B": (2, 2), "C": (1, 1)}


@pytest.mark.parametrize("power_flow", ["pandapower", "pandapower_only"])
@pytest.mark.parametrize(("lateral_ohm", "hours"), [(6, 1), (8, 4)])
def test_a_lateral_of_the_giving_feeder_keeps_its_voltage(power_flow, lateral_ohm, hours):
    # With A's load too, B falls from 0.99 to 0.97 pu. From there, 1 MW over 6 ohms has 0.903 pu, and over 8 has 0.879.
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).load("A", 2).line("S", "B", "CB", r_ohm_per_km=0.9)
    grid.line("B", "A", "NO").line("B", "X", "fuse", r_ohm_per_km=lateral_ohm).load("X", 1)
    result = result_of(grid.settings(), ANALYTICAL, {"power_flow": power_flow})
    assert by_load(result, "unavailability_h")["A"] == pytest.approx(hours)
    assert not any("intact" in note for note in result.notes)


def test_a_fault_behind_a_fuse_concerns_its_lateral_alone():
    grid = Feeder().line("S", "N0", "CB").line("S", "N50", "NO").line("N20", "X", "fuse", rate=1).load("X")
    for number in range(50):
        grid.line(f"N{number}", f"N{number + 1}", "DS").load(f"N{number}", 0.01)
    engine = engine_of(grid.settings())
    before = engine.counts
    assert outages(engine, ("N20-X", 0, 4)) == {"X": (1, 4)}
    assert max(state.region.zones.size for state in engine.responses.states) == 2
    assert engine.counts == before


def two_substations(**second):
    """Feeders A and B of one substation, each with a tie to a feeder of its own at a second, which is limited."""
    grid = Feeder().add("ext_grid", "second", bus="H", **second)
    grid.add("bus", "R", vn_kv=10).line("H", "R", "CB", "CB", name="feed", max_i_ka=0.1)
    for name in "AB":
        grid.line("S", name, "CB", "DS", rate=1).load(name, 1).line("R", f"{name}'", "CB").line(f"{name}'", name, "NO")
    return grid


@pytest.mark.parametrize(("power_flow", "second"), [("none", {"max_p_mw": 1.5}), ("pandapower", {})])
def test_two_transfers_share_what_they_both_load(power_flow, second):
    system = system_of(two_substations(**second).settings(), {"power_flow": power_flow})
    # There is room for one of the two. B gets its turn when A's line is repaired.
    assert outages(system, ("S-A", 0, 6), ("S-B", 2, 10)) == {"A": (1, 1), "B": (1, 4)}


def behind_a_transformer(other_mw, other_ohm):
    """A's tie leads to feeder B of a second substation, whose other feeder C has no tie."""
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).load("A", 1).line("B", "A", "NO")
    grid.add("bus", "H", vn_kv=110).add("ext_grid", "second", bus="H")
    ratings = {"sn_mva": 4, "vn_hv_kv": 110, "vn_lv_kv": 10, "vk_percent": 8, "vkr_percent": 4, "failure_rate": 0}
    grid.add("trafo", "T", hv_bus="H", lv_bus="R", **ratings).line("R", "B", "CB").load("B", 0.5)
    return grid.line("R", "C", "CB", r_ohm_per_km=other_ohm).load("C", other_mw)


@pytest.mark.parametrize("power_flow", ["pandapower", "pandapower_only"])
@pytest.mark.parametrize(("other_mw", "other_ohm", "hours"), [(2, 0.2, 1), (2.6, 0.2, 4), (1, 6, 1), (1, 7, 4)])
@pytest.mark.slow
def test_a_feeder_at_the_same_busbar_loads_the_transformer_and_keeps_its_voltage(
    power_flow, other_mw, other_ohm, hours
):
    # The transformer takes 4 MVA, and lowers the busbar by 1 % a MW. From 0.974 pu there, 7 ohms leave C 0.896 pu.
    result = result_of(behind_a_transformer(other_mw, other_ohm).settings(), ANALYTICAL, {"power_flow": power_flow})
    assert by_load(result, "unavailability_h")["A"] == pytest.approx(hours)
    assert not any("intact" in note for note in result.notes)


def test_an_overload_elsewhere_does_not_block_a_tie():
    # The ring's other line is overloaded once one has failed. The village's tie has a source of its own.
    grid = Feeder().line("S", "T", "CB", "DS", rate=1, max_i_ka=0.1).line("T", "A", None, "CB", max_i_ka=0.1)
    grid.line("S", "A", "CB", "CB", max_i_ka=0.1).load("A", 2.5).line("T", "V", "DS").load("V", 0.1)
    grid.add("ext_grid", "other", bus="G").line("G", "V", "NO")
    assert by_load(result_of(grid.settings(), ANALYTICAL), "unavailability_h") == pytest.approx({"A": 0, "V": 1})


@pytest.mark.parametrize(("margin", "hours"), [({}, 1), ({"power_flow.margin_percent": 0}, 4)])
def test_a_limit_that_is_broken_anyway_gives_way_by_the_margin(margin, hours):
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).load("A", 0.3).line("S", "B", "CB").line("B", "A", "NO")
    grid.line("B", "C", max_i_ka=0.057).load("C", 1)  # 101.7 %, and a little more as the voltage at B falls
    assert by_load(result_of(grid.settings(), ANALYTICAL, margin), "unavailability_h")["A"] == pytest.approx(hours)


def test_a_transfer_is_checked_at_the_load_in_its_reach():
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).load("A", 1).line("S", "Z", "CB").load("Z", 50)
    grid.add("ext_grid", "reserve", bus="R", max_p_mw=0.6).line("R", "A", "NO")
    # A is high in the first half of the year. The far larger Z is high in the second, when A would fit.

    Path("load.csv").write_text("A,Z\n" + "1,10\n" * 4380 + "0.5,50\n" * 4380)
    result = result_of(grid.settings(), TEXTBOOK, {"load": "file", "load.path": "load.csv"})
    assert by_load(result, "unavailability_h")["A"] == pytest.approx((4 + 1) / 2, abs=0.01)


def test_a_battery_is_full_again_while_another_microgrid_is_still_an_island():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "M", "CB").load("M", 1)
    grid.line("A", "B", "fuse", rate=1).line("B", "N", "CB").load("N", 1)
    der = {
        "der.units": {"m": battery(1, 2), "n": engine(1, "N")},
        "der.microgrids": {"m": {"switch": "A-M@A"}, "n": {"switch": "B-N@B"}},
    }
    system = system_of(grid.settings(), der, {"power_flow": "none"})
    assert outages(system, ("A-B", 0, 100), ("S-A", 1, 2), ("S-A", 50, 2)) == {}


def test_the_substation_limit_leaves_out_a_microgrid_with_no_grid():
    grid = Feeder().line("S", "A", "CB").load("A", 1).line("X", "Y").load("Y", 0.4)
    case = (
        {"der.microgrids.alone.bus": "X", "der.units.e": engine(0.5, "X"), "power_flow": "none"}
        | years(2)
        | FIXED_REPAIR
    )
    assert result_of(grid.settings(), case, {"market.substation_limit_mw": 1.2}).metrics["saidi_h"] == 0
    hours = by_load(result_of(grid.settings(), case, {"market.substation_limit_mw": 0.9}), "unavailability_h")
    assert hours == pytest.approx({"A": 8760, "Y": 0})


def test_runpp_takes_over_a_transfer_on_which_it_differs():
    # The intact network agrees, since the switch with the impedance is open there. Over 12 ohms the voltage is too low.
    net = pp.create_empty_network()
    source, bus = pp.create_buses(net, 2, 10)
    pp.create_ext_grid(net, source)
    line = pp.create_line_from_parameters(net, source, bus, 1, 0.2, 0.1, 0, 1, failure_rate_per_km=1, repair_h=4)
    pp.create_switches(net, [source, bus], [line, line], "l", type=["CB", "DS"])
    pp.create_switch(net, source, bus, "b", closed=False, z_ohm=12)
    pp.create_load(net, bus, 1)
    exact, simulated = (result_of(as_settings(net), method) for method in (ANALYTICAL, years(20) | FIXED_REPAIR))
    assert exact.metrics["saidi_h"] == pytest.approx(4)
    assert simulated.metrics["caidi_h"] == pytest.approx(4)
    assert exact.counts["states_kept_with_runpp"] == 1
