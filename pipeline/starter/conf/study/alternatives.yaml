# yaml-language-server: $schema=../../.gridrel/schema/study.json
description: A recloser, a tie and a battery, each against the network as it is.

cases:  # the first is the base
  today: {}
  recloser:
    network.elements.switch:
      New recloser: {bus: Church, element: North 2, type: recloser}
  tie:
    network.elements.line:
      New tie: {from_bus: Valley, to_bus: Harbour, length_km: 3, r_ohm_per_km: 0.31, x_ohm_per_km: 0.37, max_i_ka: 0.35}
    network.elements.switch:
      New tie switch: {bus: Valley, element: New tie, closed: false}
      Harbour switch: {bus: Harbour, element: New tie}
  battery:
    der.microgrids.Valley.switch: Valley switch
    der.units.New battery: {kind: battery, bus: Valley, rating_mw: 0.6, energy_mwh: 1, grid_forming: true}

expect:
  - {baseline: true, relative: 0.001}  # once you trust the results: gridrel accept study=alternatives
