"""Pairs the network with its controller, and derives what the controller allows in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Flags, Floats, Ints, flags, floats, mask
from pipeline.config.controller import Controller
from pipeline.network.model import Topology


@dataclass(frozen=True)
class Rules:
    """The network and the controller's settings, from which the response to every fault follows."""

    network: Topology
    controller: Controller
    switching_h: Floats  # by switch
    default_switching_h: float  # for a wait that no switch sets
    remote: Flags  # by switch: the central controller can move it

    @cached_property
    def forming(self) -> Flags:
        """A flag for each zone: whether it has a unit that may form an island."""
        units = self.network.units
        return mask(self.network.zones.size, units.zone[units.forms_grid & (self.controller.islanding != "off")])

    @cached_property
    def forming_mw(self) -> Floats:
        """For each zone, the total rating of the units that may form an island."""
        units = self.network.units
        return floats(
            self.forming * np.bincount(units.zone, units.rating_mw * units.forms_grid, self.network.zones.size)
        )

    @cached_property
    def in_microgrid(self) -> Flags:
        """A flag for each zone: whether it acts as part of a microgrid, whatever units it has.

        With islanding off none does, and a microgrid is only a name for some zones.
        """
        return flags((self.network.microgrids.of_zone >= 0) & (self.controller.islanding != "off"))

    @cached_property
    def couples(self) -> Ints:
        """For each switch, the microgrid that it couples to the grid. It is -1 for none, and with islanding off."""
        of_switch = self.network.microgrid_of_switch
        return np.full_like(of_switch, -1) if self.controller.islanding == "off" else of_switch
