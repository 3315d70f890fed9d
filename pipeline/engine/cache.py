"""All that is remembered: by an `Engine` about one system, and by a `Cache` from one system for the next (rule 13).

A changed system keeps from those before it:
- every step of its building whose inputs are the same (`Cache.memo`);
- all regions, states, transfers and power flows, if it has the same topology and rules;
- otherwise, the transfers on all feeders that have the same fingerprint;
- with a method that adds up lone faults, the effects of the faults in all regions that have the same fingerprint.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

from pipeline.arrays import Floats
from pipeline.config.schema import WHERE, Balance, PowerFlow
from pipeline.engine.model.fingerprints import NetworkPrints, TopologyPrints, digest
from pipeline.engine.model.system import System
from pipeline.engine.response.areas import Areas
from pipeline.engine.response.responses import Responses
from pipeline.engine.response.transfer.earlier import EarlierTransfers
from pipeline.engine.response.transfer.problems import Transfers
from pipeline.engine.response.variants import FaultConditions, Variant, Variants
from pipeline.memo import Memo
from pipeline.network.model import Topology
from pipeline.results.checkpoint import Checkpoint
from pipeline.supply.power_flow.flow_limits import FlowLimits
from pipeline.supply.power_flow.intact import IntactFlows
from pipeline.supply.power_flow.limits import Limits
from pipeline.supply.power_flow.loading import Loading

MOST_LONE_STATES, MOST_JOINT_STATES = 300_000, 30_000
MOST_ZONES_HELD = 300_000  # in all the parts on which limits are checked
MOST_AREAS = 10_000
MOST_SHARED = 100_000  # transfers, and effects of regions, that a cache holds
TOPOLOGIES_KEPT = 4  # with all their states

# These settings act on a lone fault only through the network's tables and the profiles, or not at all.
IN_THE_TABLES = (
    *("network", "der", "load", "weather", "history", "seed", *WHERE),
    *(f"reliability.{key}" for key in ("line", "cable", "trafo", "bus", "ext_grid", "by_voltage", "calibration")),
)

Outcome = TypeVar("Outcome")


class Cache:
    """What the systems of one study keep for each other."""

    def __init__(self) -> None:
        self.memo = Memo()  # the steps of building
        self.solved = Memo(TOPOLOGIES_KEPT)
        self.transfers: dict[Hashable, Any] = {}  # by fingerprint, as are the effects
        self.effects: dict[Hashable, Any] = {}


class Engine:
    """Works out what faults do to one system, and remembers it. With a cache, it starts from what that knows."""

    def __init__(self, system: System, cache: Cache | None = None, checkpoint: Checkpoint | None = None) -> None:
        self.system = system
        self.checkpoint = checkpoint
        self.cache = cache
        solved = cache.solved if cache else Memo()
        if cache:
            for shared in (cache.transfers, cache.effects):
                if len(shared) > MOST_SHARED:
                    shared.clear()
        grid = system.network.topology, system.loading, system.intact, system.config.power_flow, system.cost_per_mwh
        self.transfers = solved.of(_transfers, *grid, cache)
        self.limits = self.transfers.limits
        self.responses = solved.of(Responses, system.rules, self.transfers, system.rank)
        self.areas = solved.of(Areas, system.rules, self.limits, system.supply, system.rank)
        self.variants = Variants(system, self.responses)
        self._counts_before = self.limits.counts.copy()
        self._tables: dict[str, dict[Any, Any]] = defaultdict(dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cache": None}  # a worker gets this system's states, but no other system

    @property
    def counts(self) -> Counter[str]:
        """The power flows that have been solved for this system, by kind."""
        of_intact = self.system.intact.solvers.counts if self.system.intact else Counter[str]()
        return self.limits.counts - self._counts_before + of_intact

    def confirmed(self, work: Callable[[], Outcome]) -> Outcome:
        """Returns what `work` gives once runpp agrees with all the transfers in the states that it has asked for.

        runpp seldom disagrees. It then decides those transfers itself, and the work is done again.
        """
        while True:
            outcome = work()
            if self.transfers.confirm():
                return outcome
            self.responses.forget_transitions()
            self._tables.clear()

    def make_room(self) -> None:
        """Forgets what has grown too large, joint states first. The numbers of forgotten states are void."""
        lone, joint = self.responses.counts
        if lone > MOST_LONE_STATES:
            self.responses.forget()
            self._tables.clear()
        elif joint > MOST_JOINT_STATES:
            self.responses.forget_joint()
            self._tables = defaultdict(dict, variants=self._tables["variants"])
        if lone > MOST_LONE_STATES or joint > MOST_JOINT_STATES:
            self.transfers.forget()
        if self.limits.zones_held > MOST_ZONES_HELD:
            self.limits.forget()
        if len(self.areas.islands) > MOST_AREAS:
            self.areas.forget()

    def table(self, name: str) -> dict[Any, Any]:
        """Returns a table for keeping what follows from states. It is emptied whenever any are forgotten."""
        return self._tables[name]

    def variants_of(self, conditions: FaultConditions) -> list[Variant]:
        """Returns the variants of a fault under these conditions."""
        known: dict[FaultConditions, list[Variant]] = self._tables["variants"]
        if conditions not in known:
            known[conditions] = self.variants.of(conditions)
        return known[conditions]

    def fingerprint_of(self, components: list[int]) -> Hashable:
        """Returns a fingerprint of all that decides what a lone fault of each of these components does.

        They must share their region, and it must have no island. It needs a cache.
        """
        prints, tops = self._prints, self.variants.tops_of(components[0], is_widest=True)
        own = self._settings, prints.below(tops), prints.by_component[components].tobytes()
        has_ties = any(len(self.responses.regions.tied_to(top)) for top in tops)
        if not (has_ties or self.system.may_overload):
            return own
        assert self.transfers.earlier
        return *own, prints.of_transfers(tops), self.transfers.earlier.of_grid

    @cached_property
    def _prints(self) -> NetworkPrints:
        assert self.transfers.earlier
        return NetworkPrints(self.system.network, self.transfers.earlier.prints)

    @cached_property
    def _settings(self) -> bytes:
        assert self.cache and self.transfers.earlier
        system = self.system
        of_loads = self.cache.memo.of(digest, system.demand, system.costs, self.transfers.earlier.prints.names["load"])
        in_use = (
            system.checks_limits,
            system.may_overload,
            system.loading.most_levels,
            bool(system.automation),
            system.rules.remote.any(),
        )
        return digest(system.config.without(*IN_THE_TABLES), of_loads, in_use)


def _transfers(
    topology: Topology,
    loading: Loading,
    intact: IntactFlows | None,
    settings: Balance | PowerFlow,
    cost_per_mwh: Floats,
    cache: Cache | None,
) -> Transfers:
    limits = FlowLimits(intact) if intact else Limits(topology, loading, settings.margin_percent)
    if not cache:
        return Transfers(limits, cost_per_mwh, None)
    prints = TopologyPrints(topology)
    # Only through a limit can one feeder's transfer depend on the circuit elsewhere.
    is_coupled = intact or (topology.sources.capacity_mw < float("inf")).any()
    of_grid = digest(settings, cache.memo.of(digest, loading, cost_per_mwh), prints.of_circuit if is_coupled else None)
    return Transfers(limits, cost_per_mwh, EarlierTransfers(cache.transfers, prints, of_grid))
