"""Islands worked out on paper. Outages are (interruptions, hours)."""

import pytest

from tests.helpers import ANALYTICAL, FIXED_REPAIR, Feeder, by_load, outages, replay, result_of, system_of, years

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0}


def battery(mw, mwh, bus="M", **more):
    return {"kind": "battery", "bus": bus, "rating_mw": mw, "energy_mwh": mwh, "grid_forming": True} | LOSSLESS | more


def engine(mw, bus="M", **more):
    return {"kind": "dispatchable", "bus": bus, "rating_mw": mw, "grid_forming": True} | more


def feeder():
    """S - A - B, and behind a breaker at B the microgrid's bus M."""
    grid = Feeder().line("S", "A", "CB", "DS", rate=1).line("A", "B", "DS", "DS", rate=1).line("B", "M", "CB")
    return grid.load("A", 1).load("B", 0.5).load("M", 1)


def case(units, grid=None, **controller):
    settings = (grid or feeder()).settings() | {"power_flow": "none", "der.units": units}
    return (
        settings
        | {"der.microgrids.mg.switch": "B-M@B"}
        | {f"controller.{key}": value for key, value in controller.items()}
    )


def test_a_battery_runs_out_partway_through_a_step():
    system = system_of(case({"b": battery(2, 3, min_soc=0.1, discharge_efficiency=0.9)}))
    met = replay(system, ("S-A", 0.25, 4))
    # 2.7 MWh can be drawn, and 2.43 MWh of that arrive.
    assert by_load(met, "unavailability_h") == pytest.approx({"A": 4, "B": 4, "M": 4 - 2.43})
    island = {name: met.metrics[f"mg.{name}"] for name in ("islandings", "iosr", "ilolp", "miop")}
    assert island == pytest.approx({"islandings": 1, "iosr": 1, "ilolp": 1.57 / 4, "miop": 4 / 8760})


def test_a_second_fault_finds_the_battery_as_the_first_left_it():
    system = system_of(case({"b": battery(2, 3)}))
    assert "M" not in outages(system, ("S-A", 0, 2), ("A-B", 5, 2.5))
    assert outages(system, ("S-A", 0, 2), ("A-B", 1.5, 2.5))["M"] == (1, 1)


def test_a_second_fault_inside_a_supported_island():
    system = system_of(case({"e": engine(9)}, islanding="full_support"))
    # A and B are fed from 1 h. At 3 h the second fault takes them again, and at 4 h B is back; M never notices.
    assert outages(system, ("S-A", 0, 10), ("A-B", 3, 2)) == {"A": (2, 3), "B": (2, 2)}


@pytest.mark.parametrize("power_flow", ["none", "pandapower", "pandapower_only"])
def test_a_one_bus_island(power_flow):
    grid = Feeder().line("S", "B", "CB", rate=1).add("switch", "B-M@B", bus="B", element="M", type="CB")
    system = system_of(case({"b": battery(2, 1.5)}, grid.load("M", 1)), {"power_flow": power_flow})
    assert outages(system, ("S-B", 0, 4)) == {"M": (1, 2.5)}


def test_support_and_the_reserve_that_is_kept():
    def hours(**controller):
        system = system_of(case({"b": battery(2, 6)}, **controller))
        return by_load(replay(system, ("A-B", 0, 6)), "unavailability_h")

    assert hours(islanding="off") == pytest.approx({"A": 1, "B": 6, "M": 6})
    assert hours(islanding="no_support") == pytest.approx({"A": 1, "B": 6, "M": 0})
    # 5 MWh are left after switching, and last for 3⅓ h at 1.5 MW.
    assert hours(islanding="full_support") == pytest.approx({"A": 1, "B": 6 - 10 / 3, "M": 6 - 1 - 10 / 3})
    # Only the 1 MWh above four peak hours goes at 1.5 MW; M then has 4 h more.
    assert hours(islanding="limited_support") == pytest.approx({"A": 1, "B": 6 - 2 / 3, "M": 6 - 1 - 2 / 3 - 4})


def test_rejoining_with_the_grid_or_after_the_repair():
    grid = feeder().line("A", "C", "DS", rate=1)
    assert "M" not in outages(system_of(case({"b": battery(2, 2)}, grid)), ("A-C", 0, 5))
    assert outages(system_of(case({"b": battery(2, 2)}, grid, reconnect="after_repair")), ("A-C", 0, 5))["M"] == (1, 3)


def test_a_failed_transfer_needs_a_black_start():
    failing = {"failed_transfer_probability": 1, "restart_h": 0.5}
    assert outages(system_of(case({"e": engine(1)}, **failing)), ("S-A", 0, 4))["M"] == (1, 0.5)
    assert outages(system_of(case({"e": engine(1)}, **failing, black_start=False)), ("S-A", 0, 4))["M"] == (1, 4)


