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
    load:
      LP5: {feeder: segment2, priority: 1}
      LP6: {feeder: segment2, priority: 2}
      LP7: {feeder: segment2, priority: 3}
