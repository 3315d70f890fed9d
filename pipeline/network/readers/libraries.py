"""Fetches grids from the libraries of pandapower and SimBench."""

import copy
import inspect
from functools import cache, partial
from unittest.mock import patch

from pipeline.errors import InputError, suggest
from pipeline.network.tables.elements import Net, quietly, shallow_copy


def pandapower_grid(name: str) -> Net:
    """Returns a fresh copy of the grid that the function of this name in `pandapower.networks` makes."""
    return copy.deepcopy(_pandapower_original(name))


@cache
def _pandapower_original(name: str) -> Net:
    from pandapower import networks, runpp

    makers = {
        key: maker
        for key, maker in vars(networks).items()
        if inspect.isfunction(maker) and maker.__module__.startswith("pandapower.networks") and _needs_nothing(maker)
    }
    if name not in makers:
        raise InputError(f"network.name: pandapower has no grid '{name}'. {suggest(name, makers)}")
    # Some makers end with a power flow, for which pandapower would compile for seconds.
    with quietly(), patch.object(inspect.getmodule(makers[name]), "runpp", partial(runpp, numba=False), create=True):
        net = makers[name]()
    if not isinstance(net, dict) or "bus" not in net:
        raise InputError(f"network.name: pandapower's '{name}' is not a grid.")
    return net


def _needs_nothing(maker: object) -> bool:
    """Returns whether a function can be called without arguments."""
    assert callable(maker)
    parameters = inspect.signature(maker).parameters.values()
    return all(
        parameter.default is not parameter.empty or parameter.kind == parameter.VAR_KEYWORD for parameter in parameters
    )


@cache
def simbench_original(code: str) -> Net:
    """Returns the SimBench grid with this code, with its profiles. It is cached, so it must not be changed."""
    try:
        import simbench
    except ImportError:
        raise InputError("network=simbench needs the extra `simbench`: pip install simbench.") from None
    if code not in (codes := simbench.collect_all_simbench_codes()):
        raise InputError(f"network.code: SimBench has no grid '{code}'. {suggest(code, codes)}")
    with quietly():
        return simbench.get_simbench_net(code)


def simbench_grid(code: str) -> Net:
    """Returns a fresh copy of the SimBench grid with this code, without its profiles."""
    net = shallow_copy(simbench_original(code))
    del net["profiles"]
    net = copy.deepcopy(net)
    # SimBench gives a battery's limit in one direction only, and 0 in the other.
    net.storage["max_p_mw"] = net.storage.reindex(columns=["max_p_mw"])["max_p_mw"].replace(0, float("nan"))
    return net
