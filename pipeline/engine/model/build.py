"""Builds a run's system from its config, and checks it. Each step is remembered, for the systems that come after."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.config.schema import Balance, Config, PowerFlow
from pipeline.engine.model.inputs import read_inputs
from pipeline.engine.model.reference_voltages import note_unfair_equivalent
from pipeline.engine.model.shortage import Shortage
from pipeline.engine.model.system import System
from pipeline.engine.model.units import check_resources
from pipeline.engine.response.automation import FaultLocation, named, remote_switches, takes_locating
from pipeline.engine.response.devices import Devices
from pipeline.engine.response.regions import Regions
from pipeline.engine.response.repair import RepairLaw
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.switch_failures import switch_failures
from pipeline.errors import Findings
from pipeline.market.outcome import market_outcome
from pipeline.memo import Memo
from pipeline.network.model import Network, Topology
from pipeline.profiles.calendar import DAYS_IN_MONTH
from pipeline.profiles.load import hidden_peak_mw
from pipeline.resources.system import OUTPUT_COLUMNS, Resources, firm_mva, unit_causes, unit_outputs
from pipeline.results.indices import Scopes
from pipeline.supply.islands.shedding import order_of_merit
from pipeline.supply.power_flow.circuit import build_circuit
from pipeline.supply.power_flow.intact import IntactFlows
from pipeline.supply.power_flow.limits import Limits
from pipeline.supply.power_flow.line_ratings import lossless_flows
from pipeline.supply.power_flow.loading import Loading
from pipeline.supply.power_flow.solvers import Solvers
from pipeline.supply.short_circuit.sequences import build_sequences

MOST_LOAD_YEARS = 20_000_000  # loads × years whose single values may be kept


def build_system(config: Config, memo: Memo, findings: Findings) -> System:
    """Reads the input and returns the system of a run. Notes go to `findings`, and problems raise an InputError."""
    network, (climate, demand, signals, clock), costs = read_inputs(config, memo, findings)
    topology, controller, terms = network.topology, config.controller, config.method.terms
    for_outputs = config.only("load", "weather", "network").without("network.elements")
    units = topology.units.rows[OUTPUT_COLUMNS], topology.units.models, sorted(config.der.units)
    outputs = memo.of(unit_outputs, for_outputs, *units, climate, findings)

    # The limits that transfers and islands must keep (rule 4). More than one load level matters only for transfers.
    has_flows = isinstance(config.power_flow, PowerFlow) or config.power_flow.line_ratings
    is_limited = has_flows or bool(np.isfinite(network.sources.capacity_mw).any())
    has_ties = controller.use_ties and not network.switches.closed.all()
    may_overload = is_limited and any(on_loop.any() for on_loop in topology.loops)
    has_levels = (is_limited and has_ties) or (may_overload and controller.shed_overloads)
    most_levels = config.power_flow.load_levels if has_levels else 1
    loading = Loading(demand, memo.of(firm_mva, topology.units.running_mva, outputs), most_levels)
    intact = memo.of(_intact_flows, topology, loading, config.power_flow, memo, findings)
    note_unfair_equivalent(config, network.net, intact, findings)

    # The ways in which a fault can go (rules 1 to 3), and the units with the order of shedding (rule 5).
    remote = remote_switches(network, controller, findings)
    rules = memo.of(Rules, topology, controller, network.switching_h, config.reliability.switch.switching_h, remote)
    for_supply = config.only("controller", "seed"), terms.survival_h
    causes = unit_causes(network.components, config.reliability.common_causes)
    resources = memo.of(Resources, *for_supply, topology, demand, outputs, causes, findings)
    by_cost = controller.shedding == "least_cost"
    rank = memo.of(order_of_merit, topology, demand, costs.per_mwh if costs else 0 * demand.mean_mw, by_cost)
    is_searched = controller.automation or takes_locating(network, controller)
    automation = FaultLocation(network, rules, findings) if is_searched else None
    findings.stop_on_problems()
    devices = Devices(automation, findings) if automation and automation.settings else None
    check_resources(config, rules, costs, findings)
    _check_planned_work(network, rules, findings)
    failures = switch_failures(network, rules, config.reliability, findings)
    yearly_loads = _yearly_loads(config, network, findings)
    findings.stop_on_problems()

    # What happens with no fault: the storage's schedule, and shedding at the substation's limit.
    in_market = topology, resources.fleet, demand, outputs, signals
    market = memo.of(market_outcome, config.only("market", "load").without("market.damage"), *in_market, memo, findings)
    shortage = None
    if (limit_mw := config.market.substation_limit_mw) is not None:
        shortage = memo.of(Shortage, topology, demand, limit_mw + market.relief_mw, rank, by_cost)
    checks_limits = is_limited and (has_ties or bool(rules.forming.any()))
    if checks_limits or may_overload:
        _note_hidden_peak(config, network, demand.mean_mw, findings)
    assumed = terms.short_circuit_data
    return System(
        config=config,
        network=network,
        clock=clock,
        climate=climate,
        demand=demand,
        outputs=outputs,
        rules=rules,
        law=RepairLaw(config.reliability, config.indices.sustained_h, is_fixed=not terms.has_random_times),
        switch_failures=failures,
        automation=automation,
        devices=devices,
        loading=loading,
        intact=intact,
        checks_limits=checks_limits,
        may_overload=may_overload,
        resources=resources,
        rank=rank,
        has_areas=bool(rules.forming.any() or resources.supply.plant.is_followed_in_dark.any()),
        market=market,
        shortage=shortage if shortage and len(shortage.loads) else None,
        sequences=memo.of(build_sequences, topology, assumed, findings) if assumed else None,
        costs=costs,
        scopes=Scopes.of(network, costs is not None, config.indices.major_event_days, resources.indices),
        yearly_loads=yearly_loads,
    )


def _intact_flows(
    topology: Topology, loading: Loading, settings: Balance | PowerFlow, memo: Memo, findings: Findings
) -> IntactFlows | None:
    """Returns the intact network's power flows, if any are solved, and notes the limits that it breaks."""
    if isinstance(settings, PowerFlow):
        intact = IntactFlows(Solvers(topology, build_circuit(topology)), loading, settings, memo)
    elif settings.line_ratings:
        intact = lossless_flows(topology, loading, settings)
    else:
        Limits(topology, loading, settings.margin_percent).report_intact(findings)
        return None
    intact.report(findings)
    return intact


