import numpy as np
import pytest
from scipy import stats

from pipeline.engine.cache import Engine
from pipeline.engine.estimates import RECORDERS
from pipeline.engine.simulate import Simulator
from tests.helpers import (
    ANALYTICAL,
    FIXED_REPAIR,
    TEXTBOOK,
    Feeder,
    by_load,
    command,
    picked,
    result_of,
    system_of,
    years,
)
from tests.random_nets import as_settings, random_net

NO_FLOW = {"power_flow": "none"}


def assert_agree(*settings, count=20_000):
    exact, simulated = result_of(*settings, ANALYTICAL), result_of(*settings, years(count, overlap=False))
    for column in ("frequency_per_year", "unavailability_h", "ens_mwh", "interrupted_mw", "momentary_per_year"):
        gap = (simulated.load_points[column] - exact.load_points[column]).abs()
        assert (gap <= 4 * simulated.load_points[f"{column}_se"] + 1e-12).all(), column
    for index in ("saifi", "saidi_h", "caidi_h", "caifi", "asifi", "asidi_h", "cemi", "celid", "ens_mwh", "asai"):
        assert abs(simulated.metrics[index] - exact.metrics[index]) <= 4 * simulated.metrics[f"{index}_se"] + 1e-4, (
            index
        )
    assert simulated.contributions["ens_mwh"].sum() == pytest.approx(simulated.metrics["ens_mwh"])


@pytest.mark.parametrize("network", ["rbts_bus2", "rbts_bus5", "rbts_bus6", "rbts_bus6_f4", "six_bus", "ieee33"])
@pytest.mark.slow
def test_shipped_networks_agree_with_the_analytical_method(network):
    assert_agree({"network": network}, NO_FLOW)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_random_networks_agree(seed):
    starts = {"reliability.repair_starts": ("at_fault", "after_isolation")[seed % 2]}
    assert_agree(as_settings(random_net(seed)), NO_FLOW, starts)


def test_agreement_with_load_levels_and_power_flow():
    assert_agree({"load": "ieee_rts", "power_flow.min_vm_pu": 0.94}, count=200_000)


def test_energy_follows_the_load_that_limits_a_transfer():
    feeder = Feeder().line("S", "A", "CB", "DS", rate=5, repair_h=6).line("R", "A", "CB", "NO").load("A")
    feeder.add("ext_grid", "reserve", bus="R", max_p_mw=0.74)
    assert_agree(feeder.settings(), NO_FLOW, {"load": "ieee_rts"}, count=200_000)


@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull", "uniform", "truncated_normal"])
def test_repair_distributions_have_the_mean_and_spread_asked_for(name):
    feeder = Feeder().line("S", "A", "CB", rate=1, repair_h=10).load("A")
    law = {"reliability.repair_distribution": name, "reliability.repair_cv": 0.5, "indices.sustained_minutes": 0}
    yearly = result_of(feeder.settings(), NO_FLOW, law, years(100_000, overlap=False)).years
    durations_h = yearly["saidi_h"][yearly["saifi"] == 1]
    assert durations_h.mean() == pytest.approx(10, abs=4 * 5 / len(durations_h) ** 0.5)
    assert durations_h.std() == pytest.approx(5, rel=0.03)


def test_a_failed_component_cannot_fail_again():
    feeder = Feeder().line("S", "A", "CB", rate=876, repair_h=10).load("A")
    metrics = result_of(feeder.settings(), NO_FLOW, FIXED_REPAIR, years(400)).metrics
    # Up for 10 h on average, then down for 10 h; a year starts up, which adds an eighth of a cycle.
    assert metrics["saifi"] == pytest.approx(8760 / 20 + 1 / 8, abs=4 * metrics["saifi_se"])


def test_percentiles_and_tail_of_a_poisson_count():
    feeder = Feeder().line("S", "A", "CB", rate=1).load("A")
    metrics = result_of(feeder.settings(), NO_FLOW, years(200_000, overlap=False)).metrics
    assert [metrics[f"saifi_p{rank}"] for rank in ("05", "50", "95", "99")] == [0, 1, 3, 4]
    # The worst 5 % are at least 3, and E[(N − 3)+] = 5.5 / e − 2.
    assert metrics["saifi_tail_mean"] == pytest.approx(3 + (5.5 / np.e - 2) / 0.05, abs=0.04)
    assert metrics["saifi_se"] == pytest.approx(200_000**-0.5, rel=0.01)


def test_stops_at_the_target_error():
    settings = {"network": "six_bus", "method.target_relative_error": 0.02}
    reached = result_of(NO_FLOW, years(10**6), settings)
    assert reached.metrics["years"] < 20_000
    assert all(
        reached.metrics[f"{index}_se"] <= 0.02 * reached.metrics[index] for index in ("saifi", "saidi_h", "ens_mwh")
    )
    assert "was not reached" in result_of(NO_FLOW, years(500), settings).notes[0]


