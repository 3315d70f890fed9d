# @package _global_
# Feeder 4 of RBTS Bus 6 as in Gautam 2018, section 3.5 and Table 3.1; his load point n is LP(n + 17).
# His figure is not available: the recloser is assumed on S45, and there are no disconnectors.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus6_f4
  case: C
  rates_kv: 11
  feeders: []
  perfect_transformers: [all]
  perfect_laterals: true
  elements:
    ext_grid: {SP: {failure_rate: 0.1, repair_h: 5}}
    switch: {recloser: {bus: B44, element: S45, type: recloser}}
    load:
      LP18: &home {sector: residential, customers: 79, p_mw: 0.27, q_mvar: 0.054, average_mw: 0.166}
      LP19: *home
      LP20: &farm {sector: farm, customers: 1, p_mw: 0.5, q_mvar: 0.1, average_mw: 0.307}
      LP21: *farm
      LP22: *home
      LP23: *home
      LP24: *farm
      LP25: *home
      LP26: *farm
      LP27: *home
      LP28: *farm
      LP29: *farm
      LP30: *farm
      LP31: *home
      LP32: *farm
      LP33: *home
      LP34: *farm
      LP35: *farm
      LP36: *home
      LP37: &works {sector: industrial, customers: 1, p_mw: 0.85, q_mvar: 0.17, average_mw: 0.522, priority: 1}
      LP38: *works
      LP39: *home
      LP40: *farm

reliability:
  line: {failure_rate_per_km: 0.046}
