"""Both solvers against a plain runpp of the net as the user has it."""

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest

from pipeline.response.variants import Occasion
from pipeline.supply.power_flow.limits import intact_conditions
from tests.helpers import system_of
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
    solvers, closed = system.responses.limits.solvers, system.network.switches.closed[None]
    operating = intact_conditions(system.network, system.levels)[0].operating
    side_by_side, agrees = solvers.runpp(np.vstack([closed, closed]), [operating] * 2)
    swept = solvers.compiled(closed, operating)
    assert agrees.all()
    for flows in (side_by_side, swept):
        assert flows.vm_pu[-1] == pytest.approx(net.res_bus.vm_pu.sort_index(), abs=1e-7)
        assert flows.loading_percent[-1] == pytest.approx(np.nan_to_num(loading), abs=1e-4)
        assert flows.source_mw[-1].sum() == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-5)
    assert swept.loss_mw[0] == pytest.approx(side_by_side.loss_mw[0], abs=1e-5)


def test_a_state_that_the_compiled_solver_cannot_match_stays_with_runpp():
    net = random_net(1)
    pp.create_gen(net, net.load.bus.iloc[0], 0.5, vm_pu=1.0)
    system = system_of(as_settings(net))
    system.variants.of([Occasion(component, 0) for component in range(len(system.network.components))])
    assert system.counts["states_kept_with_runpp"] > 0


def test_ieee33_is_case33bw():
    reference = networks.case33bw()
    pp.runpp(reference, numba=False)
    assert system_of().responses.limits.intact.vm_pu[0] == pytest.approx(reference.res_bus.vm_pu, abs=1e-8)