def test_an_internal_fault_can_shut_the_microgrid_down():
    grid = feeder().line("M", "N", "fuse", rate=1).load("N")
    assert outages(system_of(case({"e": engine(9)}, grid)), ("M-N", 0, 4)) == {"N": (1, 4)}
    system = system_of(case({"e": engine(9)}, grid, internal_shutdown_probability=1, restart_h=0.25))
    assert outages(system, ("M-N", 0, 4)) == {"N": (1, 4), "M": (1, 0.25)}


def test_a_unit_outside_a_microgrid_feeds_an_island_after_switching():
    grid = feeder()
    grid.tables["ext_grid"][0] |= {"failure_rate": 1, "repair_h": 4}
    system = system_of(grid.add("sgen", "own", bus="B", p_mw=9, grid_forming=True).settings())
    assert (
        outages(system, ("A-B", 0, 4))
        == outages(system, ("grid", 0, 4)) | {"A": (1, 1)}
        == dict.fromkeys("ABM", (1, 1))
    )


def three_loads():
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "M", "CB")
    for name, mw, priority, sector in (
        ("first", 1, 3, "household"),
        ("second", 2, 2, "trade"),
        ("third", 0.5, 1, "industry"),
    ):
        grid.load("M", mw, name=name, priority=priority, sector=sector, customers=10)
    return grid


def test_the_ways_of_shedding():
    def ens(shedding, **more):
        system = system_of(
            case({"e": engine(2.75)}, three_loads(), shedding=shedding, **more), {"market.damage.table": "myhre2023"}
        )
        met = replay(system, ("S-B", 0, 1))
        return list(by_load(met, "ens_mwh").values()), met.metrics["saifi"]

    assert ens("all_or_nothing") == ([1, 2, 0.5], 1)
    assert ens("priority") == ([0, 2, 0.5], pytest.approx(2 / 3))
    assert ens("least_cost") == (pytest.approx([0.75, 0, 0]), pytest.approx(0.75 / 3))
    stages = [{"load": "third", "shed": True}, {"load": "second", "curtail": 0.25}, {"load": "second", "shed": True}]
    assert ens("staged", stages=stages) == (pytest.approx([0, 0.5, 0.5]), pytest.approx(1 / 3))


def test_shed_loads_return_or_stay_off():
    # The engine gives 0.5 MW: each hour off charges the battery for one hour on.
    units = {"e": engine(0.5), "b": battery(1, 0.5)}
    assert outages(system_of(case(units)), ("S-A", 0, 5))["M"] == (1, 2)
    assert outages(system_of(case(units), {"indices.count_reinterruptions": True}), ("S-A", 0, 5))["M"] == (2, 2)
    assert outages(system_of(case(units, shed_loads_return=False)), ("S-A", 0, 5))["M"] == (1, 4)


def test_the_same_customers_are_shed_first():
    settings = case({"e": engine(0.6), "b": battery(0.3, 0.6)}, shedding="least_cost")
    met = replay(
        system_of(settings, {"market.damage.table": "myhre2023", "indices.celid_h": 3, "indices.cemi_n": 0}),
        ("S-A", 0, 3),
    )
    # A tenth is off for all three hours, and three tenths more for the last.
    expected = {"saifi": 0.4, "saidi_h": 0.6, "celid": 0.1, "cemi": 0.4, "customers_interrupted_share": 0.4}
    assert {name: met.metrics[f"mg.{name}"] for name in expected} == pytest.approx(expected)


def test_each_microgrid_serves_its_own_loads_first():
    grid = feeder().line("A", "N", "CB").load("N", 1, priority=9)
    settings = case({"e": engine(1.2), "f": engine(0.9, "N")}, grid, islanding="full_support")
    system = system_of(settings, {"der.microgrids.other.switch": "A-N@A"})
    # N is short by itself. Once they are joined, what M can spare makes up for that.
    assert outages(system, ("S-A", 0, 4)) == {"N": (1, 1), "A": (1, 4), "B": (1, 4)}


@pytest.mark.parametrize("power_flow", ["none", "pandapower"])
def test_units_relieve_a_tie_at_its_limit(power_flow):
    grid = feeder().add("ext_grid", "reserve", bus="R", max_p_mw=2.05).line("R", "M", "CB", "NO")

    def hours_at_a(units, islanding):
        system = system_of(case(units, grid, islanding=islanding), {"power_flow": power_flow})
        return outages(system, ("S-A", 0, 4))["A"][1]

    assert hours_at_a({"e": engine(0.6)}, "no_support") == 4
    assert hours_at_a({"e": engine(0.3)}, "full_support") == 4
    assert hours_at_a({"e": engine(0.6)}, "full_support") == 1


def test_losses_are_supplied_too():
    grid = (
        Feeder()
        .line("S", "B", "CB", rate=1)
        .line("B", "M", "CB")
        .line("M", "N", r_ohm_per_km=4, x_ohm_per_km=0.001)
        .load("N", 1)
    )
    # Over 4 ohms at 10 kV the far voltage is (1 + sqrt(0.84)) / 2, so 1 MW takes 1 / V from the battery.
    for power_flow in ("pandapower", "pandapower_only"):
        system = system_of(case({"b": battery(2, 2)}, grid), {"power_flow": power_flow})
        assert outages(system, ("S-B", 0, 4))["N"][1] == pytest.approx(4 - (1 + 0.84**0.5), abs=1e-6)


