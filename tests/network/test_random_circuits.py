"""Random circuits with mixed phases, against OpenDSS's own engine and against an enumeration phase by phase.

SEEDS and FIRST_SEED try more of them, as in test_laws.py.
"""

import os
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from pipeline.engine.model.reference_voltages import largest_differences
from tests.helpers import ANALYTICAL, TEXTBOOK, by_load, result_of, system_of
from tests.network.test_opendss import circuit, opendss

FIRST, COUNT = int(os.environ.get("FIRST_SEED", "0")), int(os.environ.get("SEEDS", "3"))
KM = {"mi": 1.609344, "kft": 0.3048, "km": 1, "m": 1e-3, "ft": 0.0003048}  # in the order of OpenDSS's numbers
HEAD = """New Circuit.c basekv=12.47 bus1=s mvasc3=1e5 mvasc1=1e5
New Linecode.c1 nphases=1 r1=0.4 x1=0.4 r0=0.4 x0=0.4 units=km
New Linecode.c2 nphases=2 r1=0.5 x1=0.6 r0=0.9 x0=1.5 units=mi
New Linecode.c3 nphases=3 r1=0.06 x1=0.1 r0=0.2 x0=0.3 units=kft
"""
# Each circuit has a feeder of each style. Phases may part for good, or meet again with or without equal switchgear.
STYLES = {"radial": [], "apart": ["apart"], "even": ["bank", "paths"], "uneven": ["bank", "paths", "jumpers"]}
DEVICES = [None, None, "Fuse", "Recloser", "SwtControl"]
SWITCHING_H = 1


class Branch(NamedTuple):
    name: str
    wires: list  # pairs of (bus, node)
    device: str | None  # at its first end
    rate: float
    repair_h: float
    is_open: bool


