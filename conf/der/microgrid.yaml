# @package _global_
# A microgrid with a battery and PV, on any network. It leaves the grid without an interruption.
defaults:
  - override /weather: enevoldsen2021

der:
  microgrids:
    microgrid: {switch: null}
  units:
    battery: {kind: battery, bus: null, rating_mw: null, energy_mwh: null, grid_forming: true}
    pv: {kind: pv, bus: null, rating_mw: null}
