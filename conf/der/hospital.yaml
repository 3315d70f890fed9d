# @package _global_
# A hospital in Norwegian weather, at the far end of network=ieee33 or at der.at. All its figures are examples.
defaults:
  - override /weather: myhre2023

controller:
  generator_running: cycle_charging

der:
  usually_at: B33
  microgrids:
    hospital: {switch: hospital breaker}
  units:
    roof: {kind: pv, bus: H1, rating_mw: 0.4, tilt_degree: 40}
    battery: {kind: battery, bus: H1, rating_mw: 0.4, energy_mwh: 0.8, grid_forming: true}
    diesel:
      kind: dispatchable
      bus: H1
      rating_mw: 0.4
      grid_forming: true
      failure_rate: 2
      repair_h: 20
      fails_to_start: 0.002
      start_up_h: 0.02
      mean_running_h: 1500
      fuel_mwh: 16
      no_load_fuel_share: 0.25
  elements:
    bus:
      H1: {vn_kv: null}
      H2: {vn_kv: null}
    line:
      HL1: &cable {from_bus: null, to_bus: H1, length_km: 0.3, r_ohm_per_km: 0.27, x_ohm_per_km: 0.09}
      HL2: {<<: *cable, from_bus: H1, to_bus: H2}
    switch:
      hospital breaker: {element: HL1, bus: H1, type: CB}
    load:
      intensive care: {bus: H1, p_mw: 0.1, customers: 1, sector: office, priority: 2}
      wards: {bus: H2, p_mw: 0.25, customers: 1, sector: office, priority: 1}
