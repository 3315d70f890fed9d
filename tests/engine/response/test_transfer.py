import itertools

import networkx as nx
import numpy as np
import pytest

from pipeline import api
from pipeline.engine import simulate
from tests.helpers import ANALYTICAL, TEXTBOOK, Feeder, by_load, outages, result_of, system_of, write_option, years


def chain(loads_mw, *reserves, **cells):
    """The first line fails for 4 h, once a year. Each reserve is (the bus that its tie reaches, its MW)."""
    feeder = Feeder().line("S", "N0", "CB", "DS", rate=1)
    for number, mw in enumerate(loads_mw):
        feeder.load(f"N{number}", mw, **{key: values[number] for key, values in cells.items()})
        if number:
            feeder.line(f"N{number - 1}", f"N{number}", "DS", "DS")
    for number, (bus, mw) in enumerate(reserves):
        feeder.add("ext_grid", f"reserve {number}", bus=f"R{number}", max_p_mw=mw).line(f"R{number}", bus, "CB", "NO")
    return feeder


def restored(feeder, *settings):
    hours = by_load(result_of(feeder.settings(), *settings), "unavailability_h")
    return {name for name, value in hours.items() if value == pytest.approx(1)}


def test_a_limited_source_takes_what_fits():
    assert restored(chain([1, 1, 1], ("N2", 2.5)), TEXTBOOK) == {"N1", "N2"}


def test_two_ties_share_an_area_that_neither_can_take():
    assert restored(chain([1, 2, 1, 1], ("N0", 3), ("N3", 2)), TEXTBOOK) == {"N0", "N1", "N2", "N3"}


def test_priority_comes_before_size():
    assert restored(chain([1, 0.1, 2], ("N1", 2.5)), TEXTBOOK) == {"N1", "N2"}
    assert restored(chain([1, 0.1, 2], ("N1", 2.5), priority=[1, 0, 0]), TEXTBOOK) == {"N0", "N1"}


@pytest.mark.parametrize("seed", range(6))
def test_small_searches_find_the_optimum(seed):
    rng = np.random.default_rng(seed)
    loads, places, sizes = (
        rng.uniform(0.2, 2, 7).round(3),
        sorted(rng.choice(7, 2, replace=False)),
        rng.uniform(1, 4, 2).round(3),
    )
    stretches = [
        [
            range(0),
            *(range(a, b + 1) for a in range(place + 1) for b in range(place, 7) if loads[a : b + 1].sum() <= size),
        ]
        for place, size in zip(places, sizes, strict=True)
    ]
    best = max(loads[[*a, *b]].sum() for a, b in itertools.product(*stretches) if not set(a) & set(b))
    names = restored(chain(loads, *((f"N{place}", size) for place, size in zip(places, sizes, strict=True))), TEXTBOOK)
    assert sum(loads[int(name[1:])] for name in names) == pytest.approx(best)


@pytest.mark.parametrize("power_flow", ["pandapower", "pandapower_only"])
def test_voltage_and_loading_limits_on_paper(power_flow):
    settings = ANALYTICAL | {"power_flow": power_flow}
    feeder = chain([1, 1, 1], ("N2", 99))
    tie = feeder.tables["line"][-1]
    # Over 4 ohms at 10 kV, V = (1 + sqrt(1 − 0.16 P)) / 2: 0.958 for 1 MW, 0.912 for 2 MW, 0.861 for 3 MW.
    tie |= {"r_ohm_per_km": 4, "x_ohm_per_km": 0.001}
    assert restored(feeder, settings) == {"N1", "N2"}
    assert restored(feeder, settings, {"power_flow.min_vm_pu": 0.92}) == {"N2"}
    tie["max_i_ka"] = 0.1  # 1.73 MVA
    assert restored(feeder, settings) == {"N2"}
    assert restored(feeder, settings, {"power_flow.max_loading_percent": 130}) == {"N1", "N2"}


def test_a_flow_that_does_not_converge_is_a_broken_limit():
    feeder = chain([5, 1], ("N1", 99))
    feeder.tables["line"][-1]["r_ohm_per_km"] = 8  # it can carry 3.1 MW at most
    result = result_of(feeder.settings(), ANALYTICAL)
    assert by_load(result, "unavailability_h") == pytest.approx({"N0": 4, "N1": 1})
    assert result.counts["not_converged"] > 0


