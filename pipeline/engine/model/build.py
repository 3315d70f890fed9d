"""Assembles the system, which is all that a method needs, from the config, and checks it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import HOURS_PER_YEAR, Complexes, Floats, Ints, complexes, flags, floats, ints
from pipeline.config.methods import Sags, Scenario, Survival
from pipeline.config.schema import Config, PowerFlow
from pipeline.engine.model.inputs import read_inputs
from pipeline.engine.model.reference_voltages import note_unfair_equivalent
from pipeline.engine.model.shortage import Shortage
from pipeline.engine.response.areas import Areas
from pipeline.engine.response.automation import FaultLocation, named, remote_switches
from pipeline.engine.response.devices import Devices
from pipeline.engine.response.repair import RepairLaw
from pipeline.engine.response.responses import Responses
from pipeline.engine.response.rules import Rules
from pipeline.engine.response.switch_failures import note_idle_failures
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.engine.response.variants import Variants
from pipeline.errors import Findings, first_few
from pipeline.files.clock import Clock
from pipeline.market.damage import Costs
from pipeline.market.outcome import MarketOutcome, market_outcome
from pipeline.market.schedule import Fleet
from pipeline.network.model import Network
from pipeline.profiles.calendar import DAYS_IN_MONTH, MONTH_OF_HOUR
from pipeline.profiles.demand import Demand
from pipeline.profiles.generation import STEADY, VARIABLE_GENERATION, lay_out_outputs
from pipeline.profiles.load import hidden_peak_mw
from pipeline.profiles.network_profiles import KINDS, network_profiles
from pipeline.profiles.weather import Climate, HourlyValues
from pipeline.results.indices import Scopes
from pipeline.supply.islands.plant import Plant, build_plant, build_policy, order_of_merit
from pipeline.supply.islands.stepped_area import Supply
from pipeline.supply.power_flow.flow_limits import FlowLimits
from pipeline.supply.power_flow.limits import Limits
from pipeline.supply.power_flow.line_ratings import rating_limits
from pipeline.supply.power_flow.loading import Loading
from pipeline.supply.short_circuit.sequences import Sequences, build_sequences

MOST_LOAD_YEARS = 20_000_000  # loads × years whose single values may be kept


@dataclass(frozen=True)
class System:
    """The network, profiles, rules and market of one run, assembled for a method."""

    config: Config
    network: Network
    demand: Demand
    outputs: list[HourlyValues]  # by unit: what it can give, as a share of its rating
    limits: Limits
    responses: Responses
    areas: Areas | None  # None if there is no grid-forming unit and no EV park, so that no area is ever stepped
    shortage: Shortage | None  # None if nothing is ever shed at the substation
    market: MarketOutcome
    costs: Costs | None  # None if interruptions have no cost
    law: RepairLaw
    variants: Variants
    devices: Devices | None  # the devices of the automation, if there is any
    sequences: Sequences | None  # the sequence networks, for method=sags alone
    scopes: Scopes
    checks_limits: bool  # whether there are limits, and also transfers or islands that they apply to
    yearly_loads: Ints  # the loads whose single years are kept
    clock: Clock

    def start_weights(self, months: tuple[int, ...] = ()) -> Floats:
        """Returns the rate at which faults start in each hour of the year, over its yearly mean.

        With `months` (January is 1), it is the rate of planned work that is done in those months.
        """
        by_month = np.isin(np.arange(1, 13), months) if months else self.config.reliability.monthly_factors
        weights = floats(np.ones(12) if by_month is None else by_month)[MONTH_OF_HOUR]
        return floats(weights / weights.mean())

    def with_switching_times(self, times_h: Floats) -> "System":
        """Returns this system with other switching times, by switch. The conditions of `with_data` apply."""
        return self.with_data(replace(self.network, switches=replace(self.network.switches, switching_h=times_h)))

    def with_data(self, network: Network) -> "System":
        """Returns this system with a network that differs only in its rates and its times of repair and switching.

        This is far quicker than building it again, and the transfers found so far still hold. The areas are not built
        again, so it is only for uses that step none.
        """
        responses = Responses(replace(self.responses.rules, network=network), self.responses.transfers)
        variants = Variants(responses, FaultLocation(responses.rules, Findings()), self.law, self.config.reliability)
        return replace(self, network=network, responses=responses, variants=variants)

    @property
    def counts(self) -> dict[str, int]:
        """A copy of the running counts that the limits keep, such as that of the power flows solved so far."""
        return dict(self.limits.counts)


def build_system(config: Config, findings: Findings) -> System:
    """Reads the input and returns the system of a run. Notes go to `findings`, and problems raise an InputError."""
    network, climate, demand, costs, price_per_mwh, clock = read_inputs(config, findings)
    outputs = _outputs(config, network, climate, findings)
    cost_per_mwh = costs.per_mwh if costs else np.zeros(len(demand.shape))
    rules = Rules(
        network,
        config.controller,
        config.reliability.switch.switching_h,
        remote_switches(network, config.controller, findings),
    )

    # The limits that transfers and islands must keep (rule 4). More than one load level matters only for transfers.
    has_flows = isinstance(config.power_flow, PowerFlow) or config.power_flow.line_ratings
    is_limited = has_flows or bool(np.isfinite(network.sources.capacity_mw).any())
    has_ties = config.controller.use_ties and not network.switches.closed.all()
    most_levels = config.power_flow.load_levels if is_limited and has_ties else 1
    loading = Loading(network, demand, _firm_mva(network, outputs), most_levels)
    if isinstance(config.power_flow, PowerFlow):
        limits: Limits = FlowLimits(network, loading, config.power_flow)
    elif has_flows:
        limits = rating_limits(network, loading, config.power_flow)
    else:
        limits = Limits(network, loading, config.power_flow.margin_percent)
    limits.report_intact(findings)
    note_unfair_equivalent(config, network.net, limits, findings)
    responses = Responses(rules, Transfers(limits, cost_per_mwh))

    # The units and the order of shedding (rule 5), the automation, and the ways in which a fault can go.
    supply = _supply(config, network, demand, outputs, findings)
    by_cost = config.controller.shedding == "least_cost"
    rank = order_of_merit(network, demand, cost_per_mwh, by_cost)
    is_stepped = rules.forming.any() or supply.plant.is_park.any()
    automation = FaultLocation(rules, findings)
    findings.stop_on_problems()
    devices = Devices(automation, findings) if automation.settings else None
    is_single_run = isinstance(config.method, Scenario) and config.method.runs == 1
    law = RepairLaw(config.reliability, config.indices.sustained_h, is_fixed=is_single_run)
    variants = Variants(responses, automation, law, config.reliability)
    _check_resources(config, rules, costs, findings)
    _check_planned_work(variants, findings)
    note_idle_failures(rules, findings)
    yearly_loads = _yearly_loads(config, network, findings)
    findings.stop_on_problems()

    # What happens with no fault: the batteries' schedule, and shedding at the substation's limit.
    market = market_outcome(config, network, _fleet(supply.plant), demand, outputs, price_per_mwh, findings)
    shortage = None
    checks_limits = is_limited and (has_ties or bool(rules.forming.any()))
    if checks_limits and (peak_mw := hidden_peak_mw(config, network.net.load)):
        findings.note(
            f"load=constant holds each load at its average_mw, so limits are checked at {demand.mean_mw.sum():.4g} MW "
            f"and not at the peak of {peak_mw:.4g} MW. load=shaped has both the average and the peak."
        )
    if (limit_mw := config.market.substation_limit_mw) is not None:
        shortage = Shortage(network, demand, limit_mw + market.relief_mw, rank, by_cost)
    return System(
        config=config,
        network=network,
        demand=demand,
        outputs=outputs,
        limits=limits,
        responses=responses,
        areas=Areas(rules, limits, supply, rank) if is_stepped else None,
        shortage=shortage if shortage and len(shortage.loads) else None,
        market=market,
        costs=costs,
        law=law,
        variants=variants,
        devices=devices,
        sequences=build_sequences(network, config.method.assumed, findings)
        if isinstance(config.method, Sags)
        else None,
        scopes=Scopes.of(network, costs is not None, config.indices.major_event_days),
        checks_limits=checks_limits,
        yearly_loads=yearly_loads,
        clock=clock,
    )


def _yearly_loads(config: Config, network: Network, findings: Findings) -> Ints:
    """Returns the loads whose single years are kept, which `indices.yearly_load_points` names."""
    key = "indices.yearly_load_points"
    loads = np.flatnonzero(named(network.net, "load", config.indices.yearly_load_points, key, findings))
    if len(loads) * getattr(config.method, "years", 1) > MOST_LOAD_YEARS:
        findings.problem(f"{key} times method.years is over the limit of {MOST_LOAD_YEARS:,}. Name fewer loads.")
    return loads


def _outputs(config: Config, network: Network, climate: Climate, findings: Findings) -> list[HourlyValues]:
    """Returns what each unit can give through the year, as a share of its rating.

    A unit follows its profile in the network if the load does too, and else the weather if it is PV or wind. Any other
    is steady. Units with the same profile or model share one object, so that its values are held only once.
    """
    units, outputs, steady = network.units, [], []
    known: dict[object, HourlyValues | None] = {}
    for row, model in zip(units.rows.itertuples(), units.models, strict=True):
        if config.load.kind in KINDS and row.table != "storage" and row.profile:
            if row.profile not in known:
                shares = network_profiles(config, [row.profile], "generation")[row.profile]
                known[row.profile] = HourlyValues(shares[:, None], ints(range(len(shares))), True)
            output = known[row.profile]
        elif generation := VARIABLE_GENERATION.get(row.kind):
            output = known[model] = known.get(model) or generation.output(model, climate, config.weather)
            if output is None and row.name in config.der.units:
                findings.problem(
                    f"der.units.{row.name}: the weather has nothing to drive {row.kind}. Choose a `weather`."
                )
            steady += [row.name] * (output is None)
        else:
            output = None
        outputs.append(output or STEADY)
    if steady:
        findings.note(f"With no weather for them, these give their p_mw steadily: {first_few(steady, 3)}.")
    return outputs


def _firm_mva(network: Network, outputs: list[HourlyValues]) -> Complexes:
    """Returns the power that each unit is sure to feed in while the grid is there, at its lowest output of the year.

    It is 0 for storage and for a standby generator.
    """
    rows = network.units.rows
    distinct = {id(output): output for output in outputs}
    least = {key: output.values.min() for key, output in distinct.items()}
    power_mva = complexes(rows["running_mw"] + 1j * (rows["q_mvar"] * rows["scaling"]).astype(float).fillna(0))
    runs = flags(~network.units.stores & (rows["type"] != "dispatchable"))
    return complexes(power_mva * runs * [least[id(output)] for output in outputs])


def _fleet(plant: Plant) -> Fleet:
    """Returns the data of the plant's batteries that the market's schedule needs."""
    fields = (
        plant.rating_mw,
        plant.empty_mwh,
        plant.full_mwh,
        plant.charge_efficiency,
        plant.discharge_efficiency,
        plant.charging_mw,
    )
    return Fleet(*(field[plant.is_battery] for field in fields))


def _supply(
    config: Config, network: Network, demand: Demand, outputs: list[HourlyValues], findings: Findings
) -> Supply:
    """Returns all that is needed to step an area: the units, the controller's policy, the load and the outputs."""
    # The longest step, of at most an hour, within which neither the load nor any unit's output changes.
    step_h = HOURS_PER_YEAR / math.lcm(8760, demand.steps, *(len(output.row) for output in outputs))
    return Supply(
        build_plant(network, config.controller, demand, counts_fuel=isinstance(config.method, Survival)),
        build_policy(network, config.controller, step_h, findings),
        demand,
        lay_out_outputs(outputs, network.units.rows["kind"].to_list(), config.seed),
        network.units.generators,
    )


