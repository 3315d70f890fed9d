description: >-
  Five years of growth against a 10 MW substation (Gautam 2018, section 3.5.3). An investor with no contract
  helps only as far as the upstream peak and the local one coincide. The size and hours of the capacity contract with
  the transmission operator (equation 3.9) are assumed. The load factors are inferred from his Table 3.2.

settings:
  network: gautam_f4
  der: gautam_f4
  der.units.battery: {rating_mw: 2, energy_mwh: 14}
  load: shaped
  load.growth_percent: 4.5
  market.substation_limit_mw: 10
  market.storage.capacity_mw: 1
  market.storage.capacity_penalty_per_mwh: 1000
  power_flow: none
  method.years: 2000

cases:
  operator: &morning {market: operator, market.storage.synthetic_peak_hour: 8, market.storage.capacity_hours: [7, 8, 9]}
  investor_contract: {<<: *morning, market: investor_contract, market.storage.contract_penalty_per_mwh: 10000}
  investor: {<<: *morning, market: investor}
  investor_coinciding: {market: investor, market.storage.capacity_hours: [17, 18, 19]}

factors:
  load.year: [0, 1, 2, 3, 4, 5]

indices: [ens_mwh, shortage_mwh, deferred_years, market_revenue, capacity_delivered_mwh]

expect:
  # With nothing shed at the limit, ENS grows only with the load. In year 5 the peak is 12.3 MW, beyond the battery.
  - {source: "Gautam 2018, Figure 3.7", where: {case: [operator, investor_contract], load.year: [0, 1, 2, 3, 4]}, values: {shortage_mwh: 0}, absolute: 0}
  - {source: "Gautam 2018, Figure 3.7", index: ens_mwh, where: {case: investor}, factor: load.year, rising: [0, 3, 4, 5]}
  - {source: "Gautam 2018, Figure 3.7", index: ens_mwh, where: {load.year: [4, 5]}, rising: [operator, investor]}
  - {source: "Gautam 2018, section 3.5.3", index: ens_mwh, where: {load.year: 5}, rising: [investor_contract, investor_coinciding, investor]}
  - {source: "Gautam 2018, Figure 3.7", where: {case: [operator, investor_contract], load.year: 5}, values: {shortage_mwh: 0}, shown_only: true}
  - {source: "1 MW for 3 hours a day", where: {load.year: 0}, values: {capacity_delivered_mwh: 1095}, absolute: 0.001}
  - {baseline: true, relative: 0.001}
