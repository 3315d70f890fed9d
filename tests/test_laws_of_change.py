"""The laws of rules 12 and 13, tried on random systems with random features. `make laws` tries some hundreds."""

import numpy as np
import pandas as pd
import pytest

from pipeline.config.features import Feature
from pipeline.engine.cache import Cache, Engine
from pipeline.engine.estimates import RECORDERS
from pipeline.engine.simulate import Simulator
from pipeline.errors import InputError
from pipeline.methods.analytical.second_order import pairs
from pipeline.run import prepare, solve
from pipeline.study.planning.faster_switches import INDICES, FasterSwitches
from tests.helpers import ANALYTICAL, config_of, years
from tests.random_changes import other_values, random_change, wider_case
from tests.random_systems import pick, random_case
from tests.test_laws import for_each_seed

pytestmark = pytest.mark.slow


def settings_of(case):
    return case.grid.settings() | {"der.units": case.units, "der.microgrids": case.microgrids} | case.settings


def ran(settings, cache=None):
    """The result of a run, or the message with which it is refused."""
    try:
        return solve(prepare(config_of(settings), settings, cache), cache=cache)
    except InputError as error:
        return str(error)


def assert_identical(one, other, context):
    if isinstance(one, str) or isinstance(other, str):
        assert one == other, context
        return
    assert one.metrics == other.metrics, context
    assert (one.notes, one.unused, list(one.tables)) == (other.notes, other.unused, list(other.tables)), context
    for ours, theirs in zip(
        *([it.load_points, it.contributions, *it.tables.values()] for it in (one, other)), strict=True
    ):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, obj=str(context))


@for_each_seed
def test_a_changed_system_equals_a_fresh_one_to_the_last_digit(seed):
    rng, is_simulated = np.random.default_rng(seed), seed % 3 == 2
    case, cache = wider_case(seed, rng, is_static=not is_simulated), Cache()
    if seed % 2:
        case.units.clear()
    settings = settings_of(case) | (years(12) if is_simulated else ANALYTICAL)
    settings["power_flow"] = pick(rng, "none", "pandapower")
    assert not isinstance(ran(settings, cache), str)
    for number in range(6):
        changed = settings | (change := random_change(case, rng, number))
        assert_identical(result := ran(changed, cache), ran(changed), change)
        if not isinstance(result, str) and rng.random() < 0.5:  # changes pile up, as in a plan
            settings = changed


def passive_case(seed, rng):
    """The settings of a system with no unit. Half have few features, so that the narrowest shortcuts are tried."""
    case = wider_case(seed, rng, is_static=True)
    case.units.clear()
    if is_plain := seed % 2:
        case.microgrids.clear()
        case.settings = {key: value for key, value in case.settings.items() if "repair" in key or "damage" in key}
        case.settings["power_flow"] = "none"
        for row in (*case.grid.tables["line"], *case.grid.tables["ext_grid"]):
            row.pop("max_p_mw", None), row.pop("temporary_failure_rate_per_km", None)
    together = {"components": ["S-A0", "S-C0"], "failure_rate": 0.1, "repair_h": 5}
    features = [
        {"load": "ieee_rts"},
        {"reliability.monthly_factors": [3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2]},
        {"reliability.planned.per_year.line": 0.2},
        {"reliability.common_causes.both": together},
        {"reliability.switch.failure_rate": 0.05, "reliability.bus.failure_rate": 0.02},
        {"reliability.calibration.switching_factor": 1.4},
        {"indices.sustained_minutes": 20},
        {"market.damage.hour_factors": [1] * 12 + [2] * 12},
    ]
    rare = [
        {"market.substation_limit_mw": 3},
        {"reliability.fails_to_trip.cb": 0.1},
        {"reliability.fails_to_open": 0.05},
        {"reliability.line.temporary_failure_rate_per_km": 0.3},
        {"controller.inspection_h_per_km": 0.1},
        {"controller.fuse_saving": True},
        {"controller.use_ties": False},
    ]
    chosen = [one for one in features if rng.random() < 0.3] + [one for one in rare if rng.random() < 0.1 * is_plain]
    return case, settings_of(case) | {key: value for one in chosen for key, value in one.items()} | ANALYTICAL


