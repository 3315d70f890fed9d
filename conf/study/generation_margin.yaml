description: >-
  Generation against load in a microgrid, with and without uncertainty and reconfiguration (Allahnoori et al. 2014).
  The paper's network is not given, so feeder 4 of RBTS Bus 6 stands in, with a tie that can carry 3 MW.

settings:
  method: margin
  network: rbts_bus6_f4
  network.elements:
    bus: {reserve: {vn_kv: 33}}
    ext_grid: {reserve: {bus: reserve, max_p_mw: 3}}
    switch: {tie: {bus: B58, element: reserve, closed: false}}
  der.microgrids.microgrid.switch: S53 breaker
  der.units.generation: {kind: dispatchable, bus: B58, rating_mw: 1, grid_forming: true}  # its size follows from the ratio
  controller.shedding: least_cost
  controller.failed_transfer_probability: 0.1
  controller.internal_shutdown_probability: 1
  controller.restart_h: 0.25
  market.damage.table: norway_2017
  power_flow: none

factors:
  method.generation_to_load: [0.6, 0.8, 1.0, 1.2]
  uncertainty:
    without: {method.generation_deviation: 0, method.load_deviation: 0}
    with: {method.generation_deviation: 0.07, method.load_deviation: 0.07}
  reconfiguration:
    without: {controller.use_ties: false, controller.islanding: no_support}
    with: {controller.use_ties: true, controller.islanding: full_support}

indices: [saifi, saidi_h, ens_mwh, microgrid.ens_mwh]

expect:
  - {source: "Allahnoori et al. 2014, Tables 3 to 6", index: ens_mwh, factor: method.generation_to_load, rising: [1.2, 1.0, 0.8, 0.6], where: {uncertainty: with}}
  - {source: "Allahnoori et al. 2014, Tables 3 to 6", index: ens_mwh, factor: reconfiguration, rising: [with, without]}
  - source: "Allahnoori et al. 2014, section 4: a margin below zero sheds load"
    index: microgrid.ens_mwh
    factor: uncertainty
    rising: [without, with]
    where: {method.generation_to_load: 1.0}
