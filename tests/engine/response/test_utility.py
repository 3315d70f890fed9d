"""A substation's transformer fails, and its feeders are shared out over a coupler and many ties."""

import numpy as np
import pandapower as pp
import pytest

from pipeline.engine.failure_modes import failure_modes
from tests.benchmarks.utility import utility
from tests.helpers import ANALYTICAL, engine_of, needs_shared


def plain_net(given):
    """The whole network, built anew with pandapower's own functions."""
    net, lines = pp.create_empty_network(), given.line
    pp.create_buses(net, len(given.bus), given.bus["vn_kv"].to_numpy())
    columns = "from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka"
    pp.create_lines_from_parameters(net, *(lines[column].to_numpy() for column in columns))
    columns = "hv_bus", "lv_bus", "sn_mva", "vn_hv_kv", "vn_lv_kv", "vkr_percent", "vk_percent"
    pp.create_transformers_from_parameters(net, *(given.trafo[column].to_numpy() for column in columns), 0, 0)
    pp.create_loads(net, *(given.load[column].to_numpy() for column in ("bus", "p_mw", "q_mvar")))
    pp.create_ext_grid(net, given.ext_grid["bus"][0], given.ext_grid["vm_pu"][0])
    net.switch = given.switch[["bus", "element", "et"]].assign(z_ohm=0.0, in_ka=np.nan, type=None, name=None)
    return net


@needs_shared
@pytest.mark.slow
def test_every_load_is_restored_within_the_limits_of_the_whole_network():
    engine = engine_of({"network": "file", "network.path": str(utility(4948))}, ANALYTICAL)
    network = engine.system.network
    net, modes = plain_net(network.net), failure_modes(engine, network.components.query("table == 'trafo'").index)
    assert len(modes) == 6
    for mode in modes:
        state = engine.responses.states[mode.timeline.stages[-1].state]
        closed = network.switches.closed.copy()
        closed[state.region.switch_ids] = state.closed.flags
        net.switch["closed"] = closed
        pp.runpp(net, numba=False)
        assert net.res_load["p_mw"].sum() == pytest.approx(net.load["p_mw"].sum())
        assert net.res_bus["vm_pu"].min() >= 0.9
        assert max(net.res_line["loading_percent"].max(), net.res_trafo["loading_percent"].max()) <= 100