def test_a_low_voltage_sheds_load_in_an_island():
    grid = (
        Feeder()
        .line("S", "B", "CB", rate=1)
        .line("B", "M", "CB")
        .line("M", "N", r_ohm_per_km=4, x_ohm_per_km=0.001)
        .load("N", 3)
    )
    grid.tables["ext_grid"][0]["vm_pu"] = 1.1
    settings = {"power_flow": "pandapower", "market.damage.table": "myhre2023"}
    met = replay(system_of(case({"e": engine(9)}, grid, shedding="least_cost"), settings), ("S-B", 0, 1))
    assert met.metrics["ens_mwh"] == pytest.approx(3 - 0.9 * 0.1 / 0.04, abs=2e-3)  # P = V (1 − V) / R


def test_a_microgrid_with_no_grid_is_off_while_its_unit_is():
    grid = Feeder().line("M", "N").load("N", 1)
    grid.tables["ext_grid"].clear()
    units = {"e": engine(2, failure_rate=10, repair_h=20)}
    settings = {"der.units": units, "der.microgrids.alone.bus": "M", "power_flow": "none"}
    metrics = result_of(grid.settings(), settings, FIXED_REPAIR, years(300)).metrics
    failures = 8760 / (876 + 20)
    assert metrics["saidi_h"] == pytest.approx(20 * failures, abs=4 * metrics["saidi_h_se"])
    assert metrics["saifi"] == pytest.approx(failures, abs=4 * metrics["saifi_se"])
    assert metrics["alone.miop"] == pytest.approx(1)


def test_the_event_tree_on_paper():
    units = {"b": battery(1, 2, failure_rate=8.76, repair_h=1000 / 9)}  # down a tenth of the time
    settings = case(units, failed_transfer_probability=0.2, black_start=False)
    result = result_of(settings, ANALYTICAL, FIXED_REPAIR)
    # Two faults a year, of 4 h. The battery carries the first 2 h if it works and the transfer does.
    assert by_load(result, "unavailability_h")["M"] == pytest.approx(2 * (4 - 2 * 0.9 * 0.8))
    assert result.metrics["mg.islandings"] == pytest.approx(2)


@pytest.mark.parametrize("islanding", ["no_support", "full_support", "limited_support"])
@pytest.mark.slow
def test_monte_carlo_agrees_with_the_event_tree_where_nothing_varies_in_time(islanding):
    grid = feeder().line("M", "N", "fuse", rate=0.5).load("N", 0.2)
    probabilities = {"failed_transfer_probability": 0.1, "internal_shutdown_probability": 0.5, "restart_h": 0.3}
    settings = case({"b": battery(2, 5)}, grid, islanding=islanding, **probabilities) | {
        "market.damage.table": "norway_2017"
    }
    exact, simulated = (
        result_of(settings, ANALYTICAL).metrics,
        result_of(settings, years(40_000, overlap=False)).metrics,
    )
    for index in ("saifi", "saidi_h", "ecost", "mg.saifi", "mg.ens_mwh", "mg.islandings", "mg.miop"):
        assert simulated[index] == pytest.approx(exact[index], abs=4 * simulated[f"{index}_se"]), index


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["der=microgrid_b33", "der.units.wind.bus=BM9"], "der.units.wind.bus: there is no bus 'BM9'. Did you mean"),
        (
            ["der=microgrid_b33", "der.microgrids.microgrid.switch=L33@B21"],
            "does not separate an area from the grid: it is open",
        ),
        (
            ["der=microgrid_b33", "der.elements.switch.L33@B21.closed=true", "der.microgrids.microgrid.switch=L4@B4"],
            "both its sides keep a path to a source",
        ),
        (["der=microgrid_b33", "weather=none"], "der.units.wind: the weather has nothing to drive wind"),
        (["der=microgrid_b33", "controller.shedding=least_cost"], "least_cost needs costs"),
        (["der=microgrid_b33", "der.units.battery.enrgy_mwh=2"], "Did you mean der.units.battery.energy_mwh"),
        (["der=microgrid_b33", "network=six_bus", "der.at=B33"], "'B33'"),
    ],
)
@pytest.mark.slow
def test_resources_that_cannot_be_placed_are_refused(refused, settings, words):
    assert words in refused(*settings)


@pytest.mark.parametrize(("rating_mva", "saifi"), [(None, 0), (1.3, 0), (1.25, 1)])
@pytest.mark.parametrize("power_flow", ["pandapower", "pandapower_only"])
def test_an_island_keeps_within_its_apparent_power(rating_mva, saifi, power_flow):
    # 0.9 MW and 0.9 Mvar are 1.27 MVA.
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "M", "CB").load("M", 0.9, q_mvar=0.9)
    settings = case({"b": battery(1, 80, rating_mva=rating_mva)}, grid) | {"power_flow": power_flow}
    assert result_of(settings, ANALYTICAL, FIXED_REPAIR).metrics["saifi"] == saifi
