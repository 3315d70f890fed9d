# @package _global_
# The battery and PV of Gautam 2018, section 2.4, on network=gautam_f1.
# His irradiance and the failure rates of his strings are not published; Enevoldsen and Johansen's stand in.
defaults:
  - override /weather: enevoldsen2021

der:
  microgrids:
    segment2: {switch: recloser}
  units:
    pv: {kind: pv, bus: B7, rating_mw: 1.25}
    battery:
      kind: battery
      bus: B7
      rating_mw: 2
      energy_mwh: 14
      charge_efficiency: 0.9
      discharge_efficiency: 0.9
      grid_forming: true
      failure_rate: 0.015  # of its transformer
      repair_h: 10
      strings: 2
      string_parts: {modules: [1, 0.0312, 52], converter: [1, 0.143, 60]}
