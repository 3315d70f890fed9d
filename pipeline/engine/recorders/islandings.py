"""Counts how often each microgrid left the grid, for how long, and how well its islands held."""

import numpy as np
import pandas as pd

from pipeline.arrays import HOURS_PER_YEAR, Flags, Floats, Ints, floats, mask
from pipeline.engine.area_stepping import ShedSpans, distinct_states
from pipeline.engine.recorders.recorder import Batch, Recorder
from pipeline.engine.response.islands import islanded, leaving_the_grid
from pipeline.engine.response.responses import Responses
from pipeline.engine.response.state import State
from pipeline.engine.sampling.events import Events
from pipeline.results.indices import ISLAND_H, ISLAND_SUMS, ISLANDINGS, SHORT_H, SUCCESSES
from pipeline.supply.islands.outcomes import HELD, OUTCOMES
from pipeline.supply.islands.stepping import END_H, INTERVAL, LOAD, REASON, START_H


class IslandingRecorder(Recorder):
    """Records each microgrid's ISLAND_SUMS by year, and how its islandings ended, as `island_outcomes`."""

    def write(self, batch: Batch) -> None:
        simulated, responses, scopes = self.simulated, self.engine.responses, self.system.scopes
        outcomes = np.zeros((0, len(OUTCOMES)))
        if simulated.stepped and self.system.network.microgrids.names:
            states = distinct_states(responses.states, simulated.states)
            fault, years = simulated.events.fault, len(batch.yearly)
            year = np.where(simulated.is_own[fault], simulated.origins.year[fault], years)
            sums, outcomes = _island_sums(responses, simulated.events, states, simulated.shed, year, years)
            scopes.with_system(sums, out=scopes.of_microgrids(batch.yearly))
        batch.records["island_outcomes"] = outcomes


def _island_sums(
    responses: Responses, events: Events, states: tuple[list[State], Ints], shed: ShedSpans, year: Ints, years: int
) -> tuple[Floats, Floats]:
    """Returns a batch's island totals as year × microgrid × ISLAND_SUMS, and its counts as microgrid × OUTCOMES.

    `states` holds the distinct states, and each event's place among them. `year` is by event, counted from the batch's
    first, and is `years` in a margin. A microgrid in two parts counts once.
    """
    network, (distinct, row) = responses.network, states
    count = len(network.microgrids.names)
    sums = np.zeros((years + 1, count, len(ISLAND_SUMS)))

    def add(column: int, event: Ints, microgrid: Ints, values: Floats | None = None) -> None:
        sums[:, :, column] = np.bincount(year[event] * count + microgrid, values, (years + 1) * count).reshape(
            -1, count
        )

    is_island = np.array([mask(count, list(islanded(state))) for state in distinct], dtype=np.bool_).reshape(-1, count)
    stepped = np.flatnonzero(is_island.sum(axis=1)[row])
    place, microgrid = np.nonzero(is_island[row[stepped]])
    event = stepped[place]
    # A microgrid with no grid has the hours after the year's end in the next year.
    last_h = np.where(network.microgrids.switch < 0, HOURS_PER_YEAR, np.inf)
    add(
        ISLAND_H,
        event,
        microgrid,
        np.maximum(np.minimum(events.time_h[event + 1], last_h[microgrid]) - events.time_h[event], 0),
    )

    # The state before an episode's first event is that of no region, so the intact one of its own takes its place.
    changes, change = np.unique(row[event - 1] * len(distinct) + row[event], return_inverse=True)
    leaves = np.zeros((len(changes), count), dtype=np.bool_)
    for number, (before, now) in enumerate(
        (distinct[pair // len(distinct)], distinct[pair % len(distinct)]) for pair in changes.tolist()
    ):
        before = before if before.faults else responses.states[responses.intact(now.region)]
        leaves[number, list(leaving_the_grid(before, now))] = True
    # An island begins where the event before had none. Only one that comes straight from the grid is an islanding.
    begins = ~is_island[row[event - 1], microgrid]
    islands = (microgrid * len(row) + event)[begins], (leaves[change, microgrid] & (year[event] < years))[begins]
    event = event[leaves[change, microgrid]]
    microgrid = microgrid[leaves[change, microgrid]]
    add(ISLANDINGS, event, microgrid)

    # Keep the spans that a microgrid's own loads were shed for while it was an island. An islanding is a success if
    # none of them begins with it.
    owner = network.microgrids.of_zone[network.loads.zone][shed.spans[:, LOAD].astype(np.int64)]
    spans, owner = shed.spans[owner >= 0], owner[owner >= 0]
    is_own = is_island[row[spans[:, INTERVAL].astype(np.int64)], owner]
    spans, owner = spans[is_own], owner[is_own]
    spans[:, START_H : END_H + 1] = np.minimum(spans[:, START_H : END_H + 1], last_h[owner, None])
    of_span = spans[:, INTERVAL].astype(np.int64)
    is_at_start = spans[:, START_H] == events.time_h[of_span]
    is_whole = ~np.isin(event * count + microgrid, (of_span * count + owner)[is_at_start])
    add(SUCCESSES, event[is_whole], microgrid[is_whole])
    order = np.lexsort((spans[:, START_H], owner, of_span))
    add(SHORT_H, of_span[order], owner[order], _newly_covered_h((of_span * count + owner)[order], spans[order]))
    return sums[:years], _outcomes(*islands, (owner * len(row) + of_span)[order], spans[order, REASON], count, len(row))


def _outcomes(begun: Ints, is_islanding: Flags, shed_at: Ints, reason: Floats, microgrids: int, events: int) -> Floats:
    """Counts the islandings as microgrid × OUTCOMES. An outcome is the reason for the first shed span, or HELD.

    `begun` is by island, and `shed_at` by span in order of time. Both are packed as microgrid × events + event, so that
    one sorted search finds each span's island.
    """
    order = np.argsort(begun)
    begun, outcome = begun[order], np.full(len(begun), HELD)
    island, first_span = np.unique(np.searchsorted(begun, shed_at, side="right") - 1, return_index=True)
    outcome[island] = reason[first_span]
    counts = np.zeros((microgrids, len(OUTCOMES)))
    np.add.at(counts, (begun // events, outcome), is_islanding[order])
    return counts


def _newly_covered_h(group: Ints, spans: Floats) -> Floats:
    """Returns the time of each span that no earlier one of its group covers. They must be sorted by group and start."""
    covered_h = pd.Series(spans[:, END_H]).groupby(group).cummax().to_numpy()
    before_h = np.where(np.diff(group, prepend=-1) == 0, np.roll(covered_h, 1), -np.inf)
    return floats(covered_h - np.maximum(spans[:, START_H], before_h))
