"""Rule 1: what protection does at the moment of a fault."""

import numpy as np

from pipeline.arrays import Flags, mask
from pipeline.network.model import Network, Site
from pipeline.network.zones import flood
from pipeline.response.state import Bits, Fault, State, Strike


def live_sources(network: Network, sites: list[Site], dead: Flags) -> Flags:
    lost = mask(len(network.sources.zone), [site.source for site in sites if site.source >= 0])
    live: Flags = ~lost & ~dead[network.sources.zone]
    return live


def source_zones(network: Network, live: Flags) -> Flags:
    return mask(network.zones.size, network.sources.zone[live])


def trip(network: Network, state: State, strike: Strike) -> tuple[Fault, Flags]:
    """The new fault, and the switch positions once protection has acted."""
    zones, closed, supplied = network.zones, state.closed.flags, state.supplied.flags
    struck = mask(zones.size, strike.site.zones)
    protecting = network.switches.protects & ~zones.within(struck)
    killed = flood(zones, struck, closed & ~protecting)

    sites = [strike.site, *(fault.strike.site for fault in state.faults)]
    sources = source_zones(network, live_sources(network, sites, state.dead.flags))
    still_supplied = fed = flood(zones, sources, closed, avoiding=killed)
    if not (struck & supplied).any():
        # Where there is no voltage now, the devices that will have a source behind them trip when it is back.
        every_source = source_zones(network, np.ones(len(network.sources.zone), dtype=np.bool_))
        fed = flood(zones, every_source, closed | network.switches.closed, avoiding=killed)
    closed = closed & ~(zones.bordering(killed) & zones.touching(fed))

    reach = flood(zones, struck, closed) | (supplied & ~still_supplied)
    return Fault(strike, Bits.of(reach), Bits.of(zones.touching(reach))), closed