def _check_resources(config: Config, rules: Rules, costs: Costs | None, findings: Findings) -> None:
    """Reports microgrids, generators and settings of shedding that cannot work as they are given."""
    microgrids = rules.network.microgrids
    controller = config.controller
    if isinstance(config.method, Survival) and not (microgrids.of_zone[rules.network.loads.zone] >= 0).any():
        findings.problem("method=survival needs a microgrid with loads. Name one under der.microgrids.")
    for number, name in enumerate(microgrids.names):
        if rules.forming[microgrids.of_zone == number].any():
            continue
        if microgrids.switch[number] < 0:
            findings.problem(f"der.microgrids.{name} has no grid, so it needs a grid_forming unit and islanding on.")
        elif controller.islanding != "off":
            findings.note(f"The microgrid '{name}' has no unit with grid_forming set, so it never becomes an island.")
    units = rules.network.units
    gives_out = np.isfinite(units.generators.mean_running_h) | (units.generators.fails_to_start > 0)
    if len(names := units.rows["name"][gives_out & ~rules.network.is_on_grid(units.zone)]):
        findings.note(
            f"With no grid the outage is the whole year, so a generator that fails to start or while running stays "
            f"down to its end: {first_few(names)}. For failures that are repaired, use failure_rate and repair_h."
        )
    if controller.shedding == "least_cost" and not costs:
        findings.problem("controller.shedding=least_cost needs costs. Set market.damage.table, or a price.")
    if controller.shedding == "staged" and not controller.stages and rules.forming.any():
        findings.note("controller.stages is empty, so any shortage is a blackout.")


def _check_planned_work(variants: Variants, findings: Findings) -> None:
    """Reports a problem if planned jobs whose regions meet, and which are done in turn, overfill their months."""
    table = variants.rules.network.components
    busy = np.zeros((variants.responses.regions.claimable, 12))  # claim × month: the share of the time taken
    for job in table[table["planned"]].itertuples():
        months = np.subtract(job.months, 1)
        share = job.failure_rate * job.repair_h / (24 * np.take(DAYS_IN_MONTH, months).sum())
        claims = variants.region_of(job.Index).claims
        busy[np.ix_(claims, months)] += share
        if busy[claims].max() > 1:
            findings.problem(
                f"The planned work in reach of {job.table} '{job.name}' takes more hours than its months have, since "
                "one job is done at a time. Check planned_per_year and planned_h, or allow more months."
            )
            return
