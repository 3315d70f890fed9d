"""Flexible loads in the microgrid M, worked out on paper. Outages are (interruptions, hours)."""

from pathlib import Path

import numpy as np
import pytest

from pipeline.cli import main
from pipeline.errors import InputError
from tests.helpers import (
    FIXED_REPAIR,
    assert_within_errors,
    by_load,
    command,
    picked,
    replay,
    result_of,
    system_of,
    write_option,
    years,
)
from tests.random_systems import random_case
from tests.supply.test_islands import battery, case, engine
from tests.supply.test_merit import behind_the_coupling

POLICIES = ["all_or_nothing", "priority", "least_cost", "staged"]
COSTS = {"market.damage.table": "myhre2023", "reliability.load.sector": "household"}


def flexible(share=0.4, hours=2, load="M"):
    return {"kind": "flexible_load", "load": load, "share": share, "hours": hours}


def island(units, grid=None, **controller):
    """By default one load of 1 MW."""
    return case(units, grid or behind_the_coupling().load("M", 1), **controller) | COSTS


def met(settings, *faults):
    """The hours that each load is off, the energy not supplied, and the energy put off."""
    result = replay(system_of(settings), *faults)
    return by_load(result, "unavailability_h") | picked(result, "ens_mwh", "put_off_mwh")


@pytest.mark.parametrize("shedding", POLICIES)
def test_only_what_is_lacking_is_put_off_until_the_hours_are_used(shedding):
    # 0.2 MW are lacking, which is half of the share of 0.4 MW. So the 2 h last for 4 h, and 0.8 MWh are put off.
    # In the last 2 of the 6 h the load is whole. It is off, or by least cost a fifth of it is.
    off_h = 2 * (0.2 if shedding == "least_cost" else 1)
    found = met(island({"e": engine(0.8), "f": flexible()}, shedding=shedding), ("S-B", 0.25, 6))
    assert found == pytest.approx({"M": off_h, "ens_mwh": off_h, "put_off_mwh": 0.8})


def test_putting_off_interrupts_nobody():
    result = replay(system_of(island({"e": engine(0.8), "f": flexible()})), ("S-B", 0, 3))
    expected = {"saifi": 0, "maifi_e": 0, "ens_mwh": 0, "ecost": 0, "put_off_mwh": 3 * 0.2}
    assert picked(result, *expected) == pytest.approx(expected)


def test_it_comes_before_storage():
    # For 2 h the battery gives 0.6 MW. The 0.8 MWh that are left of its 2 then carry the whole load for 0.8 h.
    found = met(island({"b": battery(2, 2), "f": flexible()}), ("S-B", 0, 5))
    assert found == pytest.approx({"M": 5 - 2.8, "ens_mwh": 2.2, "put_off_mwh": 0.8})


def test_nothing_is_put_off_while_a_generator_rests():
    units = {"b": battery(2, 2), "e": engine(2), "f": flexible()}
    found = met(island(units, generator_running="when_needed"), ("S-B", 0, 5))
    assert found == pytest.approx({"M": 0, "ens_mwh": 0, "put_off_mwh": 0})


def test_a_load_that_is_off_puts_nothing_off():
    # 0.5 MW cannot carry the 0.6 MW that cannot wait.
    found = met(island({"e": engine(0.5), "f": flexible()}), ("S-B", 0, 3))
    assert found == pytest.approx({"M": 3, "ens_mwh": 3, "put_off_mwh": 0})


def test_a_share_that_is_shed_puts_nothing_off():
    # 0.3 MW carry half of the customers at 0.6 MW. Those put off 0.2 MW for 2 h. In the third hour 0.3 are served.
    found = met(island({"e": engine(0.3), "f": flexible()}, shedding="least_cost"), ("S-B", 0, 3))
    assert found == pytest.approx({"M": 2 * 0.5 + 0.7, "ens_mwh": 1.7, "put_off_mwh": 0.4})


