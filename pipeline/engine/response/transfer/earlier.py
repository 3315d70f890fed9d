"""Finds the transfers that were solved for an earlier system, on feeders that are the same in this one (rule 13)."""

from collections.abc import Hashable

from pipeline.arrays import Ids, Ints, places_in
from pipeline.engine.model.fingerprints import TopologyPrints, digest
from pipeline.engine.response.state import TransferProblem
from pipeline.network.subnetwork import Subnetwork


class EarlierTransfers:
    """One system's view of the solved transfers that all systems of a study share, which go by no system's numbers."""

    def __init__(self, shared: dict[Hashable, Ints], prints: TopologyPrints, of_grid: bytes) -> None:
        """`of_grid` is the fingerprint of all that a transfer depends on beyond its own part of the network."""
        self.shared = shared
        self.prints = prints
        self.of_grid = of_grid

    def moves(self, problem: TransferProblem, part: Subnetwork) -> Ints | None:
        """Returns the switches that the problem's transfer moves, or None if it has not been solved."""
        found = self.shared.get(self._key(problem, part))
        return None if found is None else part.switch_ids[found]

    def keep(self, problem: TransferProblem, part: Subnetwork, moves: Ints) -> None:
        """Keeps a transfer that runpp has agreed to."""
        self.shared[self._key(problem, part)] = part.switch_ids.searchsorted(moves)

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
