# @package _global_
# Feeder 4 of RBTS Bus 6, as modified by Enevoldsen and Johansen 2021.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus6_f4
  case: E                   # A to F: which switches there are, and whether transformers have spares
  rates_kv: 11              # this voltage's reliability data everywhere; null for each element's own
  feeders: []               # only these, with no ties; [] for all
  perfect_laterals: false   # true: they never fail
  perfect_transformers: []  # load points whose transformer never fails, or [all]
