# @package _global_
# The microgrid of Lauzon 2023, Tables 4.2 and 4.3, on network=lauzon_f1.
defaults:
  - override /weather: lauzon2023

der:
  microgrids:
    microgrid: {switch: LP7 breaker}
  units:
    turbine: {kind: dispatchable, bus: LP7, rating_mw: 0.25, grid_forming: true}
    pv: {kind: pv, bus: LP7, rating_mw: 0.7089, model: temperature_coefficients}  # 2250 panels of 54.7 V and 5.76 A
    battery: {kind: battery, bus: LP7, rating_mw: 1, energy_mwh: 1, min_soc: 0.05, charge_efficiency: 1, discharge_efficiency: 1}
