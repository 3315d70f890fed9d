"""From the config to a checked network."""

from pipeline.config.network import Benchmark, NetworkChoice, Rbts
from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.network.benchmarks import benchmark, rbts
from pipeline.network.conform import check_shape, conform
from pipeline.network.defaults import fill_defaults
from pipeline.network.elements import Net, name_elements
from pipeline.network.model import Network, model_network
from pipeline.network.plausible import note_suspect_values
from pipeline.network.readers import read_network_file
from pipeline.network.tidy import tidy


def build_network(config: Config, findings: Findings) -> Network:
    net = read_net(config.network, findings)
    check_shape(net, findings)
    name_elements(net)
    net = conform(net, config.power_flow.kind != "none", findings)
    tidy(net, findings)
    note_suspect_values(net, findings)
    network = model_network(net, fill_defaults(net, config.reliability), findings)
    findings.stop_on_problems()
    return network


def read_net(choice: NetworkChoice, findings: Findings) -> Net:
    if isinstance(choice, Benchmark):
        return benchmark(choice.name, findings)
    if isinstance(choice, Rbts):
        return rbts(choice, findings)
    return read_network_file(choice.path, findings)
