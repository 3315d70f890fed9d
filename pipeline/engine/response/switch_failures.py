"""Gives the probability that each switch fails when it is called on to trip, open or close."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.network import Reliability
from pipeline.engine.response.rules import Rules
from pipeline.errors import Findings, first_few
from pipeline.network.model import Network


class SwitchFailures(NamedTuple):
    """The probabilities of failing on demand, each by switch."""

    to_trip: Floats
    to_open: Floats
    to_close: Floats
    to_uncouple: Floats  # of a coupling switch, when the fault is outside its microgrid


def switch_failures(network: Network, rules: Rules, reliability: Reliability, findings: Findings) -> SwitchFailures:
    """Returns each switch's probabilities of failing, from its entries in the switch table or else from `reliability`.

    Only a protective device can fail to trip, and a microgrid's coupling switch never fails to open or close here. A
    note names the switches that are given a probability of failing at something that they never do.
    """
    table, switches, couples = network.net.switch, network.switches, rules.couples >= 0
    to_trip, to_open, to_close = (floats(table[f"fails_to_{what}"]) for what in ("trip", "open", "close"))
    if (idle := (to_trip > 0) & ~switches.protects).any():
        names = first_few(table["name"][idle], 3)
        findings.note(f"switch {names}: fails_to_trip has no effect, since only a CB, recloser or fuse trips.")
    if (idle := ((to_open > 0) | (to_close > 0)) & couples).any():
        findings.note(
            f"switch {first_few(table['name'][idle], 3)}: fails_to_open and fails_to_close have no effect on a "
            "microgrid's coupling switch. Use controller.failed_transfer_probability."
        )
    usual = reliability.fails_to_trip
    by_kind = np.where(switches.is_fuse, usual.fuse, np.where(switches.recloses, usual.recloser, usual.cb))
    if (idle := couples & switches.protects & np.isnan(to_trip) & (by_kind > 0)).any():
        findings.note(
            f"switch {first_few(table['name'][idle], 3)}: reliability.fails_to_trip holds only for faults inside the "
            "microgrid. Give the switch a fails_to_trip of its own to have it hold when the grid is lost too."
        )
    return SwitchFailures(
        np.where(np.isnan(to_trip), by_kind, to_trip) * switches.protects,
        np.where(np.isnan(to_open), reliability.fails_to_open, to_open) * ~couples,
        np.where(np.isnan(to_close), reliability.tie_fails_to_close * ~switches.closed, to_close) * ~couples,
        np.nan_to_num(to_trip) * switches.protects * couples,
    )
