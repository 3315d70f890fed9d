"""A setting is never ignored in silence."""

import json

import pytest

from pipeline.api import run_study
from pipeline.errors import InputError
from pipeline.profiles.weather_files import WIND
from pipeline.resources.pv import PvUnits
from pipeline.run import prepare, solve
from pipeline.study.request import make_request
from tests.helpers import Feeder, _composer, command, config_of
from tests.supply.test_islands import battery, engine

OTHER_VALUES = {
    "controller.use_ties": False,
    "controller.inspection_h_per_km": 0.3,
    "controller.reclose_s": 600,
    "controller.fuse_saving": True,
    "controller.crews": 1,
    "controller.islanding": "full_support",
    "controller.reserve_h": 1,
    "controller.reconnect": "after_repair",
    "controller.failed_transfer_probability": 0.5,
    "controller.internal_shutdown_probability": 0.5,
    "controller.most_load_multiple": 1,
    "controller.restart_h": 0.5,
    "controller.shedding": "all_or_nothing",
    "indices.sustained_minutes": 90,
    "load.growth_percent": 50,
    "market.substation_limit_mw": 2,
    "power_flow.min_vm_pu": 0.98,
    "reliability.fails_to_trip.fuse": 0.5,
    "reliability.fails_to_trip.recloser": 0.5,
    "reliability.repair_distribution": "fixed",
    "reliability.repair_starts": "after_isolation",
    "reliability.storms.per_year": 20,
    "reliability.tie_fails_to_close": 0.5,
    "reliability.trafo.repair_h": 99,
    "seed": 7,
}
METHODS = {
    "monte_carlo": {"method.years": 100},
    "analytical": {},
    "markov": {"controller.shed_loads_return": False, "power_flow": "none"},
    "sags": {},
    "margin": {"der.units.b": engine(0.3)},
}


def run(settings):
    request = make_request(_composer(), {"tracking": "none"} | settings, {}, False)
    return solve(prepare(request.configs[0], settings))


def feeder():
    """Faults are frequent and long, so that they overlap."""
    grid = Feeder().line("S", "A", "recloser", "DS", rate=40, temporary_failure_rate_per_km=1)
    grid.line("A", "B", "DS", "DS", rate=40).line("S", "B", "NO", length_km=10).line("A", "X", "fuse", rate=40)
    grid.line("B", "M", "CB").line("M", "N", "fuse", rate=5)
    return grid.load("A", 0.1).load("B", 0.1).load("M", 0.6).load("N", 0.5).load("X")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_every_key_changes_the_result_or_is_refused_or_is_said_to_have_no_effect(method):
    more = {
        "der.microgrids.mg.switch": "B-M@B",
        "der.units.b": battery(0.5, 0.5),
        "reliability.tie_fails_to_close": 0.1,
    }
    more |= {"der.units.e": engine(0.9, grid_forming=False), "controller.failed_transfer_probability": 0.1}
    base = feeder().settings() | more | {"method": method} | METHODS[method]
    before, silent = run(base).metrics, []
    for key, value in OTHER_VALUES.items():
        try:
            result = run(base | {key: value})
        except InputError:
            continue
        if key in result.unused:
            assert result.metrics == before, key
        elif result.metrics == before:
            silent.append(key)
    assert not silent


def test_the_weather_has_an_effect_through_any_registered_kind_that_reads_it(monkeypatch):
    settings = Feeder().line("S", "M", "CB", rate=1).load("M").settings() | {"weather": "enevoldsen2021"}
    settings |= {"der.units.roof": {"kind": "pv", "bus": "M", "rating_mw": 1}, "weather.wind.mean_m_s": 5}
    assert "weather.wind.mean_m_s" in prepare(config_of(settings), settings).unused
    monkeypatch.setattr(PvUnits, "weather_needed", lambda _: [WIND])
    assert "weather.wind.mean_m_s" not in prepare(config_of(settings), settings).unused


@pytest.mark.slow
def test_the_repair_distribution_moves_a_survival_only_if_something_is_repaired():
    site = Feeder().line("S", "M", "CB").load("M").settings() | {"der.microgrids.mg.switch": "S-M@S"}
    site |= {"method": "survival", "method.hours": [2], "method.runs": 1, "power_flow": "none"}
    fixed = {"reliability.repair_distribution": "fixed"}
    assert "reliability.repair_distribution" in run(site | {"der.units.e": engine(2, bus="M")} | fixed).unused
    site["der.units.e"] = engine(2, bus="M", failure_rate=500, repair_h=5)
    assert not (result := run(site | fixed)).unused
    assert result.metrics["survives_2h"] != run(site).metrics["survives_2h"]


def test_a_choice_or_a_unit_that_does_nothing_is_named():
    site = Feeder().line("S", "M", "CB").load("M").line("S", "N", "CB").load("N").settings()
    site |= {"der.microgrids.mg.switch": "S-M@S", "power_flow": "none", "method.years": 2}
    with_battery = site | {"der.units.b": battery(1, 1, bus="M")}

    def idle(settings):
        return " ".join(note for note in run_study(settings).attrs["notes"] if "has no effect" in note)

    assert "market.storage has no effect: there is no battery" in idle(site | {"market": "uniform"})
    assert not idle(
        site | {"market": "uniform", "study.cases": {"none": {}, "one": {"der.units.b": battery(1, 1, bus="M")}}}
    )
    assert "no unit ever fails" in idle(with_battery | {"der.units.b.repair_h": 5})
    assert not idle(with_battery | {"der.units.b.repair_h": 5, "der.units.b.failure_rate": 1})
    flexible = {"kind": "flexible_load", "share": 0.4, "hours": 2}
    assert "flexible load f has no effect" in idle(with_battery | {"der.units.f": flexible | {"load": "N"}})
    assert not idle(with_battery | {"der.units.f": flexible | {"load": "M"}})


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_the_record_names_the_same_unused_settings_with_any_number_of_workers(workers, capsys):
    given = ["method.years=3000", "indices.sustained_minutes=3", "controller.reserve_h=2", f"compute.workers={workers}"]
    folder = command(*feeder().arguments(), "power_flow=none", *given)
    assert list(json.loads((folder / "run.json").read_text())["unused_settings"]) == ["controller.reserve_h"]
    assert "controller.reserve_h has no effect" in capsys.readouterr().err
