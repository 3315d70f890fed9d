description: >-
  Manual operation against automation that can fail (Myhre 2023, section 6.3.1). as_relsad leaves her text for her
  program, in which a failed remote switch delays nothing and any delay is an interruption.

settings:
  network: ict_feeder
  method.years: 200000

cases:
  manual: {controller: manual}
  smart: {controller: smart_ict}
  as_relsad:
    controller: smart_ict
    controller.automation.switch.failure_rate: 0
    indices.sustained_minutes: 0.01  # a sensor's new signal takes 2 s, and fills one of her five-minute steps

indices: [saifi, saidi_h, ens_mwh, maifi_e]

expect:
  - source: Myhre 2023, Table 6.5
    where: {case: manual}
    values: {saifi: 0.5983, saidi_h: 0.9443, ens_mwh: 1.0916}
    relative: 0.02
    standard_errors: 4
  - source: Myhre 2023, Tables 6.2 to 6.4
    where: {case: manual}
    values:
      {load.B2.frequency_per_year: 0.5983, load.B2.unavailability_h: 0.6643, load.B2.ens_mwh: 0.1654,
       load.B3.frequency_per_year: 0.5983, load.B3.unavailability_h: 0.6643, load.B3.ens_mwh: 0.1631,
       load.B4.frequency_per_year: 0.5981, load.B4.unavailability_h: 0.6643, load.B4.ens_mwh: 0.0815,
       load.B5.frequency_per_year: 0.5983, load.B5.unavailability_h: 1.4233, load.B5.ens_mwh: 0.3158,
       load.B6.frequency_per_year: 0.5985, load.B6.unavailability_h: 0.6651, load.B6.ens_mwh: 0.3657}
    relative: 0.02
    standard_errors: 4
  - {source: "Myhre 2023, Table 6.5", where: {case: smart}, values: {saifi: 0.1064, saidi_h: 0.3339}, relative: 0.06, standard_errors: 4}
  - {source: "Myhre 2023, Table 6.5", where: {case: smart}, values: {ens_mwh: 0.2535}, relative: 0.07, standard_errors: 4}
  - source: Myhre 2023, Tables 6.2 to 6.4
    where: {case: [smart, as_relsad]}
    values: {load.B5.frequency_per_year: 0.2169, load.B5.unavailability_h: 0.7909, load.B5.ens_mwh: 0.1764}
    relative: 0.035
    standard_errors: 4
  - source: Myhre 2023, Tables 6.2 to 6.4
    where: {case: smart}
    values: &others
      {load.B2.frequency_per_year: 0.0418, load.B2.unavailability_h: 0.0668, load.B2.ens_mwh: 0.0167,
       load.B3.frequency_per_year: 0.0418, load.B3.unavailability_h: 0.0668, load.B3.ens_mwh: 0.0162,
       load.B4.frequency_per_year: 0.0418, load.B4.unavailability_h: 0.0668, load.B4.ens_mwh: 0.0081,
       load.B6.frequency_per_year: 0.042, load.B6.unavailability_h: 0.0671, load.B6.ens_mwh: 0.0362}
    shown_only: true
  - source: Myhre 2023, Table 6.5
    where: {case: as_relsad}
    values: {saifi: 0.1064, saidi_h: 0.3339, ens_mwh: 0.2535}
    relative: 0.02
    standard_errors: 4
  - {source: "Myhre 2023, Tables 6.2 to 6.4", where: {case: as_relsad}, values: *others, relative: 0.09, standard_errors: 4}
  - {baseline: true, relative: 0.001}
