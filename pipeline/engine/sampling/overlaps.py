"""Finds which faults interact, and takes each episode through its states (rules 7 and 10).

What a fault claims is known from its states alone. But a joint state can claim more than its faults did, by closing
another tie, and so draw further faults in. So the episodes are formed again until no claim has grown.
"""

from itertools import islice

import numpy as np

from pipeline.arrays import Ints, Rows, ints, ranges
from pipeline.engine.response.claims import Claims
from pipeline.engine.response.responses import Responses
from pipeline.engine.sampling.episodes import Episodes, episodes_of
from pipeline.engine.sampling.events import Events, FaultInEpisode, lay_out, states_after
from pipeline.engine.sampling.timelines import DrawnTimelines


def events_and_states(drawn: DrawnTimelines, responses: Responses, overlap: bool) -> tuple[Events, Ints]:
    """Returns the events of these faults, and the number of the state after each."""
    stages = [(*variant.timeline.stages, *variant.timeline.later) for variant in drawn.variants]
    alone = [
        FaultInEpisode(responses.states[first.state].region, variant.inception, [one.age_h for one in others])
        for variant, (first, *others) in zip(drawn.variants, stages, strict=True)
    ]
    claims = [responses.claims(one.state for one in of_variant) for of_variant in stages] if overlap else []
    row = drawn.variant.copy()  # by fault: its place in `claims`
    episodes = episodes_of(drawn.faults, drawn.end_h, row, Rows.of_sets(claims), overlap)
    while True:
        script, scripts = _scripts(episodes, drawn.variant, alone, responses)
        events = lay_out(episodes, drawn.faults.start_h, drawn.end_h, drawn.switching_until_h, script, scripts)
        states = states_after(events, scripts, responses)
        if not _widen(claims, row, episodes, events, states, responses):
            return events, states
        before, episodes = episodes, episodes_of(drawn.faults, drawn.end_h, row, Rows.of_sets(claims), overlap)
        if len(episodes.first) == len(before.first):
            return events, states


def _scripts(
    episodes: Episodes, variant: Ints, alone: list[FaultInEpisode], responses: Responses
) -> tuple[Ints, list[FaultInEpisode]]:
    """Returns each fault's place among the scripts, and the scripts.

    A lone fault follows its own timeline. One that overlaps with others gets a script for the joint region, with every
    age at which anything could change there.
    """
    script, scripts, places = variant.copy(), [*alone], dict[tuple[int, object], int]()
    joint = np.flatnonzero(np.diff(episodes.first) > 1)
    members = episodes.faults[ranges(episodes.first[joint], episodes.first[joint + 1])]
    found, listed = [], iter(variant[members].tolist())
    for size in (episodes.first[joint + 1] - episodes.first[joint]).tolist():
        in_episode = list(islice(listed, size))
        region = responses.regions.joined({alone[one].region for one in in_episode})
        for one in in_episode:
            found.append(places.setdefault((one, region), len(scripts)))
            if found[-1] == len(scripts):
                inception = alone[one].inception
                scripts.append(FaultInEpisode(region, inception, responses.ages_h(region, inception)))
    script[members] = ints(found)
    return script, scripts


def _widen(
    claims: list[Claims], row: Ints, episodes: Episodes, events: Events, states: Ints, responses: Responses
) -> bool:
    """Gives the first fault of each joint episode what only its joint states claim. Returns whether any has more."""
    count = len(claims)
    for episode in np.flatnonzero(~events.is_lone).tolist():
        members = episodes.faults[episodes.first[episode] : episodes.first[episode + 1]]
        met = states[events.episode_start[episode] : events.episode_start[episode + 1]]
        if further := responses.claims(met.tolist()).difference(*(claims[one] for one in row[members].tolist())):
            claims.append(claims[row[members[0]]] | further)
            row[members[0]] = len(claims) - 1
    return len(claims) > count
