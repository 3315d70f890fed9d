description: >-
  A battery at a sensitive customer, his IL9 (Gautam 2018, Figures 5.4 to 5.6); then the microgrids and feeder
  units of section 5.5.2 (Table 5.1). The places of devices are assumed: see network=gautam_quality.

settings:
  method: sags
  method.assumed.vector_group: YNyn
  network: gautam_quality
  network.elements.load: {LP26: {feeder: customer}, LP28: {feeder: segment3}, LP29: {feeder: segment3}, LP30: {feeder: segment3}}
  # The microgrids' switchgear is there in every case: Table 5.1 leaves the feeder's sags as they were.
  network.elements.switch: {S59 breaker: {type: CB}, S50 breaker: {switching_h: 0.015}}
  controller.use_ties: false
  controller.fuse_saving: true
  load: ieee_rts
  market: fixed
  market.storage.soc: 1
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none

cases:
  base: {}
  battery: &battery
    der.elements.switch.fast: {bus: LP26, element: LP26, et: t, type: CB}
    der.microgrids.customer.switch: fast
    der.units.own: {kind: battery, bus: LP26, rating_mw: 1, grid_forming: true, discharge_efficiency: 0.9, repair_h: 60}
    der.units.own.energy_mwh: 7
    der.units.own.failure_rate: 2.98  # down 2 % of the time
  charge_60: {<<: *battery, market.storage.soc: 0.6}
  charge_30: {<<: *battery, market.storage.soc: 0.3}
  hours_4: {<<: *battery, der.units.own.energy_mwh: 4}
  hours_1: {<<: *battery, der.units.own.energy_mwh: 1}
  down_5: {<<: *battery, der.units.own.failure_rate: 7.68}
  down_10: {<<: *battery, der.units.own.failure_rate: 16.22}
  microgrids: {der: gautam_quality}

indices: [customer.disruptive_sags, customer.maifi_e, customer.saidi_h, customer.damage_total, segment3.maifi_e, segment3.saidi_h]

expect:
  - &better {source: "Gautam 2018, Figure 5.4", index: customer.disruptive_sags, rising: [battery, base]}
  - {<<: *better, index: customer.maifi_e}
  - {source: "Gautam 2018, Figure 5.5a", index: customer.saidi_h, rising: [battery, charge_60, charge_30, base]}
  - {source: "Gautam 2018, Figure 5.5b", index: customer.saidi_h, rising: [battery, hours_4, hours_1, base]}
  - {source: "Gautam 2018, Figure 5.6", index: customer.damage_total, rising: [battery, down_5, down_10, base]}
  - &table {source: "Gautam 2018, Table 5.1", index: load.LP38.disruptive_sags_per_year, rising: [microgrids, base]}
  - {<<: *table, index: load.LP38.momentary_per_year}
  - {<<: *table, index: load.LP38.unavailability_h}
  - {<<: *table, index: segment3.saidi_h}
  - {<<: *table, index: segment3.maifi_e, rising: [base, microgrids]}
