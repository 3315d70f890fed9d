"""The one test of whether an interruption is sustained or momentary, and of whether it is long (rule 8).

Each function takes numbers or arrays, in Python and in compiled code alike.
"""

from typing import Any

import numpy as np

from pipeline.arrays import ROUNDING_H
from pipeline.compiling.decorators import in_place


@in_place
def is_sustained(duration_h: Any, sustained_h: Any) -> Any:
    """Returns whether a time off is more than the threshold. One that equals it, but for rounding, is momentary."""
    return duration_h > sustained_h + ROUNDING_H


@in_place
def is_long(duration_h: Any, long_h: float) -> Any:
    """Returns whether a time off is at least `long_h`, as CELID asks."""
    return duration_h >= long_h - ROUNDING_H


@in_place
def counted_shares(low: Any, high: Any, duration_h: Any, sustained_h: float) -> tuple[Any, Any, Any]:
    """Returns the shares of a load that count as sustained, as momentary and as curtailed in an interruption.

    It takes the band of customers from `low` to `high`. A curtailment has the negative of its share as `high`.
    """
    share = (high - low) * (high > low)
    sustained = share * is_sustained(duration_h, sustained_h)
    return sustained, share - sustained, np.abs(high) * (high < 0)
