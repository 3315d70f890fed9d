description: A peak-shaving battery behind a recloser (Gautam 2018, chapter 2). The IEEE RTS curve stands in for his sector profiles.

settings:
  network: gautam_f1
  der: gautam_f1
  load: ieee_rts
  market: peak_shaving
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none
  method.years: 1000000

cases:
  base: {der.units.battery.rating_mw: 0, der.units.pv.rating_mw: 0, controller.islanding: "off"}
  battery: {der.units.pv.rating_mw: 0}

indices: [saifi, segment2.saifi, segment2.saidi_h, ecost]

expect:
  - source: Gautam 2018, Table 2.1  # in both cases, since the battery cannot reach these
    values: {load.LP1.frequency_per_year: 0.303, load.LP1.unavailability_h: 1.208, load.LP3.frequency_per_year: 0.315, load.LP3.unavailability_h: 1.444}
    relative: 0.05
  - source: Gautam 2018, Table 2.1
    where: {case: base}
    values: {load.LP5.frequency_per_year: 0.356, load.LP5.unavailability_h: 1.744, load.LP7.frequency_per_year: 0.358, load.LP7.unavailability_h: 1.903}
    relative: 0.05
  - {source: "Gautam 2018, Table 2.1", index: load.LP5.unavailability_h, rising: [battery, base]}
  - {source: "Gautam 2018, Table 2.1", index: load.LP7.unavailability_h, rising: [battery, base]}
  - {source: "Gautam 2018, Table 2.2", index: ecost, rising: [battery, base]}
  - source: Gautam 2018, Tables 2.1 and 2.2
    shown_only: true
    where: {case: base}
    values: {load.LP1.ens_mwh: 0.598, load.LP3.ens_mwh: 0.701, load.LP5.ens_mwh: 0.900, load.LP7.ens_mwh: 0.771, ecost: 22936}
  - source: Gautam 2018, Tables 2.1 and 2.2
    shown_only: true
    where: {case: battery}
    values: {load.LP5.frequency_per_year: 0.249, load.LP5.unavailability_h: 0.929, load.LP7.frequency_per_year: 0.145, load.LP7.unavailability_h: 0.749, ecost: 11989}
