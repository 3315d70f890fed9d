"""Adds up the effects of all failure modes, each met alone and weighted by its rate (RELRAD).

This serves the methods `analytical`, `sags`, `markov` and `margin`, which differ in how they value islands. What one
fault does in a region with no island is kept for the systems that come after, whatever their rates (rule 13).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, floats, ints, mask
from pipeline.engine.cache import Engine
from pipeline.engine.failure_modes import FailureMode, failing_components, failure_modes, islandings_in
from pipeline.engine.strain import strain_in
from pipeline.methods.analytical.ledger import Entry, Ledger
from pipeline.methods.analytical.passive import passive_entries
from pipeline.methods.workers import Progress, Workers, no_progress, shared_out
from pipeline.results.limits import Strain

SHARE_SIZE = 250  # components that are worked out together, at least. A region with islands is never divided
MOST_SHARES = 8  # each has runpp called anew

# Adds to a ledger what the loads in the areas of these modes can expect.
ValueIslands = Callable[[Engine, list[FailureMode], Ledger, Progress], None]


class Group(NamedTuple):
    """Some failing components of one region."""

    components: list[int]
    has_islands: bool  # whether an island is in reach of their faults


class Effect(NamedTuple):
    """What one fault of a failure mode does to its dark loads. It holds for any system with the same fingerprint."""

    members: Ints  # the places of the mode's components in their group
    probability: float
    loads: Ints
    per_fault: Floats  # load × Quantity
    strain: Strain


def add_lone_faults(
    engine: Engine, value_islands: ValueIslands, workers: Workers | None, progress: Progress, together: bool = False
) -> Ledger:
    """Returns the ledger of all faults. With `together`, the islands of all regions are valued in one call."""
    system, ledger = engine.system, Ledger(engine.system)
    ledger.counts = engine.counts
    rates = floats(system.network.components["failure_rate"])
    shares = list(_shares(engine, together))
    kept = engine.cache.effects if engine.cache else {}
    keys = [
        [engine.fingerprint_of(one.components) if engine.cache and not one.has_islands else None for one in share]
        for share in shares
    ]
    is_new = [[key not in kept for key in of_share] for of_share in keys]
    missing = [[one for one, new in zip(*pair, strict=True) if new] for pair in zip(shares, is_new, strict=True)]
    done, total = 0, int(np.count_nonzero(rates))

    def within_share(part: float, parts: int) -> None:
        progress(done + size * part / parts, total)

    is_shared_out = workers and sum(map(bool, missing)) > 1
    work = partial(_work_out, engine, value_islands, no_progress if is_shared_out else within_share)
    outcomes = shared_out(work, filter(None, missing), workers if is_shared_out else None)
    for share, share_keys, new in zip(shares, keys, is_new, strict=True):
        size, found, entries = sum(len(one.components) for one in share), iter(list[list[Effect]]()), []
        if any(new):
            effects, of_islands = next(outcomes)
            ledger.merge(of_islands)
            found = iter(effects)
        for group, key, is_found in zip(share, share_keys, new, strict=True):
            of_group = next(found) if is_found else kept[key]
            if key:
                kept[key] = of_group
            for members, probability, loads, per_fault, strain in of_group:
                components = ints(group.components)[members]
                entries.append(Entry(components, rates[components] * probability, loads, per_fault))
                if any(strain):
                    ledger.limits.add(entries[-1].rates.sum(), strain)
        ledger.add(system, entries)
        progress(done := done + size, total)
    return ledger


def _work_out(
    engine: Engine, value_islands: ValueIslands, progress: Progress, groups: list[Group]
) -> tuple[list[list[Effect]], Ledger]:
    """Returns each group's effects on its dark loads, and a ledger of what happens in its islands."""
    engine.make_room()
    counts_before, ledger = engine.counts, Ledger(engine.system)
    places = {one: (number, place) for number, group in enumerate(groups) for place, one in enumerate(group.components)}
    modes = failure_modes(engine, *(group.components for group in groups))
    effects: list[list[Effect]] = [[] for _ in groups]
    for mode, entry in zip(modes, passive_entries(engine.system, modes), strict=True):
        members = ints([places[component][1] for component in mode.components.tolist()])
        effect = Effect(members, mode.probability, entry.loads, entry.per_fault, strain_in(engine, mode))
        effects[places[mode.components[0]][0]].append(effect)
    ledger.by_microgrid += islandings_in(engine, modes)
    if with_islands := [mode for mode in modes if len(mode.outage.stepped_loads)]:
        value_islands(engine, with_islands, ledger, progress)
    ledger.counts = engine.counts - counts_before
    return effects, ledger


def _shares(engine: Engine, together: bool) -> Iterator[list[Group]]:
    """Yields the failing components in groups, some groups at a time. They depend on neither workers nor cache."""
    variants, sections = engine.variants, engine.system.network.sections
    forming_before = np.append(0, np.cumsum(mask(len(sections), sections.of_zone[engine.system.rules.forming])))

    def has_islands(tops: tuple[int, ...]) -> bool:
        return engine.system.has_areas and any(forming_before[sections.end[top]] > forming_before[top] for top in tops)

    by_region = defaultdict(list)
    for component in failing_components(engine.system):
        tops = variants.tops_of(component)
        by_region[tops, variants.tops_of(component, is_widest=True) if variants.may_stick else tops].append(component)
    undivided: dict[object, list[Group]] = defaultdict(list)
    share, size, share_size = [], 0, max(SHARE_SIZE, sum(map(len, by_region.values())) // MOST_SHARES)
    for (tops, widest), members in by_region.items():
        if has_islands(widest if together else tops):
            undivided[together or tops].append(Group(members, True))
            continue
        for first in range(0, len(members), SHARE_SIZE):
            share.append(Group(members[first : first + SHARE_SIZE], has_islands(widest)))
            if (size := size + len(share[-1].components)) >= share_size:
                yield share
                share, size = [], 0
    yield from filter(None, [share, *undivided.values()])