@pytest.mark.parametrize(("other_mw", "off_h", "put_off_mwh"), [(0.4, 0, 0.8), (0.41, 2, 0)])
def test_another_load_gets_no_more_than_is_freed(other_mw, off_h, put_off_mwh):
    grid = behind_the_coupling().load("M", 1, priority=1).load("M", other_mw, name="other")
    found = met(island({"e": engine(1), "f": flexible()}, grid), ("S-B", 0, 2))
    assert found == pytest.approx({"M": 0, "other": off_h, "ens_mwh": off_h * other_mw, "put_off_mwh": put_off_mwh})


def test_it_is_no_supplier_for_a_load_that_no_unit_may_feed():
    # M cannot be served, and so must not hold up the lower priority.
    grid = behind_the_coupling().load("M", 1, priority=1).load("M", 0.5, name="other")
    found = met(island({"e": engine(1, feeds=["other"]), "f": flexible()}, grid), ("S-B", 0, 2))
    assert found == pytest.approx({"M": 2, "other": 0, "ens_mwh": 2, "put_off_mwh": 0})


@pytest.mark.parametrize(("spare_mw", "made_up_mwh"), [(0.1, 0.1), (5, 0.4)])
def test_spare_generation_makes_up_and_wins_the_hours_back(spare_mw, made_up_mwh):
    # The second generator is down but for the third hour. By then 0.8 MWh are owed, and in that hour all that is spare
    # is made up, but at most the share of 0.4 MW. So much can then be put off again, at 0.4 MW.
    units = {"e": engine(0.6), "more": engine(0.4 + spare_mw), "f": flexible()}
    found = met(island(units), ("S-B", 1, 6), ("sgen:more", 0, 3), ("sgen:more", 4, 9))
    off_h = 3 - made_up_mwh / 0.4
    assert found == pytest.approx({"M": off_h, "ens_mwh": off_h, "put_off_mwh": 0.8 + made_up_mwh})


def test_energy_is_conserved():
    # The generator's 4 MWh of fuel serve 4 h of the load, though 0.8 MWh of that are put off and made up on the way:
    # the other generator gives 0.6 MW for the first 2 h while this one is down, and is itself down from then on.
    # 0.8 MWh of the fuel make up, and the other 3.2 last for 3.2 h. Then even 0.6 MW cannot be served.
    units = {"first": engine(0.6), "e": engine(2, fuel_mwh=4), "f": flexible()}
    found = met(island(units), ("S-B", 1, 8), ("sgen:e", 0, 3), ("sgen:first", 3, 9))
    assert found == pytest.approx({"M": 8 - 2 - 3.2, "ens_mwh": 2.8, "put_off_mwh": 0.8})


@pytest.mark.parametrize(("on_grid_h", "left_h"), [(0.5, 0.5), (3, 2)])
def test_the_grid_makes_up_an_hour_in_each_hour(on_grid_h, left_h):
    # The first fault uses both hours. The second lasts 3 h, and finds as many as the grid has made up.
    found = met(island({"e": engine(0.6), "f": flexible()}), ("S-B", 0, 2), ("S-B", 2 + on_grid_h, 3))
    assert found == pytest.approx({"M": 3 - left_h, "ens_mwh": 3 - left_h, "put_off_mwh": 0.4 * (2 + left_h)})


def test_with_storage_that_lasts_the_step_it_does_so_too():
    # After the first hour, half an hour of 0.4 MW is left. Over the whole second hour that is 0.2 MW, and too little.
    found = met(island({"e": engine(0.6), "f": flexible(hours=1.5)}, storage_lasts_the_step=True), ("S-B", 0, 2))
    assert found == pytest.approx({"M": 1, "ens_mwh": 1, "put_off_mwh": 0.4})


def test_two_shares_of_one_load_add_up():
    # Each puts off half of its 0.4 MW, until the first has used its hour after 2 h. The second has 1 of its 2 h left.
    found = met(island({"e": engine(0.6), "f": flexible(hours=1), "g": flexible()}), ("S-B", 0, 4))
    assert found == pytest.approx({"M": 1, "ens_mwh": 1, "put_off_mwh": 1.2})