class RandomCircuit:
    """A script, and what it means: its branches, and the nodes that each load needs."""

    def __init__(self, seed):
        self.rng, self.script, self.branches, self.needs = np.random.default_rng(seed), [HEAD], [], {}
        self.places = []  # the primary buses, each with the nodes that may be built on together
        for shape in range(2):
            self.script.append(
                f"New Loadshape.s{shape} npts=24 interval=1 mult={self.rng.uniform(0.2, 1, 24).tolist()}"
            )
        for style in STYLES:
            self.style, first = style, len(self.places)
            head = self.line("s", self.bus(), [1, 2, 3], "Relay")
            self.places.append((head, [1, 2, 3]))
            for step in range(8):
                ways = ["onward"] * 3 + STYLES[style] if step else STYLES[style] or ["onward"]
                bus, nodes = self.pick(self.places[first:])
                getattr(self, self.pick(ways) if len(nodes) > 1 else "onward")(bus, nodes)
            for place in self.places[first:]:
                self.load(*place)
        for _ in range(3):
            (start, ours), (end, theirs) = self.pick(self.places), self.pick(self.places)
            if start != end and (nodes := sorted(set(ours) & set(theirs))):
                self.line(start, end, self.some(nodes), is_open=True)
        self.script.append(f"New EnergyMeter.m {self.branches[0].name} 1\nSet loadmult={self.rng.uniform(0.5, 1.5)}")

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, nodes):
        """All of the nodes, or a few of them in any order."""
        return nodes if self.rng.random() < 0.5 else self.rng.permutation(nodes)[: self.pick([1, 1, 2])].tolist()

    def bus(self):
        return f"{self.style}{self.rng.integers(10**8)}"

    def terminal(self, bus, nodes):
        is_implied = nodes == [1, 2, 3][: len(nodes)] and self.rng.random() < 0.5
        return bus if is_implied else ".".join(map(str, [bus, *nodes]))

    def new(self, name, first, *properties):
        words = self.rng.permutation(properties).tolist()
        words.insert(self.rng.integers(len(words)), self.pick(["", "\n~", f"\nEdit {name}"]))
        self.script.append(f"New {name} {first} {' '.join(words)}")

    def branch(self, kind, wires, device, first, *properties, length=1, is_open=False):
        name, (rate, repair_h) = f"{kind}.b{len(self.branches)}", self.rng.uniform([0.05, 2], [0.5, 9]).tolist()
        rate, share = 0 if is_open else rate, self.pick([20, 50, 100])
        data = f"faultrate={rate / length * 100 / share}", f"pctperm={share}", f"repair={repair_h}"
        self.new(name, first, *properties, *data)
        if is_open:
            self.script.append(f"Open {name} 1")
        if device:
            self.script.append(f"New {device}.d{len(self.branches)} {name} 1")
        self.branches.append(Branch(name, wires, device, rate, repair_h, is_open))

    def line(self, start, end, nodes, device=None, far=None, is_open=False):
        unit, far = self.pick(list(KM)), far or nodes
        length = self.rng.uniform(0.1, 1) / KM[unit]
        ends = f"bus1={self.terminal(start, nodes)}", f"bus2={self.terminal(end, far)}"
        wires = [((start, one), (end, other)) for one, other in zip(nodes, far, strict=True)]
        size = f"linecode=c{len(nodes)}", f"length={length}", f"units={unit}"
        self.branch("Line", wires, device, "", *ends, *size, length=length, is_open=is_open)
        return end

    def regulator(self, start, end, node, device):
        data = f"buses=[{start}.{node} {end}.{node}]", "kvs=[7.2 7.2]", "kvas=[2000 2000]", "xhl=0.01"
        self.branch("Transformer", [((start, node), (end, node))], device, "phases=1", *data)
        name = self.branches[-1].name.partition(".")[2]
        self.script.append(f"New RegControl.{name} transformer={name} winding=2 vreg=122 band=1 ptratio=60")

    def onward(self, bus, nodes):
        nodes = self.some(nodes)
        far = [self.pick([1, 2, 3])] if len(nodes) == 1 and self.style == "radial" else nodes  # named anew
        self.places.append((self.line(bus, self.bus(), nodes, self.pick(DEVICES), far), sorted(far)))

    def apart(self, bus, nodes):
        end, nodes = self.bus(), self.rng.permutation(nodes).tolist()
        for own in self.pick([[[node] for node in nodes], [nodes[:1], nodes[1:]]]):
            self.places.append((self.line(bus, end, own, self.pick(DEVICES)), sorted(own)))

    def devices(self, nodes):
        same = self.pick(DEVICES)
        return {node: same if self.style == "even" else self.pick(DEVICES) for node in nodes}

    def meet(self, end, nodes):
        self.places.append((end, nodes))
        self.load(end, nodes, takes_all=True)

    def bank(self, bus, nodes):
        end = self.bus()
        for node, device in self.devices(nodes).items():
            self.regulator(bus, end, node, device)
        self.meet(end, nodes)

    def paths(self, bus, nodes):
        """Two lines in a row on each phase, by way of one bus or of a bus each."""
        shared, end, second = self.pick([self.bus(), None]), self.bus(), self.devices(nodes)
        for node, device in self.devices(nodes).items():
            middle = self.line(bus, shared or self.bus(), [node], device)
            self.line(middle, end, [node], second[node])
            self.load(middle, [node])
        self.meet(end, nodes)

    def jumpers(self, bus, nodes):
        end, regulated = self.bus(), self.pick(nodes)
        for node, device in self.devices(nodes).items():
            if node == regulated:
                self.regulator(bus, end, node, device)
            else:
                self.line(bus, end, [node], device)
        self.meet(end, nodes)

    def load(self, bus, nodes, takes_all=False):
        nodes = nodes if takes_all else self.some(nodes)
        name, place = f"{self.style}{len(self.needs)}", f"bus1={self.terminal(bus, nodes)}"
        self.needs[name] = [(bus, node) for node in nodes]
        first = f"phases={len(nodes)} kv={12.47 if len(nodes) > 1 else 7.2}"
        if len(nodes) == 2 and self.rng.random() < 0.5:
            first = "phases=1 conn=delta kv=12.47"
        elif len(nodes) == 1 and self.rng.random() < 0.5:  # behind a centre-tapped transformer
            low = self.bus()
            data = f"buses=[{bus}.{nodes[0]} {low}.1.0 {low}.0.2]", "kvs=[7.2 .12 .12]", "kvas=[75 75 75]"
            wires = [((bus, nodes[0]), (low, 1))]
            self.branch("Transformer", wires, self.pick(DEVICES), "phases=1 windings=3 xhl=2 xht=2 xlt=1.4", *data)
            first, place, self.needs[name] = "phases=2 kv=0.208", f"bus1={low}.1.2", [(low, 1)]
        power = f"{self.pick(['kw', 'kva'])}={self.rng.uniform(5, 40)} pf=0.95"
        self.new(f"Load.{name}", first, place, power, f"daily=s{self.pick([0, 1])}", "vminpu=0.5", "vmaxpu=1.5")

    def enumerated(self, use_ties):
        """Each load's interruptions and hours a year, from a graph with a node for every phase of every bus."""
        totals = {name: np.zeros(2) for name in self.needs}
        for fault in self.branches:
            tripped = self.dark(fault, ("Relay", "Recloser", "Fuse"), use_ties=False)
            waiting = self.dark(fault, ("Relay", "Recloser", "Fuse", "SwtControl"), use_ties)
            for name in tripped:
                totals[name] += fault.rate * np.array([1, fault.repair_h if name in waiting else SWITCHING_H])
        return totals

    def dark(self, fault, movable, use_ties):
        """The loads that lack a phase once the devices around the fault have opened, each with all its poles."""
        solid, poles = nx.Graph(), {}
        for branch in self.branches:
            solid.add_edges_from(((branch.name, start), end) for start, end in branch.wires)
            heads = [(start, (branch.name, start)) for start, _ in branch.wires]
            if branch.device not in movable and not branch.is_open:
                solid.add_edges_from(heads)
            elif use_ties or not branch.is_open:
                poles[branch.name] = heads
        dead = {node for _, end in fault.wires for node in nx.node_connected_component(solid, end)}
        solid.add_edges_from(pole for heads in poles.values() if dead.isdisjoint(sum(heads, ())) for pole in heads)
        solid.add_edges_from(("grid", ("s", node)) for node in (1, 2, 3))
        live = nx.node_connected_component(solid, "grid")
        return {name for name, nodes in self.needs.items() if not live.issuperset(nodes)}


