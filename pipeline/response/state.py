"""The network's state while faults are present, and the events that change it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags
from pipeline.network.model import Site


@dataclass(frozen=True, slots=True)
class Bits:
    """Flags that are small and hashable, so that equal states are found again."""

    packed: bytes
    size: int

    @classmethod
    def of(cls, values: Flags) -> "Bits":
        return cls(np.packbits(values).tobytes(), len(values))

    @property
    def flags(self) -> Flags:
        return np.unpackbits(np.frombuffer(self.packed, np.uint8), count=self.size).view(np.bool_)


class Strike(NamedTuple):
    """A fault begins."""

    site: Site
    level: int  # of load, at which its transfers are checked


class Unlock(NamedTuple):
    """A fault is so old that the switches with this switching time can be moved."""

    slot: int  # among the faults present, oldest first
    age_h: float


class Repair(NamedTuple):
    slot: int


Event = Strike | Unlock | Repair


class Fault(NamedTuple):
    strike: Strike
    reach: Bits  # the zones that it cut off when it struck
    locked: Bits  # the switches there that cannot be moved yet


class State(NamedTuple):
    faults: tuple[Fault, ...]
    closed: Bits
    dead: Bits  # the zones that a fault still reaches
    supplied: Bits  # the zones with a path to a source
