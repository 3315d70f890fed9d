description: >-
  Who owns the battery, and what the regulator pays (Gautam 2018, chapter 3). Prices are synthetic. He gives no
  slope, so a payment is taken to reach its cap, 100, as far above the target as an index of zero is below it.
  The load factors are inferred from his EENS; rts_curve is the base without them.

settings:
  network: gautam_f4
  der: gautam_f4
  load: shaped
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  power_flow: none
  method.years: 100000

cases:
  base: &base {der.units.battery.rating_mw: 0, der.units.pv.rating_mw: 0, controller.islanding: "off"}
  operator: {market: operator}
  investor: {market: investor}
  investor_contract: {market: investor_contract}
  rts_curve: {<<: *base, load: ieee_rts}

factors:
  scheme:
    I:
      market.regulation.saifi: {target: 0.4, dead_band_percent: 20, slope: 277.78, cap: 100, weight: 0.5}
      market.regulation.saidi_h: {target: 1.5, dead_band_percent: 20, slope: 74.074, cap: 100, weight: 0.5}
    II:
      market.regulation.saifi: {target: 0.8, dead_band_percent: 20, slope: 138.89, cap: 100, weight: 0.5}
      market.regulation.saidi_h: {target: 3, dead_band_percent: 20, slope: 37.037, cap: 100, weight: 0.5}

indices: [saifi, saidi_h, segments45.saidi_h, ecost, payment, penalty_chance]

# His LP8, 17 and 21 are LP31, 29 and 38 here.
expect:
  - source: Gautam 2018, Table 3.2
    where: {case: base, scheme: I}
    values:
      {load.LP31.frequency_per_year: 1.289, load.LP31.unavailability_h: 6.532, load.LP29.frequency_per_year: 1.56,
       load.LP29.unavailability_h: 7.989, load.LP38.frequency_per_year: 1.783, load.LP38.unavailability_h: 9.003}
    relative: 0.017
    standard_errors: 4
  - source: Gautam 2018, Table 3.2
    where: {case: operator, scheme: I}
    values: {load.LP31.frequency_per_year: 1.289, load.LP31.unavailability_h: 6.532}
    relative: 0.017
    standard_errors: 4
  - source: Gautam 2018, Table 3.2
    where: {case: operator, scheme: I}
    values:
      {load.LP29.frequency_per_year: 0.991, load.LP29.unavailability_h: 5.258, load.LP38.frequency_per_year: 1.167,
       load.LP38.unavailability_h: 5.79}
    shown_only: true
  - {source: "Gautam 2018, Table 3.3", where: {case: base, scheme: I}, values: {saifi: 1.158, saidi_h: 5.881}, relative: 0.012, standard_errors: 4}
  - {source: "Gautam 2018, Table 3.3", where: {case: base, scheme: I}, values: {ecost: 113300}, shown_only: true}
  - source: Gautam 2018, Table 3.3
    where: {case: operator, scheme: I}
    values: {saifi: 0.989, saidi_h: 5.074}
    relative: 0.03
    standard_errors: 4
  - {source: "Gautam 2018, Table 3.3", index: payment, rising: [base, operator]}
  - {source: "Gautam 2018, Table 3.3", index: ecost, rising: [operator, base]}
  - {source: "Gautam 2018, Table 3.4", index: segments45.saifi, from_to: [base, investor], change_percent: -29.61, where: {scheme: I}, absolute: 8, standard_errors: 4}
  - {source: "Gautam 2018, Table 3.4", index: segments45.saidi_h, from_to: [base, investor], change_percent: -28.33, where: {scheme: I}, absolute: 4, standard_errors: 4}
  - {source: "Gautam 2018, Table 3.4", index: segments45.ecost, from_to: [base, investor], change_percent: -31.29, where: {scheme: I}, absolute: 4, standard_errors: 4}
  - {source: "Gautam 2018, section 3.5.2", index: segments45.saidi_h, alike: [investor, investor_contract], absolute: 0}
  - &energy
    source: Gautam 2018, Table 3.2
    where: {case: rts_curve, scheme: I}
    values: {load.LP31.ens_mwh: 0.99, load.LP29.ens_mwh: 1.518, load.LP38.ens_mwh: 6.374}
    shown_only: true
  - {<<: *energy, where: {case: base, scheme: I}}  # the load factors are inferred from these, so they are no check
  - source: Gautam 2018, Table 3.2
    where: {case: operator, scheme: I}
    values: {load.LP29.ens_mwh: 0.858, load.LP38.ens_mwh: 3.965}
    shown_only: true
  - {source: "Gautam 2018, Table 3.3", where: {case: base, scheme: I}, values: {payment: -22.22}, shown_only: true}
  - {source: "Gautam 2018, Table 3.3", where: {case: operator, scheme: I}, values: {ecost: 77720, payment: -10.08}, shown_only: true}
  - {source: "Gautam 2018, Table 3.3", where: {case: base, scheme: II}, values: {reward: 30.99}, shown_only: true}
  - {source: "Gautam 2018, Table 3.3", where: {case: operator, scheme: II}, values: {reward: 45.31}, shown_only: true}
  - {baseline: true, relative: 0.001}
