"""Turns a net with phases into its balanced equivalent, step by step."""

import numpy as np

from pipeline.errors import Findings, first_few
from pipeline.network.checks.tidy import tidy
from pipeline.network.phases.banks import gang_banks, widen
from pipeline.network.phases.buses import split_buses
from pipeline.network.phases.letters import ALL, COUNT, phases_in, phases_of
from pipeline.network.phases.ties import restrict_ties
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import Net


def balance(net: Net, findings: Findings) -> None:
    """Changes a tidied net in place, and leaves it tidy. One that has three phases throughout stays as it is."""
    columns = [(table, key) for table in COLUMNS for key in ("phases", "to_phases") if key in COLUMNS[table]]
    words = {word for table, key in columns for word in net[table][key].unique()} - {""}
    if unknown := sorted(word for word in words if not phases_in(word)):
        findings.note(f"Phases given as {first_few(unknown)} are taken to be all three. Name them, as in A or BC.")
    if all(phases_in(word) in (0, ALL) for word in words):
        return
    # With n phases each carries 3/n times the current of a balanced line, and so has that much more drop.
    widen(net, "line", np.arange(len(net.line)), COUNT[phases_of(net.line)] / 3)
    if split_buses(net):
        tidy(net, findings)
    lines = len(net.line)
    gang_banks(net)
    if len(net.line) > lines:
        tidy(net, findings)
    restrict_ties(net, findings)
