description: >-
  Who owns the battery, and what the regulator pays (Gautam 2018, chapter 3). Prices are synthetic. He gives no
  slope, so a payment is taken to reach its cap, 100, as far above the target as an index of zero is below it.

settings:
  network: gautam_f4
  der: gautam_f4
  load: ieee_rts
  market.damage.table: canada_1987
  market.damage.per_kw_of: demand
  market.substation_limit_mw: 10
  power_flow: none
  method.years: 30000

cases:
  base: {der.units.battery.rating_mw: 0, der.units.pv.rating_mw: 0, controller.islanding: "off"}
  operator: {market: operator}
  investor: {market: investor}
  investor_contract: {market: investor_contract}

factors:
  scheme:
    I:
      market.regulation.saifi: {target: 0.4, dead_band_percent: 20, slope: 277.78, cap: 100, weight: 0.5}
      market.regulation.saidi_h: {target: 1.5, dead_band_percent: 20, slope: 74.074, cap: 100, weight: 0.5}
    II:
      market.regulation.saifi: {target: 0.8, dead_band_percent: 20, slope: 138.89, cap: 100, weight: 0.5}
      market.regulation.saidi_h: {target: 3, dead_band_percent: 20, slope: 37.037, cap: 100, weight: 0.5}

indices: [saifi, saidi_h, segments45.saidi_h, ecost, payment, penalty_chance]

expect:
  - {source: "Gautam 2018, Table 3.3", index: payment, rising: [base, operator]}
  - {source: "Gautam 2018, Table 3.3", index: ecost, rising: [operator, base]}
  - {source: "Gautam 2018, Table 3.4", index: segments45.saifi, rising: [investor, base]}
  - {source: "Gautam 2018, Table 3.4", index: segments45.saidi_h, rising: [investor, base]}
  - {source: "Gautam 2018, Table 3.4", index: segments45.ecost, rising: [investor_contract, base]}
  - {source: "Gautam 2018, Table 3.3", shown_only: true, where: {case: base, scheme: I}, values: {saifi: 1.158, saidi_h: 5.881, ecost: 113300, payment: -22.22}}
  - {source: "Gautam 2018, Table 3.3", shown_only: true, where: {case: operator, scheme: I}, values: {saifi: 0.989, saidi_h: 5.074, ecost: 77720, payment: -10.08}}
  - {source: "Gautam 2018, Table 3.3", shown_only: true, where: {case: base, scheme: II}, values: {reward: 30.99}}
  - {source: "Gautam 2018, Table 3.3", shown_only: true, where: {case: operator, scheme: II}, values: {reward: 45.31}}
