# @package _global_
# Feeder 4 of RBTS Bus 6 as in Gautam 2018, section 3.5 and Table 3.1. He numbers the load points by zone:
# his 1 to 7 are LP18 to 24, 8 to 12 are LP31 to 35, 13 to 18 are LP25 to 30, and 19 to 23 are LP36 to 40.
# That, and the recloser's place on S45, are inferred from Table 3.2.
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
    line: {S35: {length_km: 0.8}}  # inferred from Tables 3.2 and 4.3; the RBTS has 2.8 km
    switch: {recloser: {bus: B44, element: S45, type: recloser}}
    load:  # load factors inferred from his EENS over hours in Table 3.2: homes 0.561, farms 0.380, industry 0.833
      LP18: &home {sector: residential, customers: 79, p_mw: 0.27, q_mvar: 0.054, average_mw: 0.1515}
      LP19: *home
      LP20: &farm {sector: farm, customers: 1, p_mw: 0.5, q_mvar: 0.1, average_mw: 0.19}
      LP21: *farm
      LP22: *home
      LP23: *home
      LP24: *farm
      LP25: *farm
      LP26: *home
      LP27: *farm
      LP28: *home
      LP29: *farm
      LP30: *farm
      LP31: *home
      LP32: *farm
      LP33: *home
      LP34: *farm
      LP35: *farm
      LP36: *home
      LP37: &works {sector: industrial, customers: 1, p_mw: 0.85, q_mvar: 0.17, average_mw: 0.708, priority: 1}
      LP38: *works
      LP39: *home
      LP40: *farm

reliability:
  line: {failure_rate_per_km: 0.046}
