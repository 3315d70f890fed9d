import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from pipeline.errors import InputError
from tests.helpers import ANALYTICAL, SHARED, TEXTBOOK, Feeder, by_load, needs_shared, result_of, system_of, years
from tests.network.real_feeders import cineldi, ieee8500
from tests.random_nets import as_settings

LIBRARY_GRIDS = [
    *({"network": "pandapower", "network.name": name} for name in ("mv_oberrhein", "create_cigre_network_mv")),
    *({"network": "simbench", "network.code": f"1-MV-{kind}--0-sw"} for kind in ("rural", "semiurb", "urban", "comm")),
]


@pytest.mark.parametrize("settings", LIBRARY_GRIDS, ids=lambda settings: list(settings.values())[1])
@pytest.mark.slow
def test_library_grids_run_with_both_methods(settings):
    exact, simulated = result_of(settings, ANALYTICAL).metrics, result_of(settings, years(300)).metrics
    assert exact["saifi"] > 0
    # Overlapping faults add a little, and most where two transformers stand in for each other.
    assert simulated["saifi"] == pytest.approx(exact["saifi"], abs=4 * simulated["saifi_se"])
    assert simulated["ens_mwh"] == pytest.approx(exact["ens_mwh"], abs=4 * simulated["ens_mwh_se"])


@needs_shared
@pytest.mark.slow
def test_the_cineldi_feeder():
    with_reserves, without = (
        result_of(cineldi(), TEXTBOOK, {"controller.use_ties": ties}).metrics for ties in (True, False)
    )
    assert (with_reserves["ens_mwh"], without["ens_mwh"], without["saifi"]) == pytest.approx(
        (4.166481, 10.602992, 0.860052), abs=5e-7
    )
    assert np.nanmin(system_of(cineldi()).intact.peak.vm_pu) == pytest.approx(0.952788, abs=1e-6)
    for power_flow in ("none", "pandapower"):
        one, two = (result_of(cineldi(mw), ANALYTICAL, {"power_flow": power_flow}).metrics["ens_mwh"] for mw in (1, 2))
        assert with_reserves["ens_mwh"] < two < one < without["ens_mwh"]


@needs_shared
def test_the_8500_node_feeder_matches_opendss():
    result = result_of(ieee8500(), TEXTBOOK)
    loads = pd.read_csv(SHARED / "ieee8500" / "loads.csv", index_col="name")
    assert by_load(result, "frequency_per_year") == pytest.approx(
        loads["opendss_interruptions_per_year"].to_dict(), rel=1e-7
    )
    assert (result.metrics["saifi"], result.metrics["saidi_h"]) == pytest.approx((2.0014732, 6.0044195), abs=5e-8)


def awkward_net():
    """A three-winding transformer, a bus coupler, two switches at one line end, and more of the kind."""
    net = pp.create_empty_network()
    high, left, right, low, far, dead = (
        pp.create_bus(net, kv, name=name)
        for kv, name in zip((110, 20, 20, 10, 20, 20), ("H", "bar", "bar", None, "far", "old"), strict=True)
    )
    pp.create_ext_grid(net, high)
    pp.create_transformer3w(net, high, left, low, "63/25/38 MVA 110/20/10 kV")
    net.trafo3w[["failure_rate", "repair_h"]] = 0.1, 10
    pp.create_switch(net, left, right, "b", type="CB")
    line = pp.create_line(
        net, right, far, 2, "NA2XS2Y 1x240 RM/25 12/20 kV", parallel=2, failure_rate_per_km=0.25, repair_h=3
    )
    pp.create_switches(net, [right, right], [line, line], "l", type=["DS", "CB"])
    pp.create_line(net, far, dead, 9, "NA2XS2Y 1x240 RM/25 12/20 kV", in_service=False)
    pp.create_loads(
        net, [far, far, low, dead], 1, name=["shop", "shop", None, "gone"], in_service=[True, True, True, False]
    )
    pp.create_motor(net, low, 0.5, 0.9)
    pp.create_load(net, far, -0.2, name="roof")
    return net


def test_an_awkward_net_works_as_it_comes():
    result = result_of(as_settings(awkward_net()), ANALYTICAL)
    assert by_load(result, "unavailability_h") == pytest.approx({"shop #0": 4, "shop #1": 4, "load 2": 1, "motor 0": 1})
    for words in ("Left out of 'line'", "gone", "'motor' are taken as", "roof", "parallel circuits"):
        assert sum(words in note for note in result.notes) == 1, words


def test_what_carries_power_is_never_dropped_in_silence(refused):
    net = awkward_net()
    pp.create_dcline(net, 1, 4, 1, 0, 0, 1, 1)
    assert "1 of 'dcline' in service" in refused("network=file", f"network.path={as_settings(net)['network.path']}")


def test_a_net_with_no_switches_says_that_every_fault_trips_the_source():
    result = result_of({"network": "pandapower", "network.name": "case33bw"}, ANALYTICAL)
    assert result.metrics["saifi"] == pytest.approx(32 * 0.065)
    assert any("trips the source" in note for note in result.notes)


def test_lines_without_reactance_or_length():
    grid = Feeder().line("S", "A", "CB", rate=1, x_ohm_per_km=0).line("A", "B", rate=1, length_km=0).load("B")
    assert result_of(grid.settings(), ANALYTICAL).metrics["saifi"] == 1


def test_values_that_suggest_the_wrong_unit():
    grid = Feeder().line("S", "A", "CB", length_km=1500).load("A", 800)
    notes = " ".join(result_of(grid.settings(), TEXTBOOK).notes)
    assert "Is it in metres?" in notes and "Is it in kW?" in notes


def test_a_switch_that_is_never_moved_is_no_part_of_a_note_on_units():
    grid = Feeder().line("S", "A", ("CB", 30)).line("A", "B", ("DS", 8760)).load("B")
    assert any("is up to 30. Is it in minutes?" in note for note in result_of(grid.settings(), TEXTBOOK).notes)


def test_a_three_winding_transformer_needs_three_buses():
    net = awkward_net()
    net.trafo3w["mv_bus"] = net.trafo3w["lv_bus"]
    with pytest.raises(InputError, match="two of its ends are on one bus"):
        system_of(as_settings(net))
