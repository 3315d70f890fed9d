description: A microgrid on feeder 4 of RBTS Bus 6, step by step (Enevoldsen and Johansen 2021, chapter 5).

settings:
  network: rbts_bus6_f4
  der: rbts_microgrid
  load: ieee_rts
  power_flow: none
  controller.shedding: all_or_nothing
  method.years: 100000

cases:
  passive: {controller.islanding: "off"}
  dg: {der.units.battery.rating_mw: 0}
  priority: {der.units.battery.rating_mw: 0, controller.shedding: priority}
  battery: {}

indices: [microgrid.saifi, microgrid.saidi_h, microgrid.ens_mwh, saidi_h]

expect:
  - &table
    source: Enevoldsen and Johansen 2021, Table 5.6
    where: {case: passive}
    values: {microgrid.saifi: 2.5869, microgrid.saidi_h: 8.1175}
    relative: 0.15
  - <<: *table
    source: Enevoldsen and Johansen 2021, Table 5.9
    where: {case: dg}
    values: {microgrid.saifi: 2.0684, microgrid.saidi_h: 5.3811}
  - <<: *table
    source: Enevoldsen and Johansen 2021, Table 5.12
    where: {case: priority}
    values: {microgrid.saifi: 1.5131, microgrid.saidi_h: 3.2414}
  - <<: *table
    source: Enevoldsen and Johansen 2021, Table 5.15
    where: {case: battery}
    values: {microgrid.saifi: 1.5402, microgrid.saidi_h: 3.3391}
  - &shown
    source: Enevoldsen and Johansen 2021, Table 5.9
    shown_only: true
    where: {case: dg}
    values: {microgrid.ens_mwh: 8.9574, microgrid.iosr: 0.5635, microgrid.ilolp: 0.4365, microgrid.miop: 0.0010}
  - <<: *shown
    source: Enevoldsen and Johansen 2021, Table 5.15
    where: {case: battery}
    values: {microgrid.ens_mwh: 5.5212, microgrid.iosr: 0.8447, microgrid.ilolp: 0.1553, microgrid.miop: 0.0010}
  - {source: "Enevoldsen and Johansen 2021, Figure 5.5", index: microgrid.ens_mwh, rising: [battery, priority, dg, passive]}