@pytest.mark.slow
def test_workers_do_not_change_the_metrics():
    texts = [
        (command("method.years=40000", f"compute.workers={count}") / "metrics.json").read_text() for count in (1, 3)
    ]
    assert texts[0] == texts[1]


def test_row_order_does_not_change_the_metrics_but_the_seed_does():
    net = random_net(3)
    first = result_of(as_settings(net), years(500)).metrics
    for table in ("bus", "line", "trafo", "switch", "load", "ext_grid"):
        net[table] = net[table].sample(frac=1, random_state=1)
    assert result_of(as_settings(net), years(500)).metrics == first
    assert result_of(as_settings(net), years(500), {"seed": 2}).metrics["saifi"] != first["saifi"]


def test_a_higher_rate_keeps_the_faults_of_a_lower_one():
    low, high = (
        result_of(
            {"network": "six_bus", "reliability.line.failure_rate_per_km": rate}, NO_FLOW, years(3000, False)
        ).years
        for rate in (0.07, 0.09)
    )
    assert (high["saidi_h"] >= low["saidi_h"] - 1e-9).all()


def test_a_network_that_never_fails():
    metrics = result_of(Feeder().line("S", "A", "CB").load("A").settings(), years(10)).metrics
    assert (metrics["saifi"], metrics["caidi_h"], metrics["asai"]) == (0, 0, 1)


def test_the_control_variate_gives_the_analytical_result_when_each_fault_is_met_alone():
    network = {"network": "rbts_bus2", "power_flow": "none"}
    controlled = result_of(network, years(500, overlap=False), {"method.control_variate": True}).metrics
    for index, value in picked(result_of(network, TEXTBOOK)).items():
        assert controlled[f"{index}_controlled"] == pytest.approx(value, rel=1e-6)
        assert controlled[index] != pytest.approx(value, rel=1e-4)


@pytest.mark.slow
def test_the_control_variate_is_unbiased_and_its_error_is_true():
    # One line that cannot fail again while it is down: unavailability is 50 × 20 / (8760 + 50 × 20).
    case = Feeder().line("S", "A", "CB", rate=50, repair_h=20).load("A").settings() | years(200)
    runs = [result_of(case, {"method.control_variate": True, "seed": seed}).metrics for seed in range(30)]
    values, errors = (np.array([one[f"saidi_h_controlled{end}"] for one in runs]) for end in ("", "_se"))
    assert values.mean() == pytest.approx(8760 * 1000 / 9760, abs=2 + 3 * errors.mean() / 30**0.5)  # 2 h: a year's ends
    assert values.std(ddof=1) == pytest.approx(errors.mean(), rel=0.35)
    assert min(one["saidi_h_years_ratio"] for one in runs) > 3


@pytest.mark.parametrize("table", ["myhre2023", "norway_2017", "canada_1987"])
@pytest.mark.slow
def test_cohorts_give_what_each_load_on_its_own_does(table):
    case = {"der": "microgrid_b33", "load": "myhre2023", "controller.islanding": "full_support"} | NO_FLOW
    sectors = {"farm": "residential", "office": "commercial"} if table == "canada_1987" else {}
    system = system_of(case, {"market.damage": {"table": table, "sectors": sectors}, "load.points.B3.p_mw": 0.1})
    together, apart = (
        Simulator(Engine(system), True, RECORDERS, in_cohorts).run(range(300)) for in_cohorts in (True, False)
    )
    assert together.yearly == pytest.approx(apart.yearly, rel=1e-9, abs=1e-9)
    for name in ("by_load", "squares", "by_component"):
        assert together.records[name] == pytest.approx(apart.records[name], rel=1e-9, abs=1e-9)


def test_a_load_points_years_follow_the_poisson_distribution():
    grid = Feeder().line("S", "A", "CB", rate=1).line("A", "B", "fuse", rate=2).load("A").load("B", 2)
    settings = {"indices.yearly_load_points": ["B"], "reliability.repair_distribution": "fixed"}
    result = result_of(grid.settings(), years(20_000, overlap=False), settings)
    counts = result.years["load.B.frequency_per_year"]
    assert [(counts == n).mean() for n in range(6)] == pytest.approx(stats.poisson.pmf(range(6), 3), abs=0.01)
    assert result.years["load.B.ens_mwh"].to_numpy() == pytest.approx(counts * 4 * 2)
    assert by_load(result, "unavailability_h_p95")["B"] == pytest.approx(4 * stats.poisson.ppf(0.95, 3))
    assert "load.A.ens_mwh" not in result.years


def test_whole_hours_lose_no_interruption():
    # Four in ten of these repairs would round to no time at all.
    settings = Feeder().line("S", "A", "CB", rate=2, repair_h=1).load("A").settings() | years(200, overlap=False)
    exact, rounded = (result_of(settings, {"method.whole_hours": whole}).metrics for whole in (False, True))
    assert rounded["saifi"] == exact["saifi"]
