"""Models a transformer in symmetrical components, per unit on 1 MVA.

Each winding is a branch to a star point inside the transformer.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import Ints
from pipeline.network.tables.elements import Net

EARTH = -1  # in place of a point, at the end of a branch
# A vector group such as YNyn0d5: the high winding, then each other winding with its clock number.
WINDINGS = re.compile(r"(YN|Y|D|ZN)(yn|y|d|zn)(\d{0,2})(?:(yn|y|d|zn)(\d{0,2}))?$", re.IGNORECASE)
USUAL_MAG0_PERCENT = 100.0  # pandapower's, for a star that has no delta or earthed star opposite
TINY_PU = 1e-7j  # in place of an impedance of zero, which has no admittance


class Branch(NamedTuple):
    """An impedance between two points of the sequence networks, or from one to EARTH."""

    start: int
    end: int
    positive: complex | None  # None where the branch is open in that sequence
    zero: complex | None
    lag_degree: float = 0.0  # of its end behind its start


class _Winding(NamedTuple):
    positive: complex  # its share of the leakage impedance
    zero: complex
    shift_degree: float
    neutral: complex = 0j  # three times the impedance between its star point and earth


def transformer_branches(net: Net, row: pd.Series, points: Ints, star: int, assumed_group: str) -> Iterator[Branch]:
    """Yields the branches of one transformer, from its windings' `points` (high side first) and its `star` point.

    An earthed star lets zero-sequence current through to the star point, and a delta takes it on to earth. An earthed
    zigzag takes it to earth itself. Without any of these, only the core's magnetising impedance does. If its data are
    not enough, nothing is yielded.
    """
    has_two_windings = len(points) == 2
    group = WINDINGS.match(row["vector_group"] or assumed_group)
    kinds = [group[1].lower(), group[2].lower(), (group[4] or group[2]).lower()] if group else []
    windings = _two_windings(net, row, kinds) if has_two_windings else _three_windings(row)
    if not group or np.isnan([side.positive for side in windings]).any():
        return
    whole_zero = sum(side.zero for side in windings[:2])
    for point, kind, clock, winding in zip(points, kinds, ["0", group[3], group[5]], windings, strict=False):
        lag = 30.0 * int(clock) if clock else winding.shift_degree
        if (kind[0] == "y") != (kinds[0][0] == "y") and lag % 60 == 0:
            lag = 330.0  # between a star and a delta the clock number is odd
        yield Branch(star, point, winding.positive, winding.zero + winding.neutral if kind == "yn" else None, lag)
        if kind == "d":
            yield Branch(star, EARTH, None, winding.zero)
        if kind == "zn":
            yield Branch(point, EARTH, None, whole_zero + winding.neutral)
    if has_two_windings and "yn" in kinds and "d" not in kinds:
        yield from _magnetising(row, kinds[:2], star, whole_zero, windings)


def _magnetising(
    row: pd.Series, kinds: list[str], star: int, leakage: complex, windings: list[_Winding]
) -> Iterator[Branch]:
    """Yields the zero-sequence path to earth through the core, as pandapower's calc_sc has it.

    With two earthed stars it is the leg of a T. With one, it is in series with all the leakage impedance.
    """
    is_through = kinds == ["yn", "yn"]
    if np.isnan(row["mag0_percent"]) and is_through:
        return
    r_to_x = np.nan_to_num(row["mag0_rx"])
    size = abs(leakage) * np.nan_to_num(row["mag0_percent"], nan=USUAL_MAG0_PERCENT) / 100
    core = size * complex(r_to_x, 1) / abs(complex(r_to_x, 1))
    if not is_through:
        other = windings[1] if kinds[0] == "yn" else windings[0]  # the earthed star has its share in its own branch
        core += other.zero
    yield Branch(star, EARTH, None, core or TINY_PU)


def _leakage_pu(vk_percent: float, vkr_percent: float, sn_mva: float) -> complex:
    return complex(vkr_percent, max(vk_percent**2 - vkr_percent**2, 0) ** 0.5) / 100 / sn_mva


def _two_windings(net: Net, row: pd.Series, kinds: list[str]) -> list[_Winding]:
    """Splits a two-winding transformer's leakage impedance between its high and its low winding."""
    high_kv, low_kv = net.bus["vn_kv"][[row["hv_bus"], row["lv_bus"]]]
    sn_mva = row["sn_mva"] * row["parallel"] * (low_kv / row["vn_lv_kv"]) ** 2
    positive = zero = _leakage_pu(row["vk_percent"], row["vkr_percent"], sn_mva)
    if row["vk0_percent"] > 0:
        zero = _leakage_pu(row["vk0_percent"], np.nan_to_num(row["vkr0_percent"]), sn_mva)
    share = np.nan_to_num(row["si0_hv_partial"], nan=0.5)
    neutral_ohm = 3 * complex(*np.nan_to_num([row["rn_ohm"], row["xn_ohm"]]))
    is_high = bool(kinds) and kinds[0].endswith("n")  # as in pandapower, it is on the high side if that is earthed
    high_ohm, low_ohm = (neutral_ohm, 0j) if is_high else (0j, neutral_ohm)
    return [
        _Winding(positive / 2, zero * share or TINY_PU, 0.0, high_ohm / high_kv**2),
        _Winding(positive / 2, zero * (1 - share) or TINY_PU, row["shift_degree"], low_ohm / low_kv**2),
    ]


def _three_windings(row: pd.Series) -> list[_Winding]:
    """Turns a three-winding transformer's leakage impedances into a star of high, medium and low winding.

    Each vk is between a winding and the next, on the smaller one's rating. The zero sequence equals the positive.
    """
    pairs = [
        _leakage_pu(row[f"vk_{a}_percent"], row[f"vkr_{a}_percent"], min(row[f"sn_{a}_mva"], row[f"sn_{b}_mva"]))
        for a, b in (("hv", "mv"), ("mv", "lv"), ("lv", "hv"))
    ]
    star_pu = [sum(pairs) / 2 - pairs[(winding + 1) % 3] or TINY_PU for winding in range(3)]
    shifts = 0.0, row["shift_mv_degree"], row["shift_lv_degree"]
    return [_Winding(leakage, leakage, shift) for leakage, shift in zip(star_pu, shifts, strict=True)]