def test_generation_in_the_interrupted_area_counts_as_zero():
    assert restored(chain([1, 1], ("N1", 1.5)).add("sgen", "near", bus="N0", p_mw=1), TEXTBOOK) == {"N1"}
    assert restored(chain([1, 1], ("N1", 1.5)).add("sgen", "far", bus="R0", p_mw=1), TEXTBOOK) == {"N0", "N1"}


def test_a_limit_that_the_intact_network_breaks_is_reported_and_blocks_nothing_else():
    feeder = chain([1], ("N0", 99)).line("S", "far", "CB", r_ohm_per_km=12).load("far")
    result = result_of(feeder.settings(), ANALYTICAL)
    assert by_load(result, "unavailability_h") == pytest.approx({"N0": 1, "far": 0})
    assert sum("intact network" in note and "far" in note for note in result.notes) == 1


def test_a_stricter_voltage_limit_raises_ens_on_ieee33():
    ens = [result_of(ANALYTICAL, {"power_flow.min_vm_pu": limit}).metrics["ens_mwh"] for limit in (0.8, 0.9, 0.93)]
    assert ens[0] < ens[1] < ens[2] < result_of(ANALYTICAL, {"controller.use_ties": False}).metrics["ens_mwh"]


@pytest.mark.slow
def test_the_compiled_solver_gives_the_indices_of_runpp_on_ieee33():
    default, reference = (result_of(years(150), {"power_flow": kind}) for kind in ("pandapower", "pandapower_only"))
    assert default.metrics == reference.metrics
    assert reference.counts["runpp_states"] > 10 * default.counts["runpp_states"]


def test_the_default_run_calls_runpp_from_inside_the_loop(monkeypatch):
    import inspect

    import pandapower

    inside, runpp = [], pandapower.runpp

    def watched(net, **options):
        inside.append(any(frame.frame.f_code is simulate.Simulator.simulate.__code__ for frame in inspect.stack(0)))
        return runpp(net, **options)

    monkeypatch.setattr(pandapower, "runpp", watched)
    result = result_of()
    assert inside == [False, True]  # the intact network, then all the transfers of the one batch together
    assert result.counts["runpp_calls"] == len(inside)


def random_tree(seed):
    """Nine buses behind a failing line, with loads of two priorities at some, and ties to three limited sources."""
    rng, grid = np.random.default_rng(seed), Feeder().line("S", "N0", "CB", "DS", rate=1)
    parents, loads_mw = (
        [rng.integers(bus) for bus in range(1, 9)],
        rng.uniform(0.2, 2, 9).round(3) * (rng.random(9) < 0.8),
    )
    priorities, places, sizes_mw = (
        rng.integers(2, size=9),
        rng.choice(9, 3, replace=False),
        rng.uniform(1, 4, 3).round(3),
    )
    for bus, parent in enumerate(parents, 1):
        grid.line(f"N{parent}", f"N{bus}", "DS", "DS", length_km=rng.uniform(0.5, 2))
    for bus in np.flatnonzero(loads_mw):
        grid.load(f"N{bus}", loads_mw[bus], priority=priorities[bus])
    for number, (bus, mw) in enumerate(zip(places, sizes_mw, strict=True)):
        grid.add("ext_grid", f"reserve {number}", bus=f"R{number}", max_p_mw=mw)
        grid.line(f"R{number}", f"N{bus}", "CB", "NO")
    return grid, nx.Graph(enumerate(parents, 1)), loads_mw, priorities, zip(places, sizes_mw, strict=True)


