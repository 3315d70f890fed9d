description: >-
  A peak-shaving battery behind a recloser (Gautam 2018, chapter 2). The IEEE RTS curve stands in for his sector profiles,
  bent to load factors that are inferred from his EENS.

settings:
  network: gautam_f1
  der: gautam_f1
  load: shaped
  market: peak_shaving
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none
  method.years: 1000000

cases:
  base: {der.units.battery.rating_mw: 0, der.units.pv.rating_mw: 0, controller.islanding: "off"}
  battery: {}  # with the PV, which section 2.4.1 islands too
  future:  # Table 2.3. The loads furthest from the substation are shed first
    {load.scaling: 1.05, market.substation_limit_mw: 5.8, method.years: 20000, controller.islanding: "off",
     der.units.battery.rating_mw: 0, der.units.pv.rating_mw: 0,
     network.elements.load: {LP2: {priority: -1}, LP3: {priority: -2}, LP4: {priority: -3}, LP5: {priority: -4}, LP6: {priority: -5}, LP7: {priority: -6}}}
  future_battery: {load.scaling: 1.05, market.substation_limit_mw: 5.8}
  # Section 2.4.3: seven-hour batteries of other sizes. He prints no numbers.
  250_kw: {method.years: 20000, der.units.battery: {rating_mw: 0.25, energy_mwh: 1.75}}
  500_kw: {method.years: 20000, der.units.battery: {rating_mw: 0.5, energy_mwh: 3.5}}
  1_mw: {method.years: 20000, der.units.battery: {rating_mw: 1, energy_mwh: 7}}
  2_mw: {method.years: 20000}
  4_mw: {method.years: 20000, der.units.battery: {rating_mw: 4, energy_mwh: 28}}

indices: [saifi, saidi_h, segment2.saifi, segment2.saidi_h, ecost, pv_capacity_value_with_storage]

expect:
  - source: Gautam 2018, Table 2.1
    where: {case: [base, battery]}
    values:
      {load.LP1.frequency_per_year: 0.303, load.LP1.unavailability_h: 1.208, load.LP3.frequency_per_year: 0.315,
       load.LP3.unavailability_h: 1.444}
    relative: 0.015
    standard_errors: 4
  - source: Gautam 2018, Table 2.1
    where: {case: base}
    values:
      {load.LP5.frequency_per_year: 0.356, load.LP5.unavailability_h: 1.744, load.LP7.frequency_per_year: 0.358,
       load.LP7.unavailability_h: 1.903}
    relative: 0.04
    standard_errors: 4
  - source: Gautam 2018, Table 2.2
    where: {case: base}
    values: {saifi: 0.313, saidi_h: 1.339, segment2.saifi: 0.354, segment2.saidi_h: 1.785}
    relative: 0.025
    standard_errors: 4
  - source: Gautam 2018, Table 2.2
    where: {case: battery}
    values: {saifi: 0.307, saidi_h: 1.304}
    relative: 0.025
    standard_errors: 4
  - {source: "Gautam 2018, Table 2.2", where: {case: battery}, values: {segment2.saidi_h: 0.695, ecost: 11989}, relative: 0.035, standard_errors: 4}
  - {source: "Gautam 2018, Table 2.2", where: {case: battery}, values: {segment2.saifi: 0.167}, shown_only: true}
  - source: Gautam 2018, Table 2.1
    where: {case: battery}
    values: {load.LP7.frequency_per_year: 0.145, load.LP7.unavailability_h: 0.749}
    relative: 0.085
    standard_errors: 4
  - {source: "Gautam 2018, Table 2.2", where: {case: base}, values: {ecost: 22936}, relative: 0.025, standard_errors: 4}
  - {source: "Gautam 2018, Table 2.3", where: {case: future_battery}, values: {saifi: 0.316, saidi_h: 1.314}, relative: 0.04, standard_errors: 4}
  - {source: "Gautam 2018, Table 2.3", where: {case: future_battery}, values: {ecost: 16694}, shown_only: true}
  - {source: "Gautam 2018, Table 2.3", index: ecost, rising: [battery, future_battery, future]}
  - {source: "Gautam 2018, Table 2.1", index: load.LP7.unavailability_h, rising: [battery, base]}
  - source: Gautam 2018, Table 2.1  # the load factors are inferred from these, so they are no check
    where: {case: base}
    values: {load.LP1.ens_mwh: 0.598, load.LP3.ens_mwh: 0.701, load.LP5.ens_mwh: 0.9, load.LP7.ens_mwh: 0.771}
    shown_only: true
  - source: Gautam 2018, Table 2.1
    where: {case: battery}
    values: {load.LP5.frequency_per_year: 0.249, load.LP5.unavailability_h: 0.929}
    shown_only: true
  - {source: "Gautam 2018, Table 2.3", where: {case: future}, values: {saifi: 1.708, saidi_h: 2.735, ecost: 636819}, shown_only: true}
  - {source: "Gautam 2018, Figure 2.5", index: ecost, rising: [4_mw, 2_mw, 1_mw, 500_kw, 250_kw]}
  - {source: "Gautam 2018, Figure 2.5", index: pv_capacity_value_with_storage, rising: [250_kw, 500_kw, 1_mw]}
  - {source: "Gautam 2018, Figure 2.5: it saturates", index: pv_capacity_value_with_storage, alike: [1_mw, 2_mw, 4_mw], shown_only: true}
  - {baseline: true, relative: 0.001}
