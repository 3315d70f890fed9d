# @package _global_
# The microgrid of Myhre 2023, section 4.3.2, on network=ieee33 or at der.at.
defaults:
  - override /weather: myhre2023

der:
  usually_at: B33
  microgrids:
    microgrid: {switch: ML1 breaker}
  units:
    battery: {kind: battery, bus: BM1, rating_mw: 0.5, energy_mwh: 1, grid_forming: true}
    wind:
      kind: wind
      bus: BM3
      rating_mw: 2.5
      hub_height_m: 50
      shear: 0.25
      rated_m_s: 10
      # Her equation 4.6, with the table of her program RELSAD.
      curve: [[3, 0], [4, 0.0696], [5, 0.1394], [6, 0.247], [7, 0.4014], [8, 0.6132], [9, 0.8928], [10, 0.99], [10.001, 1], [25, 1]]
    pv: {kind: pv, bus: BM4, rating_mw: 1.14, model: fill_factor}  # its best hour then gives her 0.95 MW
  elements:
    bus:
      BM1: {vn_kv: null}
      BM2: {vn_kv: null}
      BM3: {vn_kv: null}
      BM4: {vn_kv: null}
    line:
      ML1: {from_bus: null, to_bus: BM1, length_km: 0.702218, r_ohm_per_km: 0.2666, x_ohm_per_km: 0.0881}
      ML2: &short {from_bus: BM1, to_bus: BM2, length_km: 0.01763, r_ohm_per_km: 0.2666, x_ohm_per_km: 0.0908}
      ML3: {<<: *short, to_bus: BM3}
      ML4: {<<: *short, to_bus: BM4}
    switch:
      ML1 breaker: {element: ML1, bus: "${der.elements.line.ML1.from_bus}", type: CB}
      ML1@BM1: {element: ML1, bus: BM1, type: DS}
      ML2@BM1: {element: ML2, bus: BM1, type: DS}
      ML3@BM1: {element: ML3, bus: BM1, type: DS}
      ML4@BM1: {element: ML4, bus: BM1, type: DS}
    load:
      BM2: {bus: BM2, p_mw: 0.186132, average_mw: 0.081371, customers: 40, sector: farm, priority: 1}
