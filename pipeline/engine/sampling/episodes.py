"""Groups faults into episodes, within which they make joint states (rules 7 and 10).

An episode runs from a fault until all that it has drawn in is repaired. A fault joins each episode that is still going
on and that has a claim in common with it. All other faults know nothing of each other.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, Rows, ints
from pipeline.compiling.decorators import compiled, in_place
from pipeline.engine.sampling.faults import Faults

NOT_HAPPENING = -1  # in place of the leader, for a fault of a component that has failed already


class Episodes(NamedTuple):
    """Episodes in the order in which they begin, each with its faults in order of time."""

    first: Ints  # by episode: where its faults begin in `faults`, and last where they all end
    faults: Ints


def episodes_of(faults: Faults, end_h: Floats, row: Ints, claims: Rows, overlap: bool) -> Episodes:
    """Groups faults into episodes, and leaves out those of a component that is still down.

    `end_h` and `row`, which is its row in `claims`, are by fault. Without `overlap`, every fault happens and is an
    episode of its own.
    """
    if not overlap:
        return Episodes(np.arange(len(end_h) + 1), np.arange(len(end_h)))
    sizes = faults.component.max(initial=0) + 1, claims.members.max(initial=0) + 1
    return _listed(_leaders(faults, end_h, row, claims, *sizes))


def happening(faults: Faults, end_h: Floats) -> Ints:
    """Returns the numbers of the faults that happen, given that what has failed cannot fail again."""
    return episodes_of(faults, end_h, np.zeros(len(end_h), dtype=np.int64), Rows.of([ints([])]), True).faults


@in_place
def _first_of(leader: Ints, fault: int) -> int:
    """Returns the first fault of a fault's episode. This is the find of union-find, with path halving."""
    while leader[fault] != fault:
        leader[fault] = leader[leader[fault]]
        fault = leader[fault]
    return fault


@compiled
def _leaders(faults: Faults, end_h: Floats, row: Ints, claims: Rows, components: int, claimable: int) -> Ints:
    """Returns each fault's leader, which is the first fault of its episode, or else NOT_HAPPENING.

    It uses union-find, since a new fault can join several episodes into one. Each claim remembers only the last fault
    that made it, so no fault is compared with all the others.
    """
    leader, until_h = np.arange(len(end_h)), end_h.copy()  # until_h is, by leader, when its episode ends
    latest, holder = np.full(components, -1), np.full(claimable, -1)  # the last fault by component and by claim
    first_of_year = 0
    for fault in range(len(end_h)):
        if faults.year[fault] != faults.year[first_of_year]:
            first_of_year = fault
        start_h = faults.start_h[fault]
        earlier = latest[faults.component[fault]]
        if earlier >= first_of_year and end_h[earlier] > start_h:
            leader[fault] = NOT_HAPPENING
            continue
        latest[faults.component[fault]] = root = fault
        for entry in range(claims.first[row[fault]], claims.first[row[fault] + 1]):
            other = holder[claims.members[entry]]
            holder[claims.members[entry]] = fault
            other = _first_of(leader, other) if other >= first_of_year else root
            if until_h[other] > start_h:
                root, other = min(root, other), max(root, other)
                leader[other], until_h[root] = root, max(until_h[root], until_h[other])
    # Each fault points to itself or an earlier one, so one pass in order points them all at their leaders.
    for fault in range(len(leader)):
        if leader[fault] != NOT_HAPPENING:
            leader[fault] = leader[leader[fault]]
    return leader


@compiled
def _listed(leader: Ints) -> Episodes:
    """Groups the faults by their leader, with a counting sort that keeps their order of time."""
    place = np.zeros(len(leader), dtype=np.int64)  # by leader: first its count of faults, then where the next one goes
    first = np.empty(len(leader) + 1, dtype=np.int64)
    for fault in range(len(leader)):
        if leader[fault] != NOT_HAPPENING:
            place[leader[fault]] += 1
    count = episodes = 0
    for fault in range(len(leader)):
        if leader[fault] == fault:
            first[episodes], place[fault], count = count, count, count + place[fault]
            episodes += 1
    first[episodes], listed = count, np.empty(count, dtype=np.int64)
    for fault in range(len(leader)):
        if leader[fault] != NOT_HAPPENING:
            listed[place[leader[fault]]] = fault
            place[leader[fault]] += 1
    return Episodes(first[: episodes + 1], listed)
