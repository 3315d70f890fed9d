"""Numbers a part of the network afresh, so that work on that part does not grow with the whole."""

import numpy as np

from pipeline.arrays import Flags, Ids, Ints, Rows, ints, places_in
from pipeline.network.model import Topology
from pipeline.network.topology.zones import zones_between


class Subnetwork:
    """Some zones of the network with their switches, loads, units and sources, all under local numbers.

    `own_zones` must be ascending. Each `..._ids` lists the network's numbers in ascending order, and an element's local
    number is its place in that list. All other arrays use local numbers. A closed switch that leads out belongs to the
    subnetwork too, and so does the zone behind it, as a border zone without its loads, units or sources.
    """

    def __init__(self, network: Topology, own_zones: Ints) -> None:
        self.network, whole = network, network.zones
        switches = np.unique(Rows(whole.first_switch, whole.switches).gather(own_zones))
        is_inside = (places_in(own_zones, whole.ends[switches]) >= 0).all(axis=1)
        self.switch_ids = switches[is_inside | network.switches.closed[switches]]
        self.zone_ids = np.union1d(own_zones, whole.ends[self.switch_ids])
        self.load_ids, self.unit_ids, self.source_ids = (rows.gather(own_zones) for rows in network.in_zones)

        self.zones = zones_between(ints(self.zone_ids.searchsorted(whole.ends[self.switch_ids])), len(self.zone_ids))
        self.is_border = places_in(own_zones, self.zone_ids) < 0
        self.normally_closed = network.switches.closed[self.switch_ids]
        self.load_zone = self.zone_ids.searchsorted(network.loads.zone[self.load_ids])
        self.unit_zone = self.zone_ids.searchsorted(network.units.zone[self.unit_ids])
        self.source_zone = self.zone_ids.searchsorted(network.sources.zone[self.source_ids])

    def zones_among(self, ids: Ints | tuple[int, ...]) -> Flags:
        """Returns, by local zone, whether it is one of these zones of the whole network."""
        return among(self.zone_ids, ids)

    def switches_among(self, ids: Ints | tuple[int, ...]) -> Flags:
        """Returns, by local switch, whether it is one of these switches of the whole network."""
        return among(self.switch_ids, ids)

    def moved(self, closed: Flags) -> Ids:
        """Returns the network's numbers of the switches that are not in their normal position.

        `closed` is by local switch.
        """
        return Ids.of(self.switch_ids[closed != self.normally_closed])

    def positions(self, moved: Ids) -> Flags:
        """Returns, by local switch, whether it is closed once the `moved` switches have left their normal positions."""
        return self.normally_closed ^ self.switches_among(moved.numbers)


def among(listed: Ints, ids: Ints | tuple[int, ...]) -> Flags:
    """Returns, for each number of an ascending list, whether it is one of the ids."""
    chosen = np.zeros(len(listed) + 1, dtype=np.bool_)  # an id that is not listed has place -1, the extra entry
    if len(ids):
        chosen[places_in(listed, ids)] = True
    return chosen[:-1]
