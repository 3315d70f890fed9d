description: >-
  Lauzon's five scenarios by the Markov chain and by simulation (2023, section 4.4). His load profiles are not
  published: the IEEE RTS curve is bent to each load's mean and peak, so the three peaks coincide. The feeder's
  details are inferred from his s0, which is therefore no check.

settings:
  network: lauzon_f1
  der: lauzon_f1
  load: shaped
  market: uniform
  market.storage: {low_soc: 0.5, high_soc: 0.8}
  controller.storage_lasts_the_step: true  # section 4.3.2.3
  power_flow: none
  method.step_mw: 0.01
  method.overlap: false
  method.years: 2000000

cases:
  s0: {controller.islanding: "off"}
  s1: {controller.shedding: all_or_nothing, controller.shed_loads_return: false, der.units.battery.rating_mw: 0}
  s2: {controller: lauzon_staged, der.units.battery.rating_mw: 0}
  s3: {controller.shedding: all_or_nothing, controller.shed_loads_return: false}
  s4: {controller: lauzon_staged}

factors:
  method: [markov, monte_carlo]

indices: [microgrid.saifi, microgrid.saidi_h, microgrid.ens_mwh]

expect:
  - &agree {source: the same model simulated, index: microgrid.saifi, factor: method, alike: [markov, monte_carlo], relative: 0.01, standard_errors: 3}
  - {<<: *agree, index: microgrid.saidi_h}
  - {<<: *agree, index: microgrid.ens_mwh}
  - &order {source: "Lauzon 2023, Table 4.6", index: microgrid.saifi, rising: [s4, s3, s2, s1, s0]}
  - {<<: *order, index: microgrid.saidi_h}
  - {<<: *order, index: microgrid.ens_mwh}
  - {source: "Lauzon 2023, Table 4.6", where: {case: s0, method: markov}, values: {microgrid.saifi: 0.335}, absolute: 0.0005}
  - source: Lauzon 2023, Table 4.6
    where: {case: s0, method: markov}
    values: {microgrid.saidi_h: 2.189, microgrid.ens_mwh: 0.9940}
    relative: 0.045
  - {source: "Lauzon 2023, Table 4.6", where: {case: s1, method: markov}, values: {microgrid.saifi: 0.331}, shown_only: true}
  - source: Lauzon 2023, Table 4.6
    where: {case: s1, method: markov}
    values: {microgrid.saidi_h: 2.010, microgrid.ens_mwh: 0.9050}
    relative: 0.065
  - {source: "Lauzon 2023, Table 4.6", where: {case: s3, method: markov}, values: {microgrid.saidi_h: 0.578}, relative: 0.02}
  - {source: "Lauzon 2023, Table 4.6", where: {case: s4, method: markov}, values: {microgrid.saifi: 0.077}, relative: 0.025}
  - source: Lauzon 2023, Table 4.6
    where: {case: s2, method: markov}
    values: {microgrid.saifi: 0.161, microgrid.saidi_h: 0.849, microgrid.ens_mwh: 0.4952}
    shown_only: true
  - source: Lauzon 2023, Table 4.6
    where: {case: s3, method: markov}
    values: {microgrid.saifi: 0.132, microgrid.ens_mwh: 0.2663}
    shown_only: true
  - source: Lauzon 2023, Table 4.6
    where: {case: s4, method: markov}
    values: {microgrid.saidi_h: 0.404, microgrid.ens_mwh: 0.1840}
    shown_only: true
  - {baseline: true, relative: 0.001}
