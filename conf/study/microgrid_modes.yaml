description: How a microgrid's support changes its own supply and the feeder's (Myhre 2023, section 4.4.1).

settings:
  network: ieee33
  der: microgrid_b33
  load: myhre2023
  controller.use_ties: false
  controller.shedding: least_cost
  market.damage.table: myhre2023
  power_flow.min_vm_pu: 0.85  # she has no voltage limit, and her intact feeder falls to 0.868 pu
  method.years: 40000

cases:
  no_support: {controller.islanding: no_support, controller.reconnect: after_repair, market: uniform}
  full_support: {controller.islanding: full_support, market: uniform}
  limited_support: {controller.islanding: limited_support}

indices: [feeder.saifi, feeder.saidi_h, feeder.ens_mwh, microgrid.saifi, microgrid.ens_mwh]

expect:
  - {source: "Myhre 2023, Table 4.3", values: {feeder.saifi: 5.36}, relative: 0.02}
  - {source: "Myhre 2023, Table 4.3", index: feeder.ens_mwh, rising: [full_support, no_support]}
  - {source: "Myhre 2023, Table 4.3", index: feeder.ens_mwh, rising: [limited_support, no_support]}
  - {source: "Myhre 2023, Table 4.4", index: microgrid.ens_mwh, rising: [limited_support, full_support]}
  - {source: "Myhre 2023, Table 4.4", index: microgrid.ens_mwh, rising: [limited_support, no_support]}
  - &shown
    source: Myhre 2023, Tables 4.3 and 4.4
    shown_only: true
    where: {case: no_support}
    values: {feeder.saidi_h: 7.7945, feeder.ens_mwh: 31.7518, microgrid.saifi: 0.5345, microgrid.ens_mwh: 0.1258}
  - <<: *shown
    where: {case: full_support}
    values: {feeder.saidi_h: 7.7261, feeder.ens_mwh: 30.3975, microgrid.saifi: 0.5556, microgrid.ens_mwh: 0.0923}
  - <<: *shown
    where: {case: limited_support}
    values: {feeder.saidi_h: 7.7745, feeder.ens_mwh: 30.2834, microgrid.saifi: 0.2554, microgrid.ens_mwh: 0.0386}
