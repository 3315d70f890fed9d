"""Seeded properties of the dispatch, on random islands."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pipeline.engine.cache import Engine
from pipeline.engine.response.variants import FaultConditions
from pipeline.engine.sampling.sampler import Sampler
from pipeline.engine.sampling.units import UnitDraws
from pipeline.resources.battery import Batteries
from pipeline.resources.step import take_step
from pipeline.supply.islands.allocation import allocate
from pipeline.supply.islands.dispatch import blank_dispatch
from pipeline.supply.islands.stepped_area import SteppedArea
from tests.helpers import Feeder, result_of, system_of, years
from tests.random_nets import as_settings, random_net

SECTORS = {"household": 23.5, "farm": 21.4, "industry": 132.6, "trade": 220.3}
MYHRE = {"der": "microgrid_b33", "load": "myhre2023", "controller.use_ties": False, "market.damage.table": "myhre2023"}


def random_island(seed, shedding, units_of):
    """A tree of eight buses with thin lines behind a breaker. Returns the system and the island."""
    rng = np.random.default_rng(seed)
    grid = Feeder().line("S", "B", "CB", rate=1).line("B", "N0", "CB")
    for bus in range(1, 8):
        grid.line(f"N{rng.integers(bus)}", f"N{bus}", max_i_ka=rng.uniform(0.02, 0.12))
        grid.load(f"N{bus}", rng.uniform(0.2, 1.5), sector=rng.choice(list(SECTORS)), priority=rng.integers(3))
    units = {
        f"u{n}": unit | {"bus": f"N{rng.integers(8)}", "grid_forming": True} for n, unit in enumerate(units_of(rng))
    }
    settings = {"der.units": units, "der.microgrids.mg.switch": "B-N0@B", "controller.shedding": shedding}
    system = system_of(
        grid.settings(), settings, {"market.damage.table": "myhre2023", "weather": "enevoldsen2021", "load": "ieee_rts"}
    )
    engine = Engine(system)
    [variant] = engine.variants.of(FaultConditions(int(system.network.components["failure_rate"].argmax())))
    [area] = engine.responses.states[variant.timeline.stages[0].state].areas
    engine.areas.prepare([area])
    return engine, system, engine.areas.islands[area]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_least_cost_shedding_is_the_optimum_of_myhres_linear_programme(seed):
    _, system, island = random_island(
        seed, "least_cost", lambda rng: [{"kind": "dispatchable", "rating_mw": rng.uniform(0.5, 3)} for _ in range(3)]
    )
    supply, parent, limit = system.supply, island.wires.tree.parent, island.wires.capacity_mw
    demand, ratings = system.demand.power_mva.real[island.loads], supply.plant.rating_mw[island.units]
    cost = np.array([SECTORS[sector] for sector in system.network.net.load["sector"][island.loads]])
    dispatch = blank_dispatch(island)
    dispatch.demand_mw[:], dispatch.available_mw[:3], dispatch.capacity_mw[:] = demand, ratings, limit
    allocate(island, supply.plant, supply.policy, dispatch, 0.0, np.inf, True)

    points = np.eye(len(parent))
    balance = np.hstack(
        [points[:, island.load_point], points[:, island.unit_point], points[:, 1:] - points[:, parent[1:]]]
    )
    bounds = [(0, mw) for mw in (*demand, *ratings)] + [(-mw, mw) for mw in limit[1:]]
    optimum = linprog(
        [*cost, *[0] * (balance.shape[1] - len(cost))],
        A_eq=balance,
        b_eq=points[:, island.load_point] @ demand,
        bounds=bounds,
    )
    assert cost @ (demand * (1 - dispatch.share)) == pytest.approx(optimum.fun, abs=1e-6)


@pytest.mark.parametrize("shedding", ["all_or_nothing", "priority", "least_cost"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_energy_balances_charge_stays_in_bounds_and_runpp_agrees(seed, shedding):
    def units_of(rng):
        stores = [
            {"kind": "battery", "rating_mw": rng.uniform(1, 4), "energy_mwh": rng.uniform(1, 9)} for _ in range(2)
        ]
        return [{"kind": "wind", "rating_mw": 9}, {"kind": "pv", "rating_mw": 3}, *stores]

    engine, system, island = random_island(seed, shedding, units_of)
    supply, areas, limits = system.supply, engine.areas, engine.limits
    [area], full = areas.islands, system.resources.of(Batteries).data.full_mwh[island.units[2:]]
    memory, dispatch = (
        system.resources.new_memory(island.units, np.zeros(4), np.zeros(4, bool), np.zeros(4, bool)),
        blank_dispatch(island),
    )
    memory.kinds.battery.packs.charge_mwh[:] = 0.5 * full
    outages, time_h, cases, losses = (
        UnitDraws(system, supply).outages(Sampler(system).sample(range(1)), None, range(1)),
        4000.3,
        [],
        [],
    )
    while time_h < 4020:
        before = memory.kinds.battery.packs.charge_mwh.copy()
        until_h = take_step(
            SteppedArea(island, supply, outages, memory, dispatch, np.ones(4), np.arange(4), np.zeros(0)),
            0,
            time_h,
            4020.0,
        )
        given, after = dispatch.given_mw[2:4], memory.kinds.battery.packs.charge_mwh
        assert after == pytest.approx(
            np.minimum(before - given * (until_h - time_h) * np.where(given > 0, 1 / 0.95, 0.95), full)
        )
        assert (after >= 0.1 * full - 1e-9).all()
        assert (dispatch.given_mw <= dispatch.available_mw + 1e-9).all()
        cases.append(
            areas.operating(area, dispatch.share * (dispatch.demand_mw + 1j * dispatch.demand_mvar), dispatch.given_mw)
        )
        losses.append(dispatch.given_mw.sum() - dispatch.share @ dispatch.demand_mw)
        time_h = until_h
    flows = limits.solvers.runpp(cases)
    assert limits.solvers.agree(cases).all()
    assert losses == pytest.approx([one.loss_mw for one in flows], abs=1e-6)
    assert max(one.loading_percent.max() for one in flows) <= areas.wired[area].bounds.max_loading_percent.max() + 1e-3
    assert max(losses) > 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_resource_of_no_size_changes_nothing(seed):
    settings = {"seed": seed, "controller.islanding": "full_support", "der": "microgrid_b33", **years(300)}
    nothing = {f"der.units.{name}.rating_mw": 0 for name in ("battery", "wind", "pv")}
    assert result_of(settings, nothing).metrics == result_of(settings, nothing, {"controller.islanding": "off"}).metrics
    tiny = result_of(settings, dict.fromkeys(nothing, 1e-09), {"power_flow": "none"}).metrics
    passive = result_of(settings, nothing, {"power_flow": "none"}).metrics
    assert [tiny[index] for index in ("saifi", "saidi_h", "ens_mwh")] == pytest.approx(
        [passive[index] for index in ("saifi", "saidi_h", "ens_mwh")]
    )


@pytest.mark.parametrize("islanding", ["no_support", "full_support", "limited_support"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_with_an_ample_resource_no_outside_fault_interrupts_a_microgrid(seed, islanding):
    net = random_net(seed)
    net.line["failure_rate_per_km"] *= 40  # so that faults overlap
    net.bus["name"] = [f"bus{index}" for index in net.bus.index]
    at = f"bus{net.load.bus.iloc[-1]}"
    elements = {
        "bus": {"M": {"vn_kv": 20}},
        "switch": {"coupling": {"bus": at, "element": "M", "type": ("CB", "DS")[seed % 2]}},
        "load": {"M": {"bus": "M", "p_mw": 1}},
    }
    der = {"elements": elements, "microgrids": {"mg": {"switch": "coupling"}}}
    der["units"] = {"e": {"kind": "dispatchable", "bus": "M", "rating_mw": 99, "grid_forming": True}}
    settings = {f"der.{key}": value for key, value in der.items()} | {"controller.islanding": islanding}
    metrics = result_of(as_settings(net), settings, {"power_flow": "none"}, years(40)).metrics
    assert metrics["mg.islandings"] > 1
    assert metrics["mg.saifi"] == metrics["mg.maifi_e"] == 0


@pytest.mark.slow
def test_islands_agree_with_runpp_alone_on_ieee33():
    settings = MYHRE | {
        "controller.islanding": "full_support",
        "controller.shedding": "least_cost",
        "market": "uniform",
    }
    default, reference = (
        result_of(settings, years(4), {"power_flow": kind}) for kind in ("pandapower", "pandapower_only")
    )
    assert reference.counts["runpp_calls"] > 50 > default.counts["runpp_calls"]
    assert default.metrics == pytest.approx(reference.metrics, rel=1e-5, abs=1e-9)
