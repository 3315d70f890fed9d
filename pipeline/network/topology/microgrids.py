"""Finds the zones of each microgrid, which lies behind one coupling switch or has no grid at all."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Flags, Ints, flags, mask
from pipeline.config.der import Microgrid
from pipeline.errors import Findings, InputError, suggest
from pipeline.network.tables.elements import Names, Net, natural_order
from pipeline.network.topology.zones import Zones, flood


@dataclass(frozen=True)
class Microgrids:
    """The network's microgrids, numbered in order of name."""

    names: tuple[str, ...]
    switch: Ints  # by microgrid: its coupling switch, or -1 if it has no grid
    of_zone: Ints  # by zone: its microgrid, or -1 if it is in none

    @property
    def any_stands_alone(self) -> bool:
        """Whether any of the microgrids has no grid."""
        return bool((self.switch < 0).any())


def find_microgrids(
    wanted: dict[str, Microgrid], net: Net, zones: Zones, zone_of_node: Ints, source_zones: Ints, findings: Findings
) -> Microgrids:
    """Returns the microgrids of `der.microgrids` with their zones, and reports those that are misplaced or overlap."""
    wanted = {name: wanted[name] for name in sorted(wanted, key=natural_order)}  # the config's order must not count
    names = tuple(wanted)
    switches = np.full(len(names), -1)
    of_zone = np.full(zones.size, -1)
    closed = flags(net.switch["closed"])
    sources = mask(zones.size, source_zones)
    for number, (name, microgrid) in enumerate(wanted.items()):
        try:
            if microgrid.switch is None:
                inside = flood(zones, mask(zones.size, [zone_of_node[_find(net, "bus", str(microgrid.bus))]]), closed)
                if (inside & sources).any():
                    raise InputError(f"bus '{microgrid.bus}' is connected to a source. Name the coupling `switch`.")
            else:
                switches[number] = _find(net, "switch", microgrid.switch)
                inside = _behind(zones, closed, sources, switches[number], microgrid.switch)
            if (other := of_zone[inside].max()) >= 0:
                raise InputError(f"it overlaps the microgrid '{names[other]}'. Microgrids must lie apart.")
            of_zone[inside] = number
        except InputError as error:
            findings.problem(f"der.microgrids.{name}: {error}")
    return Microgrids(names, switches, of_zone)


def _find(net: Net, table: str, name: str) -> int:
    names = Names(net[table])
    if (index := names.find(name)) is None:
        raise InputError(f"there is no {table} '{name}'. {suggest(name, names.exact)}")
    return index


def _behind(zones: Zones, closed: Flags, sources: Flags, switch: int, name: str) -> Flags:
    """Returns, by zone, whether opening this switch cuts it off from every source. Raises InputError if none is."""
    cut_off = flood(zones, sources, closed) & ~flood(zones, sources, closed & ~mask(len(closed), [switch]))
    if not cut_off.any():
        reason = "both its sides keep a path to a source, or neither has one" if closed[switch] else "it is open"
        raise InputError(f"the switch '{name}' alone does not separate an area from the grid: {reason}.")
    return cut_off
