# @package _global_
# Feeder 1 of RBTS Bus 2 as in Lauzon 2023, section 4.4.1, with LP7 as three loads behind a breaker.
# His figure is not available. Inferred from his scenario 0: LP7's lateral does not fail, and a supply transformer does.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus2
  case: A
  rates_kv: null
  feeders: [F1]
  perfect_transformers: []
  perfect_laterals: false
  elements:
    ext_grid: {SP: {failure_rate: 0.02, repair_h: 10}}
    line: {S11: {failure_rate_per_km: 0}}
    switch:
      S1 breaker: {failure_rate: 0.01, repair_h: 4}
      LP7 breaker: {bus: LP7, element: LP7, et: t, type: CB}
    load:
      LP7: {in_service: false}
      LP7-1: {bus: LP7, sector: commercial, customers: 5, p_mw: 0.3989, average_mw: 0.0815}
      LP7-2: {bus: LP7, sector: commercial, customers: 3, p_mw: 0.2933, average_mw: 0.1920}
      LP7-3: {bus: LP7, sector: commercial, customers: 2, p_mw: 0.2756, average_mw: 0.1805}

reliability:
  line: {failure_rate_per_km: 0.1, repair_h: 5}
  trafo: {failure_rate: 0.02, repair_h: 10}
  repair_distribution: fixed

controller:
  inspection_h_per_km: 0.5
