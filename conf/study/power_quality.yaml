description: >-
  Sags, momentary and sustained interruptions (Gautam 2018, chapter 4). Impedances are assumed, and load factors are
  inferred from his chapters 2 and 3. As in the thesis, a microgrid or feeder unit carries its loads 98 times in 100,
  and load point transformers pass a sag unchanged.

settings:
  method: sags
  method.assumed.vector_group: YNyn
  network: gautam_quality
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none
  reliability.repair_distribution: fixed  # he prices an outage at its mean duration (equation 4.25)

cases:
  meshed: {}
  residential_lp9: {network.elements.load.LP32: {sector: residential, average_mw: 0.561}}
  microgrids:
    controller.use_ties: false
    der.microgrids: {mg1: {switch: S53 breaker}, mg2: {switch: S59 breaker}}
    der.elements.switch:
      S53 breaker: &fast {type: CB, switching_h: 0.015, clearing_ms: 8}  # within a cycle (section 4.6.3)
      S59 breaker: *fast
      R2: {switching_h: 0.015}
    der.units.mg1: &ample {kind: dispatchable, bus: B56, rating_mw: 9, grid_forming: true, failure_rate: 2.98, repair_h: 60}
    der.units.mg2: {<<: *ample, bus: B62}
    der.units.segment3: {<<: *ample, bus: B46, feeds: [LP25, LP26, LP27]}
    der.units.feeder: {<<: *ample, bus: B52, feeds: [LP28, LP29, LP30]}

factors:
  controller.fuse_saving: [false, true]  # he has none (section 4.7.1)

indices: [disruptive_sags, maifi_e, saifi, saidi_h, damage_total]

