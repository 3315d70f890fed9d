"""Outages met alone and in pairs, written a second time, plainly: every case is played on a graph.

It knows fixed repair times, stuck breakers and planned work, and no ties. `python -m tests.plain_pairs` prints the
values that the study `substation` expects.
"""

from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from tests.helpers import ROOT

SWITCHING_H, SUSTAINED_H, LEAST_PROBABILITY = 1.0, 5 / 60, 1e-5
STEP_H = 1 / 12  # between the starts of the second fault; the outcome changes its course only at multiples of it
INDICES = ["saifi", "saidi_h", "planned_saifi", "planned_saidi_h"]


class Outage(NamedTuple):
    name: str
    nodes: frozenset
    hours: float
    is_planned: bool = False
    stuck: frozenset = frozenset()


class Station:
    def __init__(self, folder):
        tables = (pd.read_csv(folder / f"{name}.csv") for name in ("bus", "line", "switch", "load", "ext_grid"))
        buses, lines, switches, loads, grids = (table.fillna(0).to_dict("records") for table in tables)
        self.ends = {row["name"]: frozenset((row["bus"], row["element"])) for row in switches}  # a line is a node
        self.sticks = {row["name"]: row["fails_to_trip"] for row in switches if row["type"] == "CB"}
        self.loads, self.sources = [row["bus"] for row in loads], frozenset(row["bus"] for row in grids)
        self.outages = []
        for row in (*buses, *lines, *switches):
            nodes = self.ends.get(row["name"], frozenset([row["name"]]))
            rate = row.get("failure_rate") or row.get("failure_rate_per_km", 0) * row.get("length_km", 0)
            self.outages += [(rate, Outage(row["name"], nodes, row["repair_h"]))] * bool(rate)
            work = Outage(row["name"], nodes, row["planned_h"], True)
            self.outages += [(row["planned_per_year"], work)] * bool(row["planned_per_year"])
        self.reach, self.trip, self.settle = cache(self._reach), cache(self._trip), cache(self._settle)

    def _reach(self, starts, crossable, avoiding=frozenset()):
        graph = nx.Graph(tuple(self.ends[switch]) for switch in crossable if not self.ends[switch] & avoiding)
        graph.add_nodes_from(starts - avoiding)
        return frozenset().union(*(nx.node_connected_component(graph, node) for node in starts - avoiding))

    def _trip(self, closed, fault):
        """The switches that stay closed, and those that nobody can move yet."""
        tripping = {one for one in self.sticks.keys() - fault.stuck if not self.ends[one] <= fault.nodes}
        killed = self.reach(fault.nodes, closed - tripping)
        had, has = self.reach(self.sources, closed), self.reach(self.sources, closed, killed)
        fed = has if fault.nodes & had else self.reach(self.sources, frozenset(self.ends), killed)
        after = frozenset(one for one in closed if not (self.ends[one] & killed and self.ends[one] & fed))
        cut_off = self.reach(fault.nodes, after) | (had - has)
        return after, frozenset(one for one in self.ends if self.ends[one] & cut_off)

    def _settle(self, closed, locked, faulty):
        """The switch positions once all is done that can be, and whether each load is off."""
        dead = self.reach(faulty, closed & locked)
        closed = frozenset(
            one for one, ends in self.ends.items() if (one in closed or one not in locked) and len(ends & dead) != 1
        )
        fed = self.reach(self.sources, closed, dead)
        return closed, tuple(load not in fed for load in self.loads)

    def ways(self, fault, stuck=frozenset(), sound=frozenset(), probability=1.0):
        """The fault with each set of stuck breakers, and its probability."""
        every = frozenset(self.ends)
        called = sorted(every - self.trip(every, fault._replace(stuck=stuck))[0] - sound)
        if fault.is_planned or not called or probability < LEAST_PROBABILITY:
            return [(probability, fault._replace(stuck=stuck))] * bool(probability)
        first, sticks = called[0], self.sticks[called[0]]
        working = self.ways(fault, stuck, sound | {first}, probability * (1 - sticks))
        return working + self.ways(fault, stuck | {first}, sound, probability * sticks)

    def play(self, *timed):
        """The INDICES of these outages, each given with its start."""
        events = [
            (at_h + age_h, step, one) for at_h, one in timed for step, age_h in enumerate((0, SWITCHING_H, one.hours))
        ]
        closed, locks, since, indices = frozenset(self.ends), {}, {}, np.zeros(4)
        for time_h, step, outage in sorted(events, key=lambda event: event[:2]):
            locks[outage] = frozenset()
            if step == 0 and not outage.is_planned:
                closed, locks[outage] = self.trip(closed, outage)
            if step == 2:
                del locks[outage]
            faulty = frozenset().union(*(one.nodes for one in locks))
            closed, off = self.settle(closed, frozenset().union(*locks.values()), faulty)
            for load, is_off in enumerate(off):
                if is_off:
                    since.setdefault(load, (time_h, 2 * outage.is_planned))
                elif load in since:
                    from_h, column = since.pop(load)
                    indices[column : column + 2] += np.array([1, time_h - from_h]) * (time_h - from_h > SUSTAINED_H)
        return indices / len(self.loads)

    def indices(self):
        """The INDICES to the first order, and to the second."""
        ways = [(rate * probability, way) for rate, outage in self.outages for probability, way in self.ways(outage)]
        alone = {outage: self.play((0, outage)) for _, outage in ways}
        first_order, added = sum(rate * alone[outage] for rate, outage in ways), np.zeros(4)
        for rate, first in ways:
            for other_rate, second in (way for way in ways if not way[1].is_planned and rate * way[0] > 1e-8):
                for at_h in (np.arange(round(first.hours / STEP_H)) + 0.5) * STEP_H:
                    both = alone[first] if first.name == second.name else self.play((0, first), (at_h, second))
                    added += rate * other_rate * STEP_H / 8760 * (both - alone[first] - alone[second])
        return [
            dict(zip(INDICES, values.round(5).tolist(), strict=True)) for values in (first_order, first_order + added)
        ]


if __name__ == "__main__":
    for layout in ("single_bus", "sectioned_bus", "ring_bus"):
        print(layout, *Station(ROOT / "pipeline" / "network" / "data" / layout).indices())
