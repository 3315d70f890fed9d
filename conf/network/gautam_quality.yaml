# @package _global_
# Feeder 4 of RBTS Bus 6 as in Gautam 2018, section 4.7.1 and Table 4.1; his load point n is LP(n + 17).
# His figure is not available. Assumed: recloser R1 at the head, the automatic sectionaliser after LP20, R2 on S45,
# R3 on S53, a manual tie at B64 and an automatic one at B58; fuses on the laterals, which fail too.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus6_f4
  case: C
  rates_kv: 11
  feeders: []
  perfect_transformers: [all]
  perfect_laterals: false
  elements:
    bus: {AS1: {vn_kv: 33}, AS2: {vn_kv: 33}}
    ext_grid: {AS1: {bus: AS1, vm_pu: 1.05}, AS2: {bus: AS2, vm_pu: 1.05}}
    switch:
      S35 breaker: {type: recloser, switching_h: 0.015}
      sectionaliser: {bus: B37, element: S38, switching_h: 0.015}
      R2: {bus: B44, element: S45, type: recloser}
      S53 breaker: {type: recloser, switching_h: 0.015}
      S50 breaker: {type: DS}
      S59 breaker: {type: DS}
      tie 1: {bus: B64, element: AS1, closed: false}
      tie 2: {bus: B58, element: AS2, closed: false, switching_h: 0.015}
    load:
      LP18: &works {sector: industrial, customers: 1, p_mw: 1, q_mvar: 0.2, average_mw: 0.614}
      LP19: *works
      LP20: &home {sector: residential, customers: 79, p_mw: 0.27, q_mvar: 0.054, average_mw: 0.166}
      LP21: *home
      LP22: *home
      LP23: *home
      LP24: *home
      LP25: &shop {sector: commercial, customers: 7, p_mw: 0.5, q_mvar: 0.1, average_mw: 0.307}
      LP26: *works
      LP27: *works
      LP28: *home
      LP29: *home
      LP30: *home
      LP31: *home
      LP32: *shop
      LP33: *shop
      LP34: *works
      LP35: *works
      LP36: *shop
      LP37: *shop
      LP38: *shop
      LP39: *home
      LP40: *home

reliability:
  line: {failure_rate_per_km: 0.046, temporary_failure_rate_per_km: 0.138}
  switch: {switching_h: 0.5}
