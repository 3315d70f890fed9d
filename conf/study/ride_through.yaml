description: >-
  A battery at a sensitive customer, his IL9 (Gautam 2018, Figures 5.4 to 5.6); then the microgrids and feeder
  units of section 5.5.2 (Table 5.1). His weather and load profiles are not published.

settings:
  method: sags
  method.assumed.vector_group: YNyn
  network: gautam_quality
  network.elements.load:
    {LP32: {feeder: customer}, LP25: {feeder: segment3}, LP26: {feeder: segment3}, LP27: {feeder: segment3}}
  controller.use_ties: false
  controller.shedding: all_or_nothing  # Algorithm 5.2
  load: ieee_rts
  market: fixed
  market.storage.soc: 1
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none

cases:
  base: {}
  battery: &battery
    der.elements.switch.fast: {bus: LP32, element: LP32, et: t, type: CB}
    der.microgrids.customer.switch: fast
    der.units.own: {kind: battery, bus: LP32, rating_mw: 1, grid_forming: true, discharge_efficiency: 0.9, repair_h: 60}
    der.units.own.energy_mwh: 7
    der.units.own.failure_rate: 2.98  # down 2 % of the time
  charge_60: {<<: *battery, market.storage.soc: 0.6}
  charge_30: {<<: *battery, market.storage.soc: 0.3}
  hours_4: {<<: *battery, der.units.own.energy_mwh: 4}
  hours_1: {<<: *battery, der.units.own.energy_mwh: 1}
  down_5: {<<: *battery, der.units.own.failure_rate: 7.68}
  down_10: {<<: *battery, der.units.own.failure_rate: 16.22}
  switchgear:  # the base of Table 5.1, which leaves the feeder's sags as they were
    der: gautam_quality
    controller.islanding: "off"
  microgrids: {der: gautam_quality}

indices: [customer.disruptive_sags, customer.maifi_e, customer.saidi_h, customer.damage_total, mg1.disruptive_sags, mg1.maifi_e, mg1.saidi_h, mg1.damage_total,
          segment3.disruptive_sags, segment3.maifi_e, segment3.saidi_h, segment3.damage_total]

expect:
  - {source: "Gautam 2018, Figure 5.4", index: customer.saidi_h, rising: [battery, base]}
  - {source: "On paper: only its 2 % of time down is left (Gautam 2018, section 5.5.1)", index: customer.disruptive_sags, from_to: [base, battery], change_percent: -98, absolute: 0.05}
  - {source: "On paper: only its 2 % of time down is left (Gautam 2018, section 5.5.1)", index: customer.maifi_e, from_to: [base, battery], change_percent: -98, absolute: 0.1}
  - {source: "Gautam 2018, Figure 5.5a", index: customer.saidi_h, rising: [battery, charge_60, charge_30, base]}
  - {source: "Gautam 2018, Figure 5.5b", index: customer.saidi_h, rising: [battery, hours_4, hours_1, base]}
  - {source: "Gautam 2018, Figure 5.6", index: customer.damage_total, rising: [battery, down_5, down_10, base]}
  - {source: "Gautam 2018, Table 5.1", index: mg1.disruptive_sags, from_to: [switchgear, microgrids], change_percent: -33.85, absolute: 11}
  - {source: "Gautam 2018, Table 5.1", index: mg1.maifi_e, from_to: [switchgear, microgrids], change_percent: -21.61, absolute: 6}
  - {source: "Gautam 2018, Table 5.1", index: mg1.saidi_h, from_to: [switchgear, microgrids], change_percent: -18.75, absolute: 4}
  - {source: "Gautam 2018, Table 5.1", index: mg1.damage_total, from_to: [switchgear, microgrids], change_percent: -19.72, absolute: 0.5}
  - {source: "Gautam 2018, Table 5.1", index: segment3.disruptive_sags, from_to: [switchgear, microgrids], change_percent: 0, absolute: 0.001}
  - {source: "Gautam 2018, Table 5.1", index: segment3.maifi_e, from_to: [switchgear, microgrids], change_percent: 10.34, absolute: 3}
  - {source: "Gautam 2018, Table 5.1", index: segment3.saidi_h, from_to: [switchgear, microgrids], change_percent: -30.31, absolute: 10}
  - {source: "Gautam 2018, Table 5.1", index: segment3.damage_total, from_to: [switchgear, microgrids], change_percent: -29.63, absolute: 8}
  - {baseline: true, relative: 0.001}
