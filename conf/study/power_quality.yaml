description: >-
  Sags, momentary and sustained interruptions (Gautam 2018, chapter 4). The places of devices and the impedances are
  assumed (see network=gautam_quality), so sizes and directions are compared. As in the thesis, a microgrid or
  feeder unit carries its loads 98 times in 100, and load point transformers pass a sag unchanged.

settings:
  method: sags
  method.assumed.vector_group: YNyn
  network: gautam_quality
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none

cases:
  meshed: {}
  microgrids:
    controller.use_ties: false
    der.microgrids: {mg1: {switch: S59 breaker}, mg2: {switch: S53 breaker}}
    der.elements.switch: {S59 breaker: {type: CB}, S50 breaker: {switching_h: 0.015}}
    der.units.mg1: &ample {kind: dispatchable, bus: B62, rating_mw: 9, grid_forming: true, failure_rate: 2.98, repair_h: 60}
    der.units.mg2: {<<: *ample, bus: B56}
    der.units.feeder: {<<: *ample, bus: B52}

factors:
  controller.fuse_saving: [false, true]

indices: [disruptive_sags, maifi_e, saifi, saidi_h, damage_total]

expect:
  - &better {source: "Gautam 2018, Table 4.5", index: disruptive_sags, rising: [microgrids, meshed]}
  - {<<: *better, index: maifi_e}
  - {<<: *better, index: saifi}
  - {<<: *better, index: saidi_h}
  - {<<: *better, index: damage_total}
  - {source: fuse saving trades sustained for momentary events, index: saifi, factor: controller.fuse_saving, rising: [true, false]}
  - {source: fuse saving trades sustained for momentary events, index: maifi_e, factor: controller.fuse_saving, rising: [false, true]}
  - &shown
    source: Gautam 2018, Tables 4.3 and 4.5
    shown_only: true
    where: {case: meshed, controller.fuse_saving: true}
    values:
      {disruptive_sags: 2.74, maifi_e: 4.60, saifi: 1.06, saidi_h: 4.30, damage_total: 286430,
       load.LP26.disruptive_sags_per_year: 4.30, load.LP26.momentary_per_year: 5.08, load.LP26.frequency_per_year: 1.69}
  - <<: *shown
    source: Gautam 2018, Tables 4.4 and 4.5
    where: {case: microgrids, controller.fuse_saving: true}
    values:
      {disruptive_sags: 0.99, maifi_e: 2.83, saifi: 0.55, saidi_h: 2.65, damage_total: 148330,
       load.LP35.disruptive_sags_per_year: 0.0001, load.LP35.momentary_per_year: 1.87, load.LP35.frequency_per_year: 0.62}
