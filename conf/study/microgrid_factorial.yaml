description: Battery size, repair time and failure rate under limited support (Myhre 2023, Table 4.2).

settings:
  network: ieee33
  der: microgrid_b33
  load: myhre2023
  controller.use_ties: false
  controller.islanding: limited_support
  controller.shedding: least_cost
  market.damage.table: myhre2023
  power_flow.min_vm_pu: 0.85
  method.years: 5000

factors:
  der.units.battery.energy_mwh: [1, 2]
  reliability.line.repair_h: [0.902, 1.804, 2.706]  # the means at which 67 % take under 1, 2 and 3 hours
  reliability.line.failure_rate_per_km: [0.05, 0.07, 0.09]

indices: [feeder.ens_mwh, microgrid.ens_mwh]

expect:
  - {source: "Myhre 2023, Figure 4.6", index: feeder.ens_mwh, factor: reliability.line.repair_h, rising: [0.902, 1.804, 2.706]}
  - {source: "Myhre 2023, Figure 4.6", index: feeder.ens_mwh, factor: reliability.line.failure_rate_per_km, rising: [0.05, 0.07, 0.09]}