def _note_hidden_peak(config: Config, network: Network, mean_mw: Floats, findings: Findings) -> None:
    if peak_mw := hidden_peak_mw(config, network.net.load):
        findings.note(
            f"load=constant holds each load at its average_mw, so limits are checked at {mean_mw.sum():.4g} MW "
            f"and not at the peak of {peak_mw:.4g} MW. load=shaped has both the average and the peak."
        )


def _yearly_loads(config: Config, network: Network, findings: Findings) -> Ints:
    """Returns the loads whose single years are kept, which `indices.yearly_load_points` names."""
    key = "indices.yearly_load_points"
    loads = np.flatnonzero(named(network.net, "load", config.indices.yearly_load_points, key, findings))
    if len(loads) * config.method.terms.most_periods > MOST_LOAD_YEARS:
        findings.problem(f"{key} times method.years is over the limit of {MOST_LOAD_YEARS:,}. Name fewer loads.")
    return loads


def _check_planned_work(network: Network, rules: Rules, findings: Findings) -> None:
    """Reports a problem if planned jobs whose regions meet, and which are done in turn, overfill their months."""
    if not network.is_planned.any():
        return
    table, regions = network.components, Regions(rules)
    busy = np.zeros((regions.claimable, 12))  # claim × month: the share of the time taken
    for job in table[table["planned"]].itertuples():
        months = np.subtract(job.months, 1)
        share = job.failure_rate * job.repair_h / (24 * np.take(DAYS_IN_MONTH, months).sum())
        claims = regions.around(regions.home(job.site)).claims
        busy[np.ix_(claims, months)] += share
        if busy[claims].max() > 1:
            findings.problem(
                f"The planned work in reach of {job.table} '{job.name}' takes more hours than its months have, since "
                "one job is done at a time. Check planned_per_year and planned_h, or allow more months."
            )
            return
