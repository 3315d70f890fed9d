description: Manual operation against automation that can fail (Myhre 2023, section 6.3.1).

settings:
  network: ict_feeder
  method.years: 200000

cases:
  manual: {controller: manual}
  smart: {controller: smart_ict}

indices: [saifi, saidi_h, ens_mwh, maifi_e]

expect:
  - {source: "Myhre 2023, Table 6.5", where: {case: manual}, values: {saifi: 0.5983, saidi_h: 0.9443}, relative: 0.04}
  - {source: "Myhre 2023, Table 6.5", where: {case: smart}, values: {saidi_h: 0.3339}, relative: 0.10}
  - {source: "Myhre 2023, Table 6.5", shown_only: true, where: {case: manual}, values: {ens_mwh: 1.0916}}
  - {source: "Myhre 2023, Table 6.5", shown_only: true, where: {case: smart}, values: {saifi: 0.1064, ens_mwh: 0.2535}}
