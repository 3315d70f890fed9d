description: >-
  Two line faults while the controller cannot reach three sensors (Myhre 2023, section 6.3.2). The two failed links
  are those of the figure in her program RELSAD.

settings:
  network: ict_feeder
  controller: smart_ict
  controller.automation.unreachable_section_h: 1  # section 6.3.3
  reliability.repair_starts: at_fault  # inferred: in section 6.3.2 some repairs end within the three hours
  method: scenario
  method.runs: 2000
  method.background: true
  method.horizon_h: 10

cases:
  connected:
    method.failures: [{component: L3}, {component: L5, at_h: 0.5}]
  cut_off:
    method.failures:
      - {component: ICTL27}
      - {component: ICTL41}
      - {component: L3}
      - {component: L5, at_h: 0.5}

indices: [saidi_h, ens_mwh, load.B2.unavailability_h]

expect:
  - source: Myhre 2023, Figure 6.8
    where: {case: cut_off}
    values: {load.B2.unavailability_h: 3, load.B3.unavailability_h: 3}
    relative: 0.001
    standard_errors: 4
  - {source: "Myhre 2023, section 6.3.2", index: ens_mwh, rising: [connected, cut_off]}
  - {source: "Myhre 2023, Figure 6.6: its peak, which is no median", where: {case: cut_off}, values: {saidi_h_p50: 3}, shown_only: true}
  - {baseline: true, relative: 0.001}
