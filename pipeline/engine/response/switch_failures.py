"""Gives the probability that each switch fails when it is called on to trip, open or close."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, floats
from pipeline.config.network import Reliability
from pipeline.engine.response.rules import Rules
from pipeline.errors import Findings, first_few


class SwitchFailures(NamedTuple):
    """The probabilities of failing on demand, each by switch."""

    to_trip: Floats
    to_open: Floats
    to_close: Floats


def switch_failures(rules: Rules, reliability: Reliability) -> SwitchFailures:
    """Returns each switch's probabilities of failing, from its entries in the switch table or else from `reliability`.

    Only a protective device can fail to trip, and a microgrid's coupling switch never fails to open or close here.
    """
    table = rules.network.net.switch
    switches = rules.network.switches
    by_type = table["type"].str.lower().map(dict(reliability.fails_to_trip)).astype(float).fillna(0)
    to_close = floats(table["fails_to_close"])
    return SwitchFailures(
        floats(table["fails_to_trip"].fillna(by_type)) * switches.protects,
        floats(table["fails_to_open"].fillna(reliability.fails_to_open)) * (rules.couples < 0),
        np.where(np.isnan(to_close), reliability.tie_fails_to_close * ~switches.closed, to_close) * (rules.couples < 0),
    )


def note_idle_failures(rules: Rules, findings: Findings) -> None:
    """Adds a note on the switches that are given a probability of failing at something that they never do."""
    table = rules.network.net.switch
    if len(names := table["name"][(table["fails_to_trip"] > 0) & ~rules.network.switches.protects]):
        findings.note(
            f"switch {first_few(names, 3)}: fails_to_trip has no effect, since only a CB, recloser or fuse trips."
        )
    if len(
        names := table["name"][((table["fails_to_open"] > 0) | (table["fails_to_close"] > 0)) & (rules.couples >= 0)]
    ):
        findings.note(
            f"switch {first_few(names, 3)}: fails_to_open and fails_to_close have no effect on a microgrid's coupling "
            "switch. Use controller.failed_transfer_probability."
        )
