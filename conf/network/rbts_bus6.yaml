# @package _global_
# Bus 6 of the Roy Billinton Test System. Published results use 11 kV data on its 33 kV feeder too.
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus6
  case: A                   # A to F: which switches there are, and whether transformers have spares
  rates_kv: 11              # this voltage's reliability data everywhere; null for each element's own
  feeders: []               # only these, with no ties; [] for all
  perfect_laterals: false   # true: they never fail
  perfect_transformers: []  # load points whose transformer never fails, or [all]
