# @package _global_
# The microgrid of Enevoldsen and Johansen 2021, section 5.1, on network=rbts_bus6_f4.
defaults:
  - override /weather: enevoldsen2021

der:
  microgrids:
    microgrid: {switch: S53 breaker}
  units:
    wind: {kind: wind, bus: B58, rating_mw: 3, grid_forming: true, failure_rate: 0.35, repair_h: 43}
    pv: {kind: pv, bus: "${..wind.bus}", rating_mw: 2, grid_forming: true, failure_rate: 0.25, repair_h: 41}
    battery:
      kind: battery
      bus: ${..wind.bus}
      rating_mw: 1
      energy_mwh: 5
      min_soc: 0.2
      charge_efficiency: 1
      discharge_efficiency: 1
      grid_forming: true
      failure_rate: 0.3
      repair_h: 49
  elements:
    load: {LP31: {priority: 5}, LP32: {priority: 4}, LP33: {priority: 3}, LP34: {priority: 2}, LP35: {priority: 1}}
