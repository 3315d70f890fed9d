"""The options that fit any network."""

from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from pipeline import api
from pipeline.cli import main
from pipeline.config.folders import BUILT_IN, options
from pipeline.errors import InputError
from pipeline.network.topology.sites import Sites
from tests.helpers import (
    ANALYTICAL,
    FIXED_REPAIR,
    ROOT,
    TEXTBOOK,
    Feeder,
    by_load,
    config_of,
    result_of,
    system_of,
    write_option,
    years,
)

CIRCUIT = """New Circuit.c basekv=12.47 bus1=s
New Line.a bus1=s bus2=a length=2 units=km faultrate=0.1 pctperm=100 repair=4
New Line.b bus1=a bus2=b length=3 units=km faultrate=0.1 pctperm=100 repair=4
New Load.a bus1=a kv=12.47 kw=500 numcust=90
New Load.b bus1=b kv=12.47 kw=300 numcust=50
Set voltagebases=[12.47]
Calcv
"""
NETWORKS = [*(name for name in options([BUILT_IN], "network") if name != "file"), "starter", "circuit"]
DERS = ["battery", "generator", "microgrid", "pv", "wind", "ev", ["battery", "pv", "ev"], "hospital", "microgrid_b33"]
MARKETS = [name for name in options([BUILT_IN], "market") if name != "schedule"]
CONTROLLERS = options([BUILT_IN], "controller")


def three_loads():
    """1, 2 and 1 MW in a row, 2 km apart, each behind a switch."""
    feeder = Feeder().line("S", "A", "CB", rate=0.5, length_km=2).load("A", 1, customers=200)
    feeder.line("A", "B", "DS", "DS", rate=0.5, length_km=2).load("B", 2, customers=300)
    return feeder.line("B", "C", "DS", "DS", rate=0.5, length_km=2).load("C", 1)


def units_of(system):
    rows = system.network.units.rows
    buses = system.network.net.bus["name"][rows["bus"]]
    return {name: (bus, mw) for name, bus, mw in zip(rows["name"], buses, rows["rating_mw"], strict=True)}


def network(name):
    if name == "circuit":
        Path("circuit.dss").write_text(CIRCUIT)
    paths = {"starter": str(ROOT / "pipeline/starter/network"), "circuit": "circuit.dss"}
    return {"network": "file", "network.path": paths[name]} if name in paths else {"network": name}


def test_a_generator_goes_where_load_times_line_is_most_and_saves_what_paper_says():
    # B has 3 MW behind 4 km, C has 1 MW behind 6 km, and all 4 MW are behind none.
    settings = three_loads().settings(), TEXTBOOK, FIXED_REPAIR
    result = result_of(*settings, {"der": "generator"})
    assert any(
        "generator (3.3 MW) at bus B, for the 3 MW of 2 loads behind the switch A-B@B" in one for one in result.notes
    )
    # Each line fails once a year. B and C are back after 1 h but for C's own line, and A waits for the first.
    assert by_load(result, "unavailability_h") == pytest.approx({"A": 4 + 1 + 1, "B": 1 + 1 + 1, "C": 1 + 1 + 4})


def test_options_stack_and_their_place_and_size_can_be_set():
    feeder = three_loads().settings()
    system = system_of(feeder, {"der": ["battery", "wind", "ev"], "der.at": "c", "der.units.wind.rating_mw": 0.2})
    assert units_of(system) == {"battery": ("C", 1.1), "wind": ("C", 0.2), "cars": ("C", 0.0036)}
    storage = system.network.net.storage.set_index("name")
    assert storage["max_e_mwh"]["battery"] == 4.4
    assert storage["cars"]["cars"] == pytest.approx(0.46 * 1000 / 5)
    assert units_of(system_of(feeder, {"der": "battery", "der.units.battery.bus": "A"})) == {"battery": ("A", 4.4)}
    write_option("config", {"defaults": [{"der": ["battery", "pv"]}]})
    assert "pv_capacity_value" in api.run(feeder | years(5)).metrics


def test_loads_that_no_switch_parts_from_the_grid_get_one_which_alone_changes_nothing():
    feeder = Feeder().line("S", "A", rate=1).load("A").settings(), ANALYTICAL, FIXED_REPAIR
    without_pv = {"der": "microgrid", "der.units.pv": None}
    ens = [result_of(*feeder, one).metrics["ens_mwh"] for one in ({}, {"der": "generator"}, without_pv)]
    assert ens == pytest.approx([4, 1, 4 - 4.4 * 0.9 * 0.95])  # the battery keeps 10 %, and loses 5 %
    assert result_of(*feeder, {"der": "generator", "der.units.generator.rating_mw": 0}).metrics["ens_mwh"] == 4


def test_a_moved_microgrid_takes_the_voltage_of_its_place():
    feeder = three_loads().settings()
    for settings in (
        {"der": "hospital", "der.at": "C"},
        {"der": "microgrid_b33", "der.elements.line.ML1.from_bus": "C"},
    ):
        net = system_of(feeder, settings).network.net
        assert set(net.bus["vn_kv"]) == {10}
        assert net.bus["name"][net.line.set_index("name")["from_bus"].filter(regex="^[HM]L1$")].tolist() == ["C"]


def test_ev_is_myhres_on_her_network():
    own, general = (result_of(years(50), one) for one in ({"der.ev_sectors": ["household", "farm"]}, {"der": "ev"}))
    assert general.metrics == own.metrics


