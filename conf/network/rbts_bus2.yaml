# @package _global_
# Bus 2 of the Roy Billinton Test System (Allan et al. 1991).
defaults:
  - override /reliability: rbts_lines

network:
  kind: rbts
  name: rbts_bus2
  case: A                   # A to F: which switches there are, and whether transformers have spares
  rates_kv: null            # this voltage's reliability data everywhere; null for each element's own
  feeders: []               # only these, with no ties; [] for all
  perfect_laterals: false   # true: they never fail
  perfect_transformers: []  # load points whose transformer never fails, or [all]
