"""Both solvers against a plain runpp of the net as the user has it."""

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest

from tests.helpers import ANALYTICAL, result_of, system_of
from tests.random_nets import as_settings, random_net


def with_three_windings():
    net = random_net(5)
    medium, low = pp.create_bus(net, 20), pp.create_bus(net, 10)
    trafo = pp.create_transformer3w(net, net.ext_grid.bus.iloc[0], medium, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    pp.create_switch(net, low, trafo, "t3", type="CB")
    pp.create_loads(net, [medium, low], [4, 6], q_mvar=2)
    pp.create_shunt(net, low, q_mvar=-1, p_mw=0.01)
    pp.create_ward(net, medium, 0.3, 0.1, 0.2, 0.1)
    return net


NETS = {
    "oberrhein": networks.mv_oberrhein,
    "cigre": lambda: networks.create_cigre_network_mv("pv_wind"),
    "three windings": with_three_windings,
    **{f"random {seed}": lambda seed=seed: random_net(seed) for seed in range(3)},
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("meshed", [False, True])
@pytest.mark.parametrize("name", NETS)
@pytest.mark.slow
def test_solvers_match_runpp(name, meshed):
    net = NETS[name]()
    net.switch["closed"] |= meshed
    for table in ("bus", "line", "trafo", "trafo3w"):
        net[table] = net[table].sort_index().assign(name=None)
    system = system_of(as_settings(net))
    pp.runpp(net, numba=False)
    loading = np.concatenate(
        [net[f"res_{table}"].loading_percent.sort_index() for table in ("line", "trafo", "trafo3w")]
    )
    intact, solvers = system.intact, system.intact.solvers
    states = [intact.operating(root, 0) for root in intact.systems]
    assert solvers.agree(states).all()
    losses = []
    for solved in (solvers.runpp(states * 2)[len(states) :], map(solvers.compiled, states)):
        vm_pu, loading_percent, fed_mw = np.full(len(intact.limits.min_vm_pu), np.nan), np.zeros(len(loading)), 0
        for state, flows in zip(states, solved, strict=True):
            vm_pu[state.part.node_ids], loading_percent[state.part.element_ids] = flows.vm_pu, flows.loading_percent
            fed_mw += flows.source_mw.sum()
            losses.append(flows.loss_mw)
        assert vm_pu[: len(net.bus)] == pytest.approx(net.res_bus.vm_pu.sort_index(), abs=1e-7)
        assert loading_percent == pytest.approx(np.nan_to_num(loading), abs=1e-4)
        assert fed_mw == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-5)
    assert losses[: len(states)] == pytest.approx(losses[len(states) :], abs=1e-5)


def test_a_state_that_the_compiled_solver_cannot_match_stays_with_runpp():
    net = random_net(1)
    pp.create_gen(net, net.load.bus.iloc[0], 0.5, vm_pu=1.0)
    assert result_of(as_settings(net), ANALYTICAL).counts["states_kept_with_runpp"] > 0


def test_a_switch_with_an_impedance_is_left_to_runpp():
    net = random_net(1)
    far = pp.create_bus(net, 20, name="far")
    pp.create_switch(net, net.load.bus.iloc[0], far, "b", z_ohm=5)
    pp.create_load(net, far, 2)
    system = system_of(as_settings(net))
    pp.runpp(net, numba=False)
    assert system.intact.need_runpp
    assert np.nanmin(system.intact.peak.vm_pu) == pytest.approx(net.res_bus.vm_pu[far], abs=1e-8)


def test_ieee33_is_case33bw():
    reference = networks.case33bw()
    pp.runpp(reference, numba=False)
    assert system_of().intact.peak.vm_pu == pytest.approx(reference.res_bus.vm_pu, abs=1e-8)