@pytest.mark.parametrize("shedding", POLICIES)
@pytest.mark.parametrize("power_flow", ["pandapower", pytest.param("pandapower_only", marks=pytest.mark.slow)])
def test_the_losses_are_put_off_too(power_flow, shedding):
    # 0.8 MW at 10 kV are 46.2 A, which lose 3 × 46.2² × 2 Ω = 12.8 kW on the way. So 0.2128 MW are lacking.
    grid = behind_the_coupling().line("M", "N", r_ohm_per_km=2, x_ohm_per_km=0.001).load("N", 1, name="M")
    settings = island({"e": engine(0.8), "f": flexible()}, grid, shedding=shedding) | {"power_flow": power_flow}
    assert met(settings, ("S-B", 0, 1)) == pytest.approx({"M": 0, "ens_mwh": 0, "put_off_mwh": 0.2128}, abs=1e-4)


def test_monte_carlo_with_exponential_repairs():
    # One fault a year, of 4 h on average. The load is off beyond 2 h, and 0.4 MW are put off until then.
    settings = island({"e": engine(0.6), "f": flexible()}) | {"reliability.switch.switching_h": 0}
    result = result_of(settings, years(4000, overlap=False), {"indices.sustained_minutes": 0})
    beyond = np.exp(-2 / 4)
    assert_within_errors(result, {"saifi": beyond, "saidi_h": 4 * beyond, "put_off_mwh": 0.4 * 4 * (1 - beyond)})


def test_scenario_and_survival():
    settings = island({"e": engine(0.6), "f": flexible(hours=3)}) | FIXED_REPAIR
    scenario = result_of(settings, {"method": "scenario", "method.failures": [{"component": "S-B"}]})
    assert picked(scenario, "saidi_h", "put_off_mwh") == pytest.approx({"saidi_h": 4 - 3, "put_off_mwh": 1.2})
    survival = result_of(settings, {"method": "survival", "method.hours": [3, 4], "method.runs": 1})
    expected = {"survives_3h": 1, "survives_4h": 0, "put_off_mwh": 1.2}
    assert picked(survival, *expected) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["analytical", "markov", "margin", "sags"])
def test_the_other_methods_refuse_it(method):
    words = rf"method={method} cannot represent flexible loads \(der.units\). Use method=monte_carlo."
    with pytest.raises(InputError, match=words):
        result_of(island({"e": engine(0.6), "f": flexible()}), {"method": method})


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ({"f": flexible(load="MM")}, "der.units.f.load: there is no load 'MM'"),
        ({"f": flexible(0.6), "g": flexible(0.5, load="m")}, "add up to 1.1 of the load 'M'"),
        ({"f": flexible(1.5)}, "der.units.f.share"),
        ({"f": flexible() | {"bus": "M"}}, "der.units.f.bus"),
    ],
)
def test_bad_input_gets_one_error(units, words):
    with pytest.raises(InputError) as raised:
        system_of(island({"e": engine(0.6)} | units))
    [problem] = raised.value.problems
    assert words in problem


@pytest.mark.slow
def test_check_and_the_report_show_it(capsys):
    units = {"e": engine(0.6), "heating": flexible()}
    write_option("der/mine", {"microgrids": {"mg": {"switch": "B-M@B"}}, "units": units})
    arguments = [*behind_the_coupling().load("M", 1).arguments(), "der=mine"]
    assert main(["check", *arguments]) == 0
    assert "1 flexible_load (0.4 MW)" in " ".join(capsys.readouterr().out.split())
    report = Path(command(*arguments, "method.years=20"), "report.html").read_text(encoding="utf-8")
    assert '"flexible_load","heating",0.4' in report and "Energy put off" in report


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_vanishing_share_has_a_vanishing_effect(seed):
    tiny = random_case(seed, flexible=True)
    for unit in (unit for unit in tiny.units.values() if unit["kind"] == "flexible_load"):
        unit["share"] *= 1e-8
    expected = picked(random_case(seed).run(years(60)), "saifi", "saidi_h", "ens_mwh", "maifi_e", "ecost")
    assert picked(tiny.run(years(60)), *expected) == pytest.approx(expected, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_order_of_rows_changes_nothing(seed):
    one = random_case(seed, flexible=True)
    assert one.reordered(np.random.default_rng(seed)).run(years(40)).metrics == one.run(years(40)).metrics
