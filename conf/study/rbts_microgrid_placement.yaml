description: Where in the microgrid its units should stand (Enevoldsen and Johansen 2021, section 5.7.1).

settings:
  network: rbts_bus6_f4
  der: rbts_microgrid
  load: ieee_rts
  power_flow: none
  controller.shedding: all_or_nothing
  method.years: 20000

factors:
  der.units.wind.bus: [B53, B54, B56, B57, B58]  # PV and battery follow the wind turbine

indices: [microgrid.saifi, microgrid.saidi_h, microgrid.ens_mwh]

expect:
  - source: Enevoldsen and Johansen 2021, Figure 5.11
    index: microgrid.ens_mwh
    factor: der.units.wind.bus
    rising: [B58, B57, B56, B54, B53]
