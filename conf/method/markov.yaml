# @package _global_
# Failure mode analysis, with a Markov chain for each island (Lauzon 2023).
defaults:
  - override /power_flow: none

method:
  kind: markov
  step_mw: null            # of generation, and times a step's length of charge; null: as fine as the error asks
  resolution_error: 0.003  # the change of the islands' indices from a step twice as large
