# @package _global_
# The battery and PV of Gautam 2018, section 3.5.1, on network=gautam_f4, with the stand-ins of der=gautam_f1.
defaults:
  - override /weather: enevoldsen2021

der:
  microgrids:
    segments45: {switch: recloser}
  units:
    pv: {kind: pv, bus: B49, rating_mw: 2}
    battery:
      kind: battery
      bus: B49
      rating_mw: 4
      energy_mwh: 28
      charge_efficiency: 0.9
      discharge_efficiency: 0.9
      grid_forming: true
      failure_rate: 0.015
      repair_h: 10
      strings: 4
      string_parts: {modules: [1, 0.0312, 52], converter: [1, 0.143, 60]}