def in_opendss(script):
    """The km of each line, the frequency of each load in the meter's zone, and each load's MWh in a day."""
    dss = opendss(script + "\nSet voltagebases=[12.47 0.208]\nCalcVoltageBases\nSet controlmode=off\nSolve\nRelCalc")
    km = {line.Name(): line.Length() * list(KM.values())[line.Units() - 1] for line in dss.Lines}
    frequency, mwh = {}, dict.fromkeys(dss.Loads.AllNames(), 0.0)
    for load in dss.Loads:
        name = load.Name()
        dss.Circuit.SetActiveBus(dss.CktElement.BusNames()[0])
        frequency[name] = dss.Bus.N_interrupts()
    dss.Text.Command("Set mode=daily stepsize=1h number=1 controlmode=off tolerance=1e-9 maxiterations=100")
    for _ in range(24):
        dss.Solution.Solve()
        for load in dss.Loads:
            mwh[load.Name()] += sum(dss.CktElement.Powers()[::2]) / 1000
    return km, {name: value for name, value in frequency.items() if name.startswith("radial")}, mwh


def outcome(settings, use_ties):
    result = result_of(settings, TEXTBOOK, {"controller.use_ties": use_ties})
    frequency, hours = (by_load(result, column) for column in ("frequency_per_year", "unavailability_h"))
    return {name: np.array([frequency[name], hours[name]]) for name in frequency}


@pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
def test_a_random_circuit_equals_opendss_and_the_enumeration(seed):
    made = RandomCircuit(seed)
    script = "\n".join(made.script)
    settings, (km, relcalc, mwh) = circuit(text=script), in_opendss(script)

    system = system_of(settings, TEXTBOOK, {"load": "opendss"})
    net = system.network.net
    assert dict(zip(net.line["name"], net.line["length_km"], strict=True)) == pytest.approx(km)
    day_mwh = sum(system.demand.at(hour).real for hour in range(24))
    assert dict(zip(net.load["name"], day_mwh, strict=True)) == pytest.approx(mwh)

    found, truth = outcome(settings, use_ties=False), made.enumerated(use_ties=False)
    assert {name: found[name][0] for name in relcalc} == pytest.approx(relcalc)
    for name, nodes in made.needs.items():
        if name.startswith(("radial", "apart")) or (name.startswith("even") and len(nodes) == 3):
            assert found[name] == pytest.approx(truth[name]), name
        assert (found[name] >= truth[name] - 1e-9).all(), name
    found, truth = outcome(settings, use_ties=True), made.enumerated(use_ties=True)
    assert [name for name in truth if (found[name] < truth[name] - 1e-9).any()] == []

    system = system_of(settings, ANALYTICAL)
    assert not system.intact.need_runpp
    assert largest_differences(system.config, system.network.net, system.intact)["primary"].pu < 0.02
