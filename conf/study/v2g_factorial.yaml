description: Charger, share of EVs and repair time, with vehicle-to-grid (Myhre 2023, Table 5.2).

settings:
  network: ieee33
  der: ev
  der.typical.ev_park.vehicle_to_grid: true
  load: myhre2023
  controller.use_ties: false
  controller.shedding: least_cost
  market.damage.table: myhre2023
  power_flow.min_vm_pu: 0.85
  reliability.line.failure_rate_per_km: 0.026
  reliability.repair_distribution: truncated_normal
  method.years: 1500

factors:
  der.typical.ev_park.charger_kw: [3.6, 7.2]
  der.typical.ev_park.share: [0.46, 0.64, 0.82]
  repair:  # the mean and spread of a normal time of 0.5, 1 and 1.5 ± 0.5 h, cut at 0 and 2 h
    low: {reliability.line.repair_h: 0.641, reliability.repair_cv: 0.612}
    normal: {reliability.line.repair_h: 1, reliability.repair_cv: 0.44}
    high: {reliability.line.repair_h: 1.359, reliability.repair_cv: 0.289}

indices: [ens_mwh, saidi_h, ev_demand_mwh, ev_duration_h]

expect:
  - {source: "Myhre 2023, Figure 5.6", index: ens_mwh, factor: repair, rising: [low, normal, high]}
  - {source: "Myhre 2023, Figure 5.6", index: ens_mwh, factor: der.typical.ev_park.share, rising: [0.82, 0.64, 0.46]}
  - {source: "Myhre 2023, Figure 5.9", index: ev_demand_mwh, factor: der.typical.ev_park.charger_kw, rising: [3.6, 7.2]}
  - {source: "Myhre 2023, Figure 5.10", index: ev_duration_h, factor: repair, rising: [low, normal, high]}
