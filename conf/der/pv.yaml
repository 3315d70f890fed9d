# @package _global_
# PV on any network. To feed an island it needs a grid-forming unit, as in der=[pv,battery].
defaults:
  - override /weather: enevoldsen2021

der:
  units:
    pv: {kind: pv, bus: null, rating_mw: null}