@for_each_seed
def test_the_shortcut_for_remote_control_equals_two_ordinary_runs(seed):
    rng = np.random.default_rng(seed)
    case, settings = passive_case(seed, rng)
    if not FasterSwitches.supports(system := prepare(config_of(settings)).system):
        settings = {key: value for key, value in settings.items() if not key.startswith("controller")}
        system = prepare(config_of(settings := settings | {"market.substation_limit_mw": None})).system
    assert FasterSwitches.supports(system)
    names = list(rng.permutation([row["name"] for row in case.grid.tables["switch"]]))
    built, tried, cache = [(str(name), 0.05) for name in names[:2]], map(str, names[2:6]), Cache()

    def indices(*times_h):
        changes = {f"network.elements.switch.{name}.switching_h": time_h for name, time_h in times_h}
        return np.array([ran(settings | changes, cache).metrics[index] for index in INDICES])

    saved, before = FasterSwitches(system, Cache()).after(built), indices(*built)
    for name in tried:
        time_h = pick(rng, 0.05, 0.25, 1.5)
        assert saved(name, time_h) == pytest.approx(before - indices(*built, (name, time_h)), rel=1e-7, abs=1e-7), name


@for_each_seed
def test_the_shortcut_for_pairs_equals_following_every_state(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    case = random_case(seed, is_static=True).changed(power_flow="none", method="analytical", method__order=2)
    case.units.clear(), case.microgrids.clear()
    for row in case.grid.tables["ext_grid"]:
        row.pop("max_p_mw", None)
    together = {"components": ["S-A0", "S-B0"], "failure_rate": 0.1, "repair_h": 5}
    features = {"reliability.planned.per_year.line": 0.5, "reliability.common_causes.both": together}
    features |= {"market.substation_limit_mw": 1.5, "reliability.bus.failure_rate": 0.1}
    settings = settings_of(case) | {key: value for key, value in features.items() if rng.random() < 0.3}
    quick = ran(settings)
    monkeypatch.setattr(pairs, "features_of", lambda system: Feature.LIMITS)
    pd.testing.assert_frame_equal(quick.load_points, ran(settings).load_points, rtol=1e-9)


@for_each_seed
def test_the_shortcut_of_cohorts_equals_counting_each_load(seed):
    case = wider_case(seed, np.random.default_rng(seed), is_static=False)
    engine = Engine(prepare(config_of(settings_of(case))).system)
    together, apart = (Simulator(engine, True, RECORDERS, in_cohorts).run(range(10)) for in_cohorts in (True, False))
    assert together.yearly == pytest.approx(apart.yearly, rel=1e-9, abs=1e-9)
    for name in ("by_load", "squares", "by_component"):
        assert together.records[name] == pytest.approx(apart.records[name], rel=1e-9, abs=1e-9), name


METHODS = [
    years(15),
    ANALYTICAL,
    {"method": "survival", "method.hours": [2], "method.runs": 1},
    {"method": "scenario", "method.failures": [{"component": "S-A0"}], "method.runs": 1},
    {"method": "scenario", "method.failures": [{"component": "S-A0"}], "method.runs": 9, "method.background": True},
    {"method": "sags"},
    {"method": "margin"},
    {"method": "analytical", "method.order": 2},
]


@for_each_seed
def test_a_setting_that_is_said_to_have_no_effect_changes_nothing(seed):
    rng, method, cache = np.random.default_rng(seed), METHODS[seed % len(METHODS)], Cache()
    settings = settings_of(random_case(seed, is_static=method["method"] in ("analytical", "sags", "margin")))
    if isinstance(before := ran(settings | method, cache), str):  # the method does not suit this system
        before = ran(settings | (method := years(15)), cache)
    settings, idle = settings | method, []
    changes = list(other_values(config_of(settings).without("tracking", "compute", "output_dir")))
    for key, value in (changes[place] for place in rng.permutation(len(changes))[:60]):
        try:
            prepared = prepare(config_of(settings | {key: value}), {key: value}, cache)
        except InputError:
            continue
        idle += [(key, prepared)] if prepared.unused else []
    assert len(idle) > 5
    for key, prepared in idle:
        after = solve(prepared, cache=cache).metrics
        shared = before.metrics.keys() & after.keys()
        assert {name: after[name] for name in shared} == pytest.approx(
            {name: before.metrics[name] for name in shared}, rel=1e-12
        ), (key, prepared.unused)
        assert not any(after.get(name) or before.metrics.get(name) for name in after.keys() ^ before.metrics.keys()), (
            key
        )
