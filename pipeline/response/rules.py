"""The network together with what its controller allows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Flags, Floats, mask
from pipeline.config.controller import Controller
from pipeline.network.components import Site
from pipeline.network.model import Network
from pipeline.response.state import DeviceBehaviour


@dataclass(frozen=True)
class Rules:
    network: Network
    controller: Controller
    switching_h: float  # where there is no switch to take it from

    @cached_property
    def forming(self) -> Flags:
        """The zones with a unit that may form an island."""
        units = self.network.units
        return mask(self.network.zones.size, units.zone[units.forms_grid & (self.controller.islanding != "off")])

    @cached_property
    def in_microgrid(self) -> Flags:
        """The zones of the microgrids that can be islands. Any other is just a named area."""
        of_zone = self.network.microgrids.of_zone
        return np.isin(of_zone, of_zone[self.forming]) & (of_zone >= 0)

    def couplings(self, but_not_in: Flags | None = None) -> Flags:
        """Those microgrids' coupling switches, less the ones of microgrids with any of these zones."""
        microgrids = self.network.microgrids
        chosen = mask(len(microgrids.names), microgrids.of_zone[self.in_microgrid]) & (microgrids.switch >= 0)
        if but_not_in is not None:
            chosen[microgrids.of_zone[but_not_in & self.in_microgrid]] = False
        return mask(len(self.network.switches.closed), microgrids.switch[chosen])

    def times_h(self, gear: DeviceBehaviour) -> Floats:
        return np.frombuffer(gear.switching_h) if gear.switching_h else self.network.switches.switching_h

    def with_times(self, gear: DeviceBehaviour, times_h: Floats) -> DeviceBehaviour:
        is_usual = np.array_equal(times_h, self.network.switches.switching_h)
        return gear._replace(switching_h=b"" if is_usual else times_h.tobytes())

    def live_sources(self, sites: list[Site], dead: Flags) -> Flags:
        sources = self.network.sources
        lost = mask(len(sources.zone), [site.source for site in sites if site.source >= 0])
        live: Flags = ~lost & ~dead[sources.zone]
        return live

    def source_zones(self, live: Flags) -> Flags:
        return mask(self.network.zones.size, self.network.sources.zone[live])

    def ages_h(self, gear: DeviceBehaviour) -> list[float]:
        """Every age at which such a fault could set something free, whatever else has failed."""
        holds_h = [gear.located_h] * bool(gear.suspects) + [self.controller.restart_h] * gear.shuts_down
        holds_h += [self.switching_h] * bool(self.forming.any())
        return sorted({*np.unique(self.times_h(gear)).tolist(), *holds_h} - {np.inf})
