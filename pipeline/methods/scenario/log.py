"""Tells the first run of a scenario in words: what failed, tripped, opened, closed and was shed."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.config.methods import Scenario
from pipeline.engine.cache import Engine
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.response.responses import INTACT
from pipeline.engine.sampling.events import INCEPTION, REPAIR
from pipeline.engine.simulated import SimulatedYears
from pipeline.supply.islands.stepping import END_H, LOAD, SHARE, START_H

Line = tuple[float, str, str]  # the time, what happened, and the name of the element to which it happened


class LogRecorder(Recorder):
    """Records the table for log.csv as `log`, in the batch that has the first run."""

    def __init__(self, method: Scenario, engine: Engine, simulated: SimulatedYears) -> None:
        super().__init__(engine, simulated)
        self._method = method

    def write(self, batch: Batch) -> None:
        if self.simulated.years.start == 0:
            batch.records["log"] = _scenario_log(self.engine, self.simulated, self._method)


def _scenario_log(engine: Engine, simulated: SimulatedYears, method: Scenario) -> pd.DataFrame:
    """Returns the table for log.csv, with a row for each time and kind of change in the first simulated run.

    Times count from the scenario's start.
    """
    components = engine.system.network.components
    in_network = {*components["name"], *(components["table"] + ":" + components["name"])}
    # A failure of a unit's part or of the automation is no event in the network, so it is listed from the config.
    others = [
        (method.start_h + failure.at_h, "fails", failure.component)
        for failure in method.failures
        if failure.component not in in_network
    ]
    merged = defaultdict(list)
    for time_h, what, name in sorted([*others, *_lines(engine, simulated)], key=lambda line: line[0]):
        merged[round(time_h - method.start_h, 6), what].append(name)
    return pd.DataFrame(
        [(*key, ", ".join(names)) for key, names in merged.items()], columns=["time_h", "event", "elements"]
    )


def _lines(engine: Engine, simulated: SimulatedYears) -> Iterator[Line]:
    """Yields the log's lines for the first run, by comparing the states before and after each event."""
    events = simulated.events
    system, responses = engine.system, engine.responses
    net = system.network.net
    before = responses.states[INTACT]
    for event in np.flatnonzero(simulated.faults.year[events.fault] == simulated.years.start):
        time_h = float(events.time_h[event])
        kind = events.code[event] & 3  # the lowest two bits of the packed code
        now = responses.states[simulated.states[event]]
        is_planned = system.network.is_planned[simulated.faults.component[events.fault[event]]]
        if kind in (INCEPTION, REPAIR):
            name = system.network.components["name"][simulated.faults.component[events.fault[event]]]
            words = ("is taken out", "is back") if is_planned else ("fails", "is repaired")
            yield time_h, words[int(kind == REPAIR)], name
        # An episode begins and ends with its own region intact.
        intact = responses.states[responses.intact((now if now.faults else before).region)]
        before = before if before.faults else intact
        now = now if now.faults else intact
        region = now.region
        switches = net.switch["name"].to_numpy()[region.switch_ids]
        loads = net.load["name"].to_numpy()[region.load_ids]
        had_supply, has_supply = (state.supplied.flags | state.in_areas() for state in (before, now))
        changes = (
            (
                "trips" if kind == INCEPTION and not is_planned else "opens",
                switches[before.closed.flags & ~now.closed.flags],
            ),
            ("closes", switches[now.closed.flags & ~before.closed.flags]),
            ("loses supply", loads[(had_supply & ~has_supply)[region.load_zone]]),
            ("is in an island", loads[(now.in_areas() & ~before.in_areas() & ~now.supplied.flags)[region.load_zone]]),
            (
                "is shed for an overload",
                net.load["name"].to_numpy()[np.setdiff1d(now.shed.numbers, before.shed.numbers)],
            ),
            ("has the grid again", loads[now.has_grid() & ~before.has_grid()]),
        )
        yield from ((time_h, what, name) for what, names in changes for name in names)
        for span in simulated.shed.spans[simulated.shed.first[event] : simulated.shed.first[event + 1]]:
            if (lasts_h := span[END_H] - span[START_H]) > 0:
                what = f"is {'shed' if span[SHARE] > 0 else 'curtailed'} by {abs(span[SHARE]):.0%} for {lasts_h:.3g} h"
                yield float(span[START_H]), what, net.load["name"][int(span[LOAD])]
        before = now
