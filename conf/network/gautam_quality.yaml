# @package _global_
# Feeder 4 of RBTS Bus 6 as in Gautam 2018, sections 4.6.2 and 4.7.1. He numbers the load points by zone:
# his 1 to 7 are LP18 to 24, 8 to 12 are LP31 to 35, 13 to 15 are LP25 to 27, 16 to 20 are LP36 to 40, and
# 21 to 23 are LP28 to 30.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus6
  case: C
  rates_kv: 11
  feeders: [F4]
  perfect_transformers: [all]
  perfect_laterals: false
  elements:
    bus: {AS1: {vn_kv: 33}, AS2: {vn_kv: 33}}
    ext_grid: {AS1: {bus: AS1, vm_pu: 1.05}, AS2: {bus: AS2, vm_pu: 1.05}}
    line:  # these three are not in his text, and are inferred from Tables 3.2, 4.3 and 4.4
      S35: {length_km: 0.8}
      S55: &perfect {failure_rate_per_km: 0, temporary_failure_rate_per_km: 0}
      S61: *perfect
    switch:
      S35 breaker: {type: recloser, switching_h: 0.015}  # his R1
      sectionaliser: {bus: B37, element: S38, switching_h: 0.015}
      R2: {bus: B44, element: S44, type: recloser}
      R3: {bus: B49, element: S49, type: recloser, switching_h: 0.015}
      S50 breaker: &never_moved {type: DS, switching_h: 8760}  # he has no switch in these three places
      S53 breaker: *never_moved
      S59 breaker: *never_moved
      tie 1: {bus: B58, element: AS1, closed: false, feeds: [LP25, LP26, LP27, LP31, LP32, LP33, LP34, LP35]}
      tie 2: {bus: B64, element: AS2, closed: false, switching_h: 0.015, feeds: [LP28, LP29, LP30, LP36, LP37, LP38, LP39, LP40]}
    load:  # load factors inferred from his EENS over hours: industry 0.833, homes 0.561 (Table 3.2), shops 0.540 (Table 2.1)
      LP18: &works {sector: industrial, customers: 1, p_mw: 1, q_mvar: 0.2, average_mw: 0.833}
      LP19: *works
      LP20: &home {sector: residential, customers: 79, p_mw: 0.27, q_mvar: 0.054, average_mw: 0.1515}
      LP21: *home
      LP22: *home
      LP23: *home
      LP24: *home
      LP25: *home
      LP26: *home
      LP27: &shop {sector: commercial, customers: 7, p_mw: 0.5, q_mvar: 0.1, average_mw: 0.27}
      LP28: *shop
      LP29: *home
      LP30: *home
      LP31: *shop
      LP32: *works
      LP33: *works
      LP34: *home
      LP35: *home
      LP36: *shop
      LP37: *works
      LP38: *works
      LP39: *shop
      LP40: *shop

reliability:
  line: {failure_rate_per_km: 0.046, temporary_failure_rate_per_km: 0.138}
  switch: {switching_h: 0.5}
