"""Builds a run's network from its config: it reads a net, adds to it, checks it and models it."""

from pipeline.config.network import Benchmark, NetworkChoice, PandapowerNetwork, Rbts, SimbenchNetwork
from pipeline.config.schema import Balance, Config
from pipeline.errors import Findings
from pipeline.network.checks.conform import check_shape, conform
from pipeline.network.checks.electrical import check_electrical_data
from pipeline.network.checks.plausible import note_suspect_values
from pipeline.network.checks.ratings import prepare_ratings
from pipeline.network.checks.tidy import tidy
from pipeline.network.model import Network, model_network
from pipeline.network.readers.benchmarks import benchmark, rbts
from pipeline.network.readers.files import read_network_file
from pipeline.network.readers.libraries import pandapower_grid, simbench_grid
from pipeline.network.readers.mapped.net import net_from_mapped_tables
from pipeline.network.readers.tables import add_tables, read_sheets
from pipeline.network.tables.additions import add_elements, place_parks, place_units
from pipeline.network.tables.defaults import fill_defaults
from pipeline.network.tables.elements import Net, name_elements


def checked_net(config: Config, findings: Findings) -> Net:
    """Returns the config's net with all its additions, and with every entry converted to its type and checked.

    Problems with entries go to `findings` and the net is still returned, so that later checks can add theirs.
    """
    net = read_net(config.network, findings)
    check_shape(net)
    name_elements(net)
    if config.network.side_tables:
        add_tables(net, read_sheets(config.network.side_tables, findings), findings)
    add_elements(net, config.network.elements, "network.elements", findings)
    add_elements(net, config.der.elements, "der.elements", findings)
    add_elements(net, {"load": config.load.points}, "load.points", findings)
    place_units(net, config.der, findings)
    return conform(net, config.power_flow.kind != "none", findings)


def build_network(config: Config, net: Net, is_sound: bool, findings: Findings) -> Network | None:
    """Finishes checking a net from `checked_net`, fills in its defaults and returns its `Network`.

    The net is changed in place. `is_sound` says that it was read without problems. If it was not, or if its references
    are broken, the remaining checks of its rows still run and None is returned.
    """
    if not isinstance(config.power_flow, Balance) or config.power_flow.line_ratings:
        prepare_ratings(net, findings)
    tidy(net, findings)
    is_sound = is_sound and not findings.problems
    note_suspect_values(net, findings)
    if config.power_flow.kind != "none":
        check_electrical_data(net, findings)
    if not is_sound:  # a row may be missing, and all behind it would be reported as cut off
        return None
    defaults_used = fill_defaults(net, config.reliability, getattr(config.network, "rates_kv", None))
    if not isinstance(config.network, Benchmark | Rbts) and defaults_used.entries:
        findings.note("Reliability data that the network leaves out come from `reliability`; gridrel check lists them.")
    place_parks(net, config.der, findings)
    return model_network(net, config, defaults_used, findings)


def read_net(choice: NetworkChoice, findings: Findings) -> Net:
    """Returns the pandapower net that the config's `network` section names, before any additions."""
    if isinstance(choice, Benchmark):
        return benchmark(choice.name, findings)
    if isinstance(choice, Rbts):
        return rbts(choice, findings)
    if isinstance(choice, PandapowerNetwork):
        return pandapower_grid(choice.name)
    if isinstance(choice, SimbenchNetwork):
        return simbench_grid(choice.code)
    return net_from_mapped_tables(choice, findings) if choice.tables else read_network_file(choice.path, findings)
