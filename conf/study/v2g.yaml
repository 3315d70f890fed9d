description: >-
  Electric vehicles with and without vehicle-to-grid (Myhre 2023, chapter 5). Her absolute values do not follow
  from her data, which give 2.0 faults a year and not 0.40, so only the effects are compared.

settings:
  network: ieee33
  der: ev
  load: myhre2023
  controller.use_ties: false
  controller.shedding: least_cost
  market.damage.table: myhre2023
  power_flow.min_vm_pu: 0.85
  reliability.line: {failure_rate_per_km: 0.026, repair_h: 1}  # a normal time of 1 ± 0.5 h, cut at 0 and 2 h
  reliability.repair_distribution: truncated_normal
  reliability.repair_cv: 0.44
  method.years: 10000

cases:
  ev: {}
  v2g: {der.typical.ev_park.vehicle_to_grid: true}
  ev_battery: &batteries
    der.units.B18: {kind: battery, bus: B18, rating_mw: 0.25, energy_mwh: 0.5, grid_forming: true}
    der.units.B33: {kind: battery, bus: B33, rating_mw: 0.25, energy_mwh: 0.5, grid_forming: true}
  v2g_battery: {<<: *batteries, der.typical.ev_park.vehicle_to_grid: true}

indices: [ens_mwh, saidi_h, ev_demand_mwh, ev_interruptions, ev_duration_h]

expect:
  - {source: "Myhre 2023, Table 5.3", index: ens_mwh, rising: [v2g_battery, ev_battery, v2g, ev]}
  - {source: "Myhre 2023, Table 5.3", index: ev_demand_mwh, rising: [ev, v2g]}
  - {source: "Myhre 2023, Table 5.3", where: {case: [ev, ev_battery]}, values: {ev_interruptions: 0, ev_duration_h: 0}, absolute: 0}
  - {source: "Myhre 2023, Table 5.3", shown_only: true, where: {case: ev}, values: {ens_mwh: 1.5809, ev_demand_mwh: 0.0362}}
  - {source: "Myhre 2023, Table 5.3", shown_only: true, where: {case: v2g}, values: {ens_mwh: 1.4938, ev_demand_mwh: 0.0708, ev_interruptions: 0.1546, ev_duration_h: 0.6336}}