@pytest.mark.parametrize("seed", range(5))
def test_an_area_is_the_smallest_that_opening_one_switch_cuts_off(seed):
    rng, feeder, graph = np.random.default_rng(seed), Feeder(), nx.Graph()
    names = ["S", *(f"B{number}" for number in range(1, 15))]
    pairs = [(rng.integers(max(0, end - 3), end), end) for end in range(1, 15)] + [sorted(rng.choice(15, 2, False))]
    for start, end in dict.fromkeys((names[start], names[end]) for start, end in pairs):
        feeder.line(start, end, switch := rng.choice(["DS", ""]), rate=1)
        graph.add_edge(start, end, switched=bool(switch))
    for name in names[1:]:
        feeder.load(name)
    net = system_of(feeder.settings(), TEXTBOOK).network.net
    cut_off = [
        set(graph) - nx.node_connected_component(nx.restricted_view(graph, [], [(start, end)]), "S")
        for start, end, switched in graph.edges(data="switched")
        if switched
    ]
    sites = Sites(net)
    for bus, name in net.bus["name"].items():
        smallest = min((area for area in cut_off if name in area), key=len, default={name} - {"S"})
        assert set(net.load["name"][sites.at(bus).loads]) == smallest


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"der": "gautam_f1"}, "der=gautam_f1 belongs to network=gautam_f1. On any other network, use der=microgrid."),
        ({"der": "battery", "der.at": "B99"}, "der.at: there is no bus 'B99'"),
        ({"der": ["hospital", "battery"]}, "each have a unit named battery"),
        ({"market": ["investor", "fixed"]}, "Only der takes a list"),
    ],
)
def test_what_does_not_fit_is_refused(settings, said):
    with pytest.raises(InputError) as caught:
        api.run(settings)
    [problem] = caught.value.problems
    assert said in problem


def test_choices_that_do_nothing_or_override_others_are_named():
    def notes(**settings):
        return " ".join(api.run({"network": "six_bus", **years(5), **settings}).notes)

    assert "No unit is grid-forming" in notes(der="pv")
    assert "weather=enevoldsen2021 stands in" in notes(der="pv")
    assert "stands in" not in notes(der="pv", weather="lauzon2023")
    assert "der.at has no effect" in notes(**{"der.at": "B3"})
    assert "Several options of der have a unit 'battery'" in notes(der=["microgrid", "battery"])
    with pytest.raises(InputError, match="In the cell der=hospital: method=analytical cannot"):
        api.run_study({"method": "analytical"}, {"der": ["none", "hospital"]})
    main(["init", "."])
    assert "reliability=mine overrides reliability=six_bus, which comes with network=six_bus" in notes()
    assert "overrides" not in notes(reliability="six_bus")
    with pytest.raises(InputError, match=r"In the cell der=none: der\.units\.battery has no `kind`"):
        api.run_study({"der.units.battery.rating_mw": 1}, {"der": ["battery", "none"]})


def test_lauzons_rungs_take_the_lower_two_thirds_of_the_loads():
    system = system_of(three_loads().settings(), {"controller": "lauzon_staged", "load.points": {"A": {"priority": 1}}})
    # From the least important: C, then B, then A.
    expected = [[1, 1, 1], [1, 1, 0.75], [1, 0.5, 0.75], [1, 0.5, 0], [1, 0, 0], [0, 0, 0]]
    assert system.resources.supply.policy.rung_shares.tolist() == expected


def test_links_along_the_lines_cut_off_the_devices_behind_them():
    devices = system_of(three_loads().settings(), {"controller": "smart_ict"}).devices
    names = [device.name for device in devices.listed]
    lost = {names[one] for one in devices.cut_off(frozenset([names.index("link A-B")]))}
    assert lost == {"sensor B-C", "remote A-B@B", "remote B-C@B", "remote B-C@C"}
    assert len(config_of({"controller": "smart_ict"}).controller.automation.communication.links) == 43
    assert system_of({"network": "ict_feeder", "controller": "smart_ict"}).devices.listed[-1].name == "ICTL43"


def covering(row):
    """A network's runs: one for each option of der, with the other groups' options in turn."""
    return [
        (der, MARKETS[(row + place) % len(MARKETS)], CONTROLLERS[(row // 2 + place) % len(CONTROLLERS)])
        for place, der in enumerate(DERS)
    ]


def test_the_runs_below_have_every_pair_of_options():
    runs = [(name, str(der), *others) for row, name in enumerate(NETWORKS) for der, *others in covering(row)]
    groups = NETWORKS, list(map(str, DERS)), MARKETS, CONTROLLERS
    for one, other in combinations(range(4), 2):
        assert {(run[one], run[other]) for run in runs} == set(product(groups[one], groups[other]))


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_every_general_option_runs_with_every_other_and_backup_lowers_ens(name):
    settings = network(name) | years(20)
    for der, market, controller in covering(NETWORKS.index(name)):
        result = result_of(settings, {"der": der, "market": market, "controller": controller})
        assert 0 <= result.metrics["saidi_h"] < 200, (der, market, controller)
    base, *backed = (result_of(settings, years(200), {"der": der}).metrics["ens_mwh"] for der in ["none", *DERS[:3]])
    assert max(backed) < 0.999 * base