# His LP3, 7, 9, 15, 18 and 21 are LP20, 24, 32, 27, 38 and 28 here.
expect:
  - {source: "Gautam 2018, Table 4.5", where: &one {case: meshed, controller.fuse_saving: false}, values: {maifi_e: 4.60, saifi: 1.06, saidi_h: 4.30}, absolute: 0.005}
  - {source: "Gautam 2018, Table 4.5", where: &two {case: microgrids, controller.fuse_saving: false}, values: {maifi_e: 2.83, saifi: 0.55, saidi_h: 2.65}, absolute: 0.005}
  - {source: "Gautam 2018, Table 4.5", where: *one, values: {disruptive_sags: 2.74}, relative: 0.09}
  - {source: "Gautam 2018, Table 4.5", where: *two, values: {disruptive_sags: 0.99}, relative: 0.08}
  - {source: "Gautam 2018, Table 4.5", where: *one, values: {damage_total: 286430}, shown_only: true}
  - {source: "Gautam 2018, Table 4.5", where: *two, values: {damage_total: 148330}, shown_only: true}
  - source: Gautam 2018, Table 4.3
    where: *one
    values: {load.LP32.damage_total: 45990, load.LP27.damage_total: 14900, load.LP38.damage_total: 40650, load.LP28.damage_total: 12660}
    relative: 0.02
  - source: Gautam 2018, Table 4.4
    where: *two
    values: {load.LP32.damage_total: 19950, load.LP27.damage_total: 6750, load.LP38.damage_total: 19560, load.LP28.damage_total: 5480}
    relative: 0.02
  - source: Gautam 2018, Table 4.3
    where: *one
    values:
      {load.LP20.momentary_per_year: 2.06, load.LP20.frequency_per_year: 0.23, load.LP20.unavailability_h: 1.13,
       load.LP24.momentary_per_year: 1.71, load.LP24.frequency_per_year: 0.71, load.LP24.unavailability_h: 3.18,
       load.LP32.momentary_per_year: 5.08, load.LP32.frequency_per_year: 1.69, load.LP32.unavailability_h: 5.9,
       load.LP27.momentary_per_year: 5.08, load.LP27.frequency_per_year: 1.69, load.LP27.unavailability_h: 5.9,
       load.LP38.momentary_per_year: 9.72, load.LP38.frequency_per_year: 0.98, load.LP38.unavailability_h: 4.92,
       load.LP28.momentary_per_year: 9.72, load.LP28.frequency_per_year: 0.98, load.LP28.unavailability_h: 4.92}
    absolute: 0.005
  - source: Gautam 2018, Table 4.4
    where: *two
    values:
      {load.LP32.momentary_per_year: 1.9, load.LP32.frequency_per_year: 0.63, load.LP32.unavailability_h: 3.17,
       load.LP27.momentary_per_year: 3.8, load.LP27.frequency_per_year: 0.52, load.LP27.unavailability_h: 2.61,
       load.LP38.momentary_per_year: 1.87, load.LP38.frequency_per_year: 0.62, load.LP38.unavailability_h: 3.11,
       load.LP28.momentary_per_year: 5.48, load.LP28.frequency_per_year: 0.41, load.LP28.unavailability_h: 2.06}
    absolute: 0.005
  - source: Gautam 2018, Table 4.3
    where: *one
    values:
      {load.LP32.disruptive_sags_per_year: 4.3, load.LP27.disruptive_sags_per_year: 4.3,
       load.LP38.disruptive_sags_per_year: 0.36, load.LP28.disruptive_sags_per_year: 0.36}
    absolute: 0.012
  - source: Gautam 2018, Table 4.4
    where: *two
    values:
      {load.LP32.disruptive_sags_per_year: 0.0385, load.LP27.disruptive_sags_per_year: 1.92,
       load.LP38.disruptive_sags_per_year: 0.0001, load.LP28.disruptive_sags_per_year: 0.36}
    absolute: 0.012
  - source: Gautam 2018, Table 4.3
    where: *one
    values:
      {load.LP20.disruptive_sags_per_year: 1.69, load.LP20.damage_total: 230, load.LP24.disruptive_sags_per_year: 5.75,
       load.LP24.damage_total: 650}
    shown_only: true
  - source: Gautam 2018, Table 4.4
    where: *two
    values:
      {load.LP20.disruptive_sags_per_year: 0.83, load.LP20.damage_total: 230, load.LP24.disruptive_sags_per_year: 2.49,
       load.LP24.damage_total: 650}
    shown_only: true
  - source: Gautam 2018, Table 4.2
    where: &home {case: residential_lp9, controller.fuse_saving: false}
    values: {load.LP32.momentary_per_year: 5.08, load.LP32.frequency_per_year: 1.69, load.LP32.unavailability_h: 5.9}
    absolute: 0.005
  - source: Gautam 2018, Table 4.2
    where: *home
    values:
      {load.LP32.disruptive_sags_per_year: 2.7, load.LP32.damage_total: 4464, load.LP32.ecost_sags: 1,
       load.LP32.ecost_momentary: 3}
    shown_only: true
  - {source: "Gautam 2018, Table 4.2", where: *one, values: {load.LP32.ecost_sags: 5870, load.LP32.ecost_momentary: 6930}, relative: 0.02}
  - {source: "Gautam 2018, Table 4.2", index: load.LP32.damage_total, rising: [residential_lp9, meshed]}
  - &change  # of his loads, only LP3 is near enough to the source to keep its voltage in some faults
    source: Gautam 2018, Tables 4.3 and 4.4
    where: {controller.fuse_saving: false}
    index: load.LP20.disruptive_sags_per_year
    from_to: [meshed, microgrids]
    change_percent: -50.9
    absolute: 3
  - {<<: *change, index: load.LP24.disruptive_sags_per_year, change_percent: -56.7, absolute: 0.6}
  - {source: fuse saving trades sustained for momentary events, index: saifi, factor: controller.fuse_saving, rising: [true, false]}
  - {source: fuse saving trades sustained for momentary events, index: maifi_e, factor: controller.fuse_saving, rising: [false, true]}
  - {baseline: true, relative: 0.001}