@pytest.mark.parametrize("power_flow", ["none", "pandapower"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_the_search_finds_the_optimum_on_trees_with_priorities(seed, power_flow):
    grid, tree, loads_mw, priorities, ties = random_tree(seed)
    for line in grid.tables["line"]:
        line |= {"r_ohm_per_km": 1e-4, "x_ohm_per_km": 1e-4}  # so that losses do not count
    parts = [set(part) for size in range(1, 10) for part in itertools.combinations(tree, size)]
    parts = [part for part in parts if nx.is_connected(tree.subgraph(part))]
    shares = [[set(), *(one for one in parts if bus in one and loads_mw[list(one)].sum() <= mw)] for bus, mw in ties]

    def value(buses):
        return [round(sum(loads_mw[bus] for bus in buses if priorities[bus] == rank), 6) for rank in (1, 0)]

    best = max(value(a | b | c) for a, b, c in itertools.product(*shares) if not (a & b or a & c or b & c))
    assert value([int(name[1:]) for name in restored(grid, ANALYTICAL, {"power_flow": power_flow})]) == best


def town_and_end():
    """A large load, and behind a fast switch a small one."""
    grid = Feeder().line("S", "town", "CB", "DS", rate=1).line("town", "end", ("DS", 0.02))
    return grid.load("town", 1).load("end", 0.2)


@pytest.mark.parametrize("power_flow", ["none", "pandapower"])
def test_an_early_weak_transfer_gives_way_to_a_later_one(power_flow):
    grid = town_and_end()
    grid.add("ext_grid", "weak", bus="W", max_p_mw=0.3).line("W", "end", None, ("NO", 0.02))
    grid.add("ext_grid", "strong", bus="G").line("G", "end", None, "NO")
    system = system_of(grid.settings(), {"power_flow": power_flow, "indices.sustained_minutes": 0})
    assert outages(system, ("S-town", 0, 4)) == {"town": (1, 1), "end": (1, 0.02)}


def test_a_load_on_a_tie_is_not_dropped_for_a_more_valuable_one():
    grid = town_and_end()
    grid.add("ext_grid", "reserve", bus="R", max_p_mw=1.1).line("R", "end", "CB", ("NO", 0.02)).line(
        "R", "town", "CB", "NO"
    )
    system = system_of(grid.settings(), {"power_flow": "none", "indices.sustained_minutes": 0})
    assert outages(system, ("S-town", 0, 4)) == {"town": (1, 4), "end": (1, 0.02)}


def test_of_two_ties_that_can_take_all_the_one_nearer_its_source_is_closed():
    for near, far in ("ab", "ba"):
        grid = Feeder().line("S", "N", "CB", "DS", rate=1).load("N")
        grid.line("S", near, "CB", rate=1).line("S", far, "CB", rate=1, length_km=9).line("a", "N", "NO").line(
            "b", "N", "NO"
        )
        system = system_of(grid.settings(), {"power_flow": "none"})
        assert outages(system, ("S-N", 0, 9), (f"S-{far}", 3, 2)) == {"N": (1, 1)}
        assert outages(system, ("S-N", 0, 9), (f"S-{near}", 3, 2)) == {"N": (2, 2)}


def test_automation_hands_its_transfers_to_runpp_together():
    counts = result_of({"controller": "smart"}, years(300)).counts
    assert counts["runpp_calls"] <= 3 < counts["runpp_states"] / 10


def test_an_option_file_of_release_1_needs_no_margins():
    keys = {"kind": "pandapower", "min_vm_pu": 0.93, "max_vm_pu": 1.1, "max_loading_percent": 100, "load_levels": 5}
    write_option("power_flow/mine", keys)
    own = api.run(ANALYTICAL | {"power_flow": "mine"})
    assert own.metrics == result_of(ANALYTICAL, {"power_flow.min_vm_pu": 0.93}).metrics


@pytest.mark.parametrize(("spare_mw", "off_mw"), [((2.4, 3.6), 0), ((2.0, 3.0), 1.0)])
def test_two_ties_share_a_trunk_with_many_laterals(spare_mw, off_mw):
    """Five stretches have twelve laterals of 0.1 MW each. The ties can take two and three of them, or less."""
    grid = Feeder().line("S", "N0", "CB", "DS", rate=1)
    for stretch in range(5):
        grid.line(f"N{stretch}", f"N{stretch + 1}", "DS")
        for lateral in range(12):
            grid.line(f"N{stretch + 1}", f"X{stretch} {lateral}", "fuse").load(f"X{stretch} {lateral}", 0.1)
    for end, mw in zip(("N0", "N5"), spare_mw, strict=True):
        grid.add("ext_grid", f"at {end}", bus=f"R{end}", max_p_mw=mw + 0.05).line(f"R{end}", end, "NO")
    for line in grid.tables["line"]:
        line |= {"r_ohm_per_km": 0.01, "x_ohm_per_km": 0.01}
    assert result_of(grid.settings(), ANALYTICAL).metrics["ens_mwh"] == pytest.approx(6 + 3 * off_mw)
