"""Draws all that fails in some years: in the network, in the units and in the automation."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.arrays import HOURS_PER_YEAR, Floats, Ints, Keys, floats, ints
from pipeline.engine.model.system import System
from pipeline.engine.sampling.faults import DrawPurpose, Faults, merge_faults, sample_faults, yearly_faults
from pipeline.engine.sampling.margins import Margins, with_margins
from pipeline.engine.sampling.storms import storm_faults
from pipeline.network.equipment.causes import storm_multipliers
from pipeline.profiles.streams import stream_keys, uniforms


class Failures(NamedTuple):
    """The failures of some years, apart for the network's components, the units' parts and the automation's devices."""

    of_network: Faults
    of_units: Faults
    of_devices: Faults


class Failable(NamedTuple):
    """The things of one kind that can fail, each with its name, the key of its random stream and its yearly rate."""

    names: list[str]
    keys: Keys
    rates: Floats


class Sampler:
    """Draws a system's failures. `kinds` has a Failable for each field of Failures, in the same order."""

    def __init__(self, system: System) -> None:
        self.system = system
        seed = system.config.seed
        components = system.network.components
        parts = system.resources.parts
        devices = system.devices.listed if system.devices else []
        names = (components["table"] + ":" + components["name"]).to_list()
        device_names = [device.name for device in devices]
        self.kinds = (
            Failable(names, stream_keys(seed, "faults", names), floats(components["failure_rate"])),
            Failable(parts.name, stream_keys(seed, "unit faults", parts.name), parts.failure_rate * system.has_areas),
            Failable(
                device_names,
                stream_keys(seed, "devices", device_names),
                floats([one.data.failure_rate for one in devices]),
            ),
        )

    def sample(self, years: range, has_margins: bool = False) -> Failures:
        """Returns all failures that begin in these years. They depend on the seed, but not on the batches (rule 9).

        With `has_margins`, those of margins.py come with them. Units need none, since their year wraps around.
        """
        faults, keys = self._of_network(years), self.kinds[0].keys
        if without_grid := self.system.network.without_grid:  # a microgrid with no grid is stepped as a fault of a year
            faults = merge_faults(
                *(yearly_faults(keys, component, years, 0.0, HOURS_PER_YEAR) for component in without_grid), faults
            )
        failures = Failures(faults, *(sample_faults(kind.keys, kind.rates, years) for kind in self.kinds[1:]))
        if has_margins:
            of_network, of_devices = self._margins
            around = of_network.before(years), of_network.after(years, faults)
            faults = with_margins(faults, *map(self._thinned_by_season, around))
            failures = Failures(faults, failures.of_units, with_margins(failures.of_devices, of_devices.before(years)))
        if self.system.config.method.terms.on_the_hour:
            return Failures._make(of_kind._replace(start_h=np.floor(of_kind.start_h)) for of_kind in failures)
        return failures

    @cached_property
    def _seasons(self) -> tuple[Ints, Floats]:
        """By component its season, and by season and hour the weight of a start."""
        season, seasons = pd.factorize(self.system.network.components["months"])
        return season, floats([self.system.start_weights(months) for months in seasons])

    @cached_property
    def _margins(self) -> tuple[Margins, Margins]:
        """Those of the network, at each season's highest rate, and of the devices. What has no grid has none."""
        system, (of_network, _, of_devices), (season, weights) = self.system, self.kinds, self._seasons
        network, devices = system.network, system.devices.listed if system.devices else []
        node = ints(network.components["node"])
        rates = (
            of_network.rates
            * weights.max(axis=1)[season]
            * ((node < 0) | network.is_on_grid(network.zone_of_node[node]))
        )
        return (
            Margins(of_network.keys, rates, floats(network.components["repair_h"]), system.law),
            Margins(of_devices.keys, of_devices.rates, floats([one.data.repair_h for one in devices]), system.law),
        )

    def _thinned_by_season(self, faults: Faults) -> Faults:
        """Keeps each fault that was drawn at its season's highest rate with its hour's share of that rate."""
        season, weights = self._seasons
        row, hour = season[faults.component], np.floor(faults.start_h).astype(np.int64) % 8760
        return faults.where(
            uniforms(faults.key, DrawPurpose.SEASON.value) * weights.max(axis=1)[row] < weights[row, hour]
        )

    def _of_network(self, years: range) -> Faults:
        """Returns the faults and the planned work of the network's components, with seasons and storms allowed for."""
        system, (_, keys, rates) = self.system, self.kinds[0]
        storms = system.config.reliability.storms
        by_hour = system.start_weights()
        multiplier = storm_multipliers(system.network, storms)
        adverse = storms.per_year * storms.mean_h / HOURS_PER_YEAR  # the share of the time that is stormy
        calm_rates = rates / (1 + adverse * (multiplier - 1))  # so that the yearly mean is kept
        faults = self._in_their_seasons(sample_faults(keys, calm_rates, years))
        if not adverse:
            return faults
        calm_h = HOURS_PER_YEAR / storms.per_year - storms.mean_h
        weather_key = stream_keys(system.config.seed, "storms", [""])[0]
        # Thinning: the storms' faults are drawn at the highest seasonal rate, and each is kept with its hour's share of
        # that rate.
        added_rates = calm_rates * (multiplier - 1) * by_hour.max()
        year, start_h, component, key = storm_faults(
            weather_key, keys, added_rates, years.start, years.stop, calm_h, storms.mean_h
        )
        is_kept = uniforms(key, DrawPurpose.SEASON.value) * by_hour.max() < by_hour[start_h.astype(np.int64) % 8760]
        added = Faults(year, start_h, component, key, np.full(len(year), np.nan))
        return merge_faults(faults, added.where(is_kept))

    def _in_their_seasons(self, faults: Faults) -> Faults:
        """Moves outages that are spread evenly over the year to where their season's weights put them."""
        (season, seasons), start_h = self._seasons, faults.start_h.copy()
        for number, by_hour in enumerate(seasons):
            if np.ptp(by_hour):
                is_in_season = season[faults.component] == number
                start_h[is_in_season] = np.interp(
                    start_h[is_in_season], np.append(0, np.cumsum(by_hour)), np.arange(8761)
                )
        faults = faults._replace(start_h=start_h)
        return merge_faults(faults) if len(seasons) > 1 else faults
