import itertools

import numpy as np
import pytest

from pipeline.methods.monte_carlo import batch
from tests.helpers import ANALYTICAL, TEXTBOOK, Feeder, by_load, result_of, years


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


def test_the_compiled_solver_gives_the_indices_of_runpp_on_ieee33():
    default, reference = (result_of(years(150), {"power_flow": kind}) for kind in ("pandapower", "pandapower_only"))
    assert default.metrics == reference.metrics
    assert reference.counts["runpp_states"] > 10 * default.counts["runpp_states"]


def test_the_default_run_calls_runpp_from_inside_the_loop(monkeypatch):
    import inspect

    import pandapower

    inside, runpp = [], pandapower.runpp

    def watched(net, **options):
        inside.append(any(frame.frame.f_code is batch.Simulator.simulate.__code__ for frame in inspect.stack(0)))
        return runpp(net, **options)

    monkeypatch.setattr(pandapower, "runpp", watched)
    result = result_of()
    assert inside == [False, True]  # the intact network, then all the transfers of the one batch together
    assert result.counts["runpp_calls"] == len(inside)
