"""Turns the zones that wait for a tie into a graph of blocks, each of which is fed whole or not at all."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, flags, floats, ints, offsets
from pipeline.network.topology.loops import anchors
from pipeline.network.topology.zones import Zones, label

GRID = 0  # the block that stands for all that has supply without a tie


class WaitingZones(NamedTuple):
    """What a transfer has to work with, by the numbers of the part of the network that it is checked on."""

    zones: Zones
    area: Flags  # by zone: it is in the waiting area, which only a tie can feed
    closed: Flags  # the switch positions with no transfer
    ties: Ints  # the open switches into the waiting area, the preferred ones first
    tie_supply: Ints  # by tie: the supply (a group of joined sources) that it draws on
    may_feed: Flags  # tie × zone: the tie is allowed to feed all of the zone's loads
    inner: Flags  # by switch: it lies within the waiting area and can be moved
    is_barred: Flags  # switch × end: it must not feed that end
    standing: Flags  # the switch positions with the transfers that stand already
    value: Ints  # zone × criterion, the most important criterion first
    load_mw: Floats  # by zone
    length_km: Floats  # by zone


class Blocks(NamedTuple):
    """The directed graph that the search works on. Its nodes are blocks, and an arc is a switch in one direction.

    Arcs are sorted by the block that they leave. The ties leave GRID, so a tie's number is also that of its arc.
    """

    first_arc: Ints  # by block: where its arcs begin, and last where they all end
    tail: Ints  # by arc: the block that it leaves
    head: Ints  # by arc: the block that it feeds
    switch: Ints  # by arc
    is_only_way: Flags  # by arc: it leaves a block that has no load and only leads on to this arc
    tie_supply: Ints  # by tie
    may_feed: Flags  # tie × block
    value: Ints  # block × criterion
    is_valued: Flags  # by block: feeding it is worth something
    load_mw: Floats  # by block
    length_km: Floats  # by block
    closed: Flags  # the switch positions before any arc is closed


def on_trunks(waiting: WaitingZones) -> Flags:
    """Flags the inner switches that are open or lie on a way from one tie to another. The others lead to dead ends."""
    zones = waiting.zones
    entries = zones.ends[waiting.ties][waiting.area[zones.ends[waiting.ties]]]
    joining = (waiting.inner | waiting.closed) & zones.within(waiting.area)
    is_trunk = anchors(zones.size, zones.ends[joining], entries) == np.arange(zones.size + 1)
    return waiting.inner & (zones.within(is_trunk) | ~waiting.closed)


def divide(waiting: WaitingZones, links: Flags) -> tuple[Blocks, Ints]:
    """Returns the graph of blocks that opening the switches `links` leaves, and the block of each zone."""
    zones = waiting.zones
    area = waiting.area
    closed = waiting.closed & ~links
    seed = label(zones, area, closed, area)
    # Each seed is a zone that is its own label, so counting the seeds numbers the blocks from 1 on.
    block = np.where(area, np.cumsum(seed == np.arange(len(seed)))[seed], GRID)
    count = block.max() + 1
    # A tie gives one arc. A link between two blocks gives one in each direction that is not barred.
    inner = np.flatnonzero(links)
    inner = inner[block[zones.ends[inner, 0]] != block[zones.ends[inner, 1]]]
    near, far = block[zones.ends[inner]].T
    tail = np.concatenate([np.full(len(waiting.ties), GRID), near, far])
    head = np.concatenate([block[zones.ends[waiting.ties]].max(axis=1), far, near])
    is_allowed = np.concatenate([np.ones(len(waiting.ties), np.bool_), *~waiting.is_barred[inner].T[::-1]])
    order = np.flatnonzero(is_allowed)[np.argsort(tail[is_allowed], kind="stable")]
    value = np.zeros((count, waiting.value.shape[1]), dtype=np.int64)
    np.add.at(value, block[area], waiting.value[area])
    is_valued = flags(value.any(axis=1))
    is_passage = ~is_valued & (np.bincount(head, minlength=count) == 2)
    may_feed = np.ones((len(waiting.ties), count), dtype=np.bool_)
    tie, zone = np.nonzero(~waiting.may_feed)
    may_feed[tie, block[zone]] = False
    blocks = Blocks(
        offsets(np.bincount(tail[order], minlength=count)),
        ints(tail[order]),
        ints(head[order]),
        ints(np.concatenate([waiting.ties, inner, inner])[order]),
        is_passage[tail[order]],
        waiting.tie_supply,
        may_feed,
        value,
        is_valued,
        floats(np.bincount(block, waiting.load_mw * area)),
        floats(np.bincount(block, waiting.length_km * area)),
        closed,
    )
    return blocks, block
