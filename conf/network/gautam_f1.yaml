# @package _global_
# Feeder 1 of RBTS Bus 2 as in Gautam 2018, section 2.4.1: no tie, a supply that fails, and a recloser.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus2
  case: E
  rates_kv: null
  feeders: [F1]
  perfect_transformers: []
  perfect_laterals: false
  elements:
    ext_grid: {SP: {failure_rate: 0.1, repair_h: 5}}
    switch: {recloser: {bus: B7, element: S7, type: recloser}}
    load:  # load factors inferred from his EENS over hours: homes 0.561 (Table 3.2), institutions 0.563, shops 0.540 (Table 2.1)
      LP1: &home {average_mw: 0.4863}
      LP2: *home
      LP3: *home
      LP4: {average_mw: 0.516}
      LP5: {average_mw: 0.516, feeder: segment2, priority: 1}
      LP6: {average_mw: 0.405, feeder: segment2, priority: 2}
      LP7: {average_mw: 0.405, feeder: segment2, priority: 3}
