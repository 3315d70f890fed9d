"""A net while it is converted from OpenDSS, when its rows still refer to buses by name."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import mode
from typing import Any

from pipeline.arrays import ints
from pipeline.errors import Findings, first_few
from pipeline.network.readers.opendss.circuit import Circuit
from pipeline.network.readers.opendss.equivalents import Element
from pipeline.network.topology.zones import connected

OPEN_END = "_open"  # ends the name of a bus that stands for the far side of an open switch


def bus_of(terminal: str) -> str:
    """Returns the bus of an OpenDSS terminal, in small letters: '650.1.2' is on the bus '650'."""
    return terminal.partition(".")[0].lower()


def phases_of(terminal: str, count: int, connection: str = "wye") -> str:
    """Returns the letters of the phases that a terminal such as '650.1.2' is on.

    The nodes that it leaves out are OpenDSS's own: 1, 2 and 3 in turn. One or two phases in delta take one more.
    """
    named = terminal.split(".")[1:]
    nodes = {*named, *map(str, range(len(named) + 1, count + (connection == "delta") + 1))}
    return "".join(letter for node, letter in zip("123", "ABC", strict=True) if node in nodes)


def groups_of(names: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Returns a number for each named bus. Buses have the same number if a chain of the pairs joins them."""
    numbers = {name: number for number, name in enumerate(names)}
    joined = ints([(numbers[start], numbers[end]) for start, end in pairs]).reshape(-1, 2)
    return dict(zip(numbers, connected(len(numbers), joined).tolist(), strict=True))


class Draft:
    """The rows of a net in the making, with the OpenDSS circuit that they come from and its buses' nominal voltages."""

    def __init__(self, circuit: Circuit, path: Path, findings: Findings) -> None:
        self.circuit = circuit
        self.path = path
        self.findings = findings
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)  # by table
        self.places: dict[str, tuple[str, int, list[str]]] = {}  # by OpenDSS's full name: its table, row and buses
        self.open_ends: list[tuple[str, int]] = []  # each a full name and a terminal, from 0
        self.lines = self._lines()
        buses = [name for name in circuit["buses"] if not self._stands_for(name)]
        self.level = groups_of(buses, (ends for _, ends in self.lines))  # what lines join has one nominal voltage
        levels = defaultdict(list)
        for name in buses:
            if circuit["buses"][name]["angles"]:
                levels[self.level[name]].append(circuit["buses"][name]["kv"])
        # Each bus takes the commonest base voltage of its group. A group with no voltage in OpenDSS is left out.
        self.kv = {name: mode(levels[self.level[name]]) for name in buses if self.level[name] in levels}

    def _stands_for(self, bus: str) -> str | None:
        """Returns the bus that a name such as 300_open stands for, or None for an ordinary bus."""
        other = bus.removesuffix(OPEN_END)
        return other if other != bus and other in self.circuit["buses"] else None

    def _lines(self) -> list[tuple[Element, tuple[str, str]]]:
        """Returns each line with its two buses, and records its open ends.

        A line that is disabled, or that ends at a bus such as 300_OPEN, is a tie.
        """
        found = []
        for line in self.circuit["line"]:
            written = [bus_of(line[end]) for end in ("bus1", "bus2")]
            start, end = (self._stands_for(bus) or bus for bus in written)
            if start != end and {start, end} <= self.circuit["buses"].keys():
                found.append((line, (start, end)))
                is_open = line.get("is_open", (False, True))  # a disabled line has no `is_open`
                for side in (0, 1):
                    if is_open[side] or self._stands_for(written[side]):
                        self.open_ends.append((f"line.{line['name']}", side))
        return found

    def note(self, message: str) -> None:
        """Adds a note that starts with the circuit's path."""
        self.findings.note(f"{self.path}: {message}")

    def enabled(self, kind: str) -> list[Element]:
        """Returns the enabled elements of this OpenDSS class."""
        return [element for element in self.circuit[kind] if element["enabled"]]

    def energised(self, kind: str) -> list[Element]:
        """Returns the enabled elements of this OpenDSS class that have a voltage. A note names those without."""
        live, dead = [], []
        for element in self.enabled(kind):
            bus = bus_of(element["bus1"])
            if self.angles_at(bus):
                live.append(element)
            else:
                dead.append(f"{element['name']} at {bus}")
        if dead:
            self.note(f"each {kind} that has no path to a source is left out: {first_few(dead)}.")
        return live

    def angles_at(self, *buses: str) -> dict[str, float]:
        """Returns the voltage angles in degrees, by OpenDSS node, at the first of these buses that has a voltage."""
        return next(filter(None, (self.circuit["buses"].get(bus, {}).get("angles") for bus in buses)), {})

    def add(self, table: str, name: str, **entries: Any) -> None:
        """Adds a row to a table. Its buses are given by name."""
        self.rows[table].append({"name": name, **entries})

    def add_branch(self, kind: str, element: Element, table: str, buses: list[str], **entries: Any) -> None:
        """Adds a branch of the OpenDSS class `kind`, and records it for its switches. `buses` is by terminal."""
        self.places[f"{kind}.{element['name']}"] = table, len(self.rows[table]), buses
        self.add(table, element["name"], **entries)

    def add_impedance(self, name: str, start: str, end: str, impedance_ohm: complex, **entries: Any) -> None:
        """Adds a series impedance between two buses, converted to per unit on 1 MVA."""
        per_unit = impedance_ohm / self.kv[start] ** 2
        entries |= {"rft_pu": per_unit.real, "rtf_pu": per_unit.real, "xft_pu": per_unit.imag, "xtf_pu": per_unit.imag}
        self.add("impedance", name, from_bus=start, to_bus=end, sn_mva=1.0, **entries)
