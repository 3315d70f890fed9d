"""Builds a run's network from its config: it reads a net, adds to it, checks it, and models it.

Each of these is a step of a `Memo`. So other failure data leave the topology as it is, and no file is read twice.
"""

from pipeline.config.network import Benchmark, NetworkChoice, PandapowerNetwork, Rbts, SimbenchNetwork
from pipeline.config.schema import Config
from pipeline.errors import Findings
from pipeline.memo import Memo
from pipeline.network.calibration import calibrated
from pipeline.network.checks.conform import check_shape, conform, convert_extended_wards
from pipeline.network.checks.electrical import check_electrical_data
from pipeline.network.checks.oddities import note_oddities
from pipeline.network.checks.plausible import note_suspect_values
from pipeline.network.checks.ratings import prepare_ratings
from pipeline.network.checks.supply import check_rates, check_supply
from pipeline.network.checks.tidy import tidy
from pipeline.network.equipment.causes import with_causes
from pipeline.network.equipment.components import list_components, sites_of
from pipeline.network.equipment.designated_loads import check_feeds
from pipeline.network.equipment.units import PlaceUnits, UnitsOf
from pipeline.network.loose_ends import mend
from pipeline.network.model import Network, Topology, model_topology
from pipeline.network.phases.balance import balance
from pipeline.network.readers.benchmarks import benchmark, rbts
from pipeline.network.readers.files import read_network_file
from pipeline.network.readers.libraries import pandapower_grid, simbench_grid
from pipeline.network.readers.mapped.net import net_from_mapped_tables
from pipeline.network.readers.tables import add_tables, read_sheets
from pipeline.network.tables.additions import add_elements
from pipeline.network.tables.cables import mark_cables
from pipeline.network.tables.columns import COMPONENT_TABLES, RELIABILITY_COLUMNS
from pipeline.network.tables.defaults import DefaultsUsed, with_defaults
from pipeline.network.tables.elements import ORIGIN, Net, copy_of, name_elements, shallow_copy

OF_TOPOLOGY = ("sgen", "gen", "storage", "load")  # the tables whose defaults belong to the topology


def checked_net(config: Config, place_units: PlaceUnits, memo: Memo, findings: Findings) -> Net:
    """Returns the config's net with all its additions, with every entry checked and every table numbered by name.

    Problems with entries go to `findings` and the net is still returned, so that later checks can add theirs.
    """
    as_read = memo.of(read_net, config.network.without("elements", "mend_within_m"), findings)
    additions = config.only("network.elements", "der", "load.points")
    mend_within_m = getattr(config.network, "mend_within_m", None)
    solves_flows = config.power_flow.kind != "none"
    has_ratings = solves_flows or getattr(config.power_flow, "line_ratings", False)
    return memo.of(_checked, as_read, additions, place_units, solves_flows, has_ratings, mend_within_m, findings)


def build_network(config: Config, net: Net, units_of: UnitsOf, memo: Memo, findings: Findings) -> Network:
    """Returns the `Network` of a net that `checked_net` has found no problem in."""
    reliability, rates_kv = config.reliability, getattr(config.network, "rates_kv", None)
    for_topology = config.only("der", *(f"reliability.{key}" for key in (*OF_TOPOLOGY, "by_voltage")))
    bare = memo.of(_without_reliability_data, net)
    topology, used = memo.of(_topology, bare, for_topology, rates_kv, units_of, findings)
    whole, used_by_components = with_defaults(net, COMPONENT_TABLES, reliability, rates_kv)
    whole.update({table: topology.net[table] for table in OF_TOPOLOGY})
    sites = memo.of(sites_of, topology)
    components = list_components(whole, topology, sites, reliability, config.method.terms.grid_loss_h, findings)
    network = Network.on(topology, whole, components, used_by_components.plus(used))
    if not isinstance(config.network, Benchmark | Rbts) and network.defaults_used.entries:
        findings.note("Reliability data that the network leaves out come from `reliability`; gridrel check lists them.")
    check_rates(network, findings)
    memo.of(note_oddities, topology, is_mapped(config), findings)
    return calibrated(with_causes(network, reliability, findings), reliability.calibration, findings)


def is_mapped(config: Config) -> bool:
    """Returns whether the network comes from the user's own tables or GIS layers."""
    return bool(getattr(config.network, "tables", None))


def read_net(choice: NetworkChoice, findings: Findings) -> Net:
    """Returns the pandapower net that the config's `network` section names, with its side tables."""
    if isinstance(choice, Benchmark):
        net = benchmark(choice.name, findings)
    elif isinstance(choice, Rbts):
        net = rbts(choice, findings)
    elif isinstance(choice, PandapowerNetwork):
        net = pandapower_grid(choice.name)
    elif isinstance(choice, SimbenchNetwork):
        net = simbench_grid(choice.code)
    else:
        net = net_from_mapped_tables(choice, findings) if choice.tables else read_network_file(choice.path, findings)
    check_shape(net)
    name_elements(net)
    convert_extended_wards(net, findings)
    if choice.side_tables:
        add_tables(net, read_sheets(choice.side_tables, findings), findings)
    mark_cables(net, getattr(choice, "cables", ()), findings)
    return net


def _checked(
    as_read: Net,
    config: Config,
    place_units: PlaceUnits,
    solves_flows: bool,
    has_ratings: bool,
    mend_within_m: float | None,
    findings: Findings,
) -> Net:
    net = copy_of(as_read)
    add_elements(net, config.network.elements, "network.elements", findings)
    add_elements(net, config.der.elements, "der.elements", findings)
    add_elements(net, {"load": config.load.points}, "load.points", findings)
    place_units(net, config.der, findings)
    net = conform(net, solves_flows, findings)
    if has_ratings:
        prepare_ratings(net, findings)
    tidy(net, findings)
    if mend_within_m:
        mend(net, mend_within_m, findings)
        tidy(net, findings)
    check_feeds(net, findings)
    if not findings.problems:
        balance(net, findings)
    note_suspect_values(net, findings)
    if solves_flows:
        check_electrical_data(net, findings)
    return net


def _without_reliability_data(net: Net) -> Net:
    """Returns the net without the columns that only say how its components fail and how fast they are moved."""
    bare = shallow_copy(net)
    for table in COMPONENT_TABLES:
        columns = [*RELIABILITY_COLUMNS, ORIGIN, *(["type"] if table == "line" else [])]
        bare[table] = net[table].drop(columns=columns, errors="ignore")
    return bare


def _topology(
    net: Net, config: Config, rates_kv: float | None, units_of: UnitsOf, findings: Findings
) -> tuple[Topology, DefaultsUsed]:
    net, used = with_defaults(net, OF_TOPOLOGY, config.reliability, rates_kv)
    topology = model_topology(net, config.der, units_of, findings)
    check_supply(topology, findings)
    return topology, used
