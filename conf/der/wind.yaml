# @package _global_
# A wind turbine on any network. To feed an island it needs a grid-forming unit, as in der=[wind,battery].
defaults:
  - override /weather: enevoldsen2021

der:
  units:
    wind: {kind: wind, bus: null, rating_mw: null}
