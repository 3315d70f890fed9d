# The analytical method, and voltage sags by fault position. The figures are from Gautam 2018, section 4.7.1.
defaults:
  - analytical

kind: sags
points_per_line: 10
fault_ohm: 0
shares: {three_phase: 0.05, line_to_line: 0.15, double_line_to_ground: 0.10, line_to_ground: 0.70}
clearing_ms: {fuse: 50, recloser: 300, cb: 300}  # means; he gives none for a breaker
clearing_deviation: 0.1
tolerance:  # by sector, corners of [ms, pu]: a sag that is longer and deeper than any of them disrupts
  residential: &homes [[300, 0.75]]
  household: *homes
  farm: *homes
  other: [[40, 0.85]]
assumed:  # where the network has no s_sc_max_mva, rx_max, x0x_max, r0_ohm_per_km, x0_ohm_per_km or vector_group
  short_circuit_mva: 500
  grid_r_to_x: 0.1
  grid_x0_to_x: 1
  line_r0_to_r: 3
  line_x0_to_x: 3
  vector_group: Dyn
