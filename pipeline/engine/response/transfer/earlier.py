"""Finds the transfers that were solved for an earlier system, on feeders that are the same in this one (rule 13)."""

from collections.abc import Hashable
from typing import Any

from pipeline.arrays import Flags, Ids, Ints, places_in
from pipeline.engine.model.fingerprints import TopologyPrints, digest
from pipeline.engine.response.state import Transfer, TransferProblem
from pipeline.network.subnetwork import Subnetwork
from pipeline.supply.power_flow.limits import LimitCheck


class EarlierTransfers:
    """One system's view of the transfers and power flows that all systems of a study share."""

    def __init__(self, shared: dict[Hashable, Any], prints: TopologyPrints, of_grid: bytes) -> None:
        """`of_grid` is the fingerprint of all that a transfer depends on beyond its own part of the network."""
        self.shared = shared
        self.prints = prints
        self.of_grid = of_grid

    def find(self, problem: TransferProblem, part: Subnetwork) -> Transfer | None:
        """Returns the problem's transfer, or None if it has not been solved."""
        found = self.shared.get(self._key(problem, part))
        return None if found is None else Transfer(part.switch_ids[found.moves], found.limits)

    def keep(self, problem: TransferProblem, part: Subnetwork, transfer: Transfer) -> None:
        """Keeps a transfer that runpp has agreed to."""
        self.shared[self._key(problem, part)] = transfer._replace(moves=part.switch_ids.searchsorted(transfer.moves))

    def flow_key(self, check: LimitCheck, closed: Flags) -> Hashable:
        """Returns a key for the power flow after a transfer. A further switch that stays closed does not change it."""
        part, prints = check.part, self.prints
        buses = prints.buses_by_zone[part.zone_ids[~part.is_border]].sum()
        opened = (prints.of_switch[part.switch_ids[~positions]].sum() for positions in (check.closed, closed))
        return self.of_grid, check.situation.step, buses, *opened, check.live.tobytes(), check.generating.tobytes()

    def _key(self, problem: TransferProblem, part: Subnetwork) -> Hashable:
        (_, step, moved, lost, tripped), area, movable, outward, standing, kept = problem

        def among(listed: Ints, *several: Ids) -> tuple[bytes, ...]:
            return tuple(places_in(listed, ids.numbers).tobytes() for ids in several)

        return (
            self.of_grid,
            digest(self.prints.by_zone[part.zone_ids[~part.is_border]]),
            step,
            among(part.switch_ids, moved, movable, outward, standing),
            among(part.zone_ids, area, kept),
            among(part.source_ids, lost),
            among(part.unit_ids, tripped),
        )
