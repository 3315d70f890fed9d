description: >-
  Two line faults while the controller cannot reach three sensors (Myhre 2023, section 6.3.2). Her figure of the
  failed links is not available; those of L1, L3 and L4 are chosen. Each of these lines takes an hour to inspect.

settings:
  network: ict_feeder
  controller: smart_ict
  controller.inspection_h_per_line: 1
  reliability.switch.switching_h: 0  # the crew that finds the fault is at the switch
  method: scenario
  method.runs: 2000
  method.background: true
  method.horizon_h: 10

cases:
  connected:
    method.failures: [{component: L3}, {component: L5, at_h: 0.5}]
  cut_off:
    method.failures:
      - {component: ICTL2}
      - {component: ICTL4}
      - {component: ICTL5}
      - {component: L3}
      - {component: L5, at_h: 0.5}

indices: [saidi_h, ens_mwh, load.B2.unavailability_h]

expect:
  - {source: "Myhre 2023, Figure 6.8", where: {case: cut_off}, values: {load.B2.unavailability_h: 3, load.B3.unavailability_h: 3}, relative: 0.02}
  - {source: "Myhre 2023, section 6.3.2", index: ens_mwh, rising: [connected, cut_off]}
