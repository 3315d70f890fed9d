description: >-
  Generation against load in a microgrid, with and without uncertainty and reconfiguration (Allahnoori et al. 2014).
  The paper's network is not given, so feeder 4 of RBTS Bus 6 stands in, with a tie that can carry 3 MW. Beside it
  stands their load point 6, with the failure data that its step values in section 4 imply.

settings:
  method: margin
  method.storage_share: 0.1
  network: rbts_bus6_f4
  network.elements:
    bus:
      reserve: {vn_kv: 33}
      upstream: {vn_kv: 0.4}
      point6: {vn_kv: 0.4, failure_rate: 0.125, repair_h: 5.936}
    ext_grid:
      reserve: {bus: reserve, max_p_mw: 3}
      upstream: {bus: upstream, failure_rate: 0.21, repair_h: 34.24}
    switch:
      tie: {bus: B58, element: reserve, closed: false}
      coupling: {bus: upstream, element: point6, type: CB}
    load: {point6: {bus: point6, p_mw: 0.5}}
  der.microgrids: {microgrid: {switch: S53 breaker}, point6: {switch: coupling}}
  der.units.generation: &unit {kind: dispatchable, bus: B58, rating_mw: 1, grid_forming: true}  # its size follows from the ratio
  der.units.point6: {<<: *unit, bus: point6}
  controller.shedding: least_cost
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

indices: [saifi, saidi_h, ens_mwh, microgrid.ens_mwh, point6.saifi, point6.saidi_h]

expect:
  - source: Allahnoori et al. 2014, section 4  # nearly circular: it checks only the shedding and the weight of each step
    where: {method.generation_to_load: 1.0, uncertainty: with}
    values: {point6.saifi: 0.14, point6.saidi_h: 1.24}
    absolute: 0.005
  - {source: "Allahnoori et al. 2014, Tables 3 to 5", index: ens_mwh, rising: [1.2, 1.0, 0.8], factor: method.generation_to_load, where: {uncertainty: with}}
  - {source: "Allahnoori et al. 2014, section 4", index: ens_mwh, rising: [0.8, 0.6], factor: method.generation_to_load}
  - {source: "Allahnoori et al. 2014, Tables 3 to 5", index: ens_mwh, rising: [with, without], factor: reconfiguration}
  - {baseline: true, relative: 0.001}
