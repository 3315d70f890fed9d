# @package _global_
# The feeder of Myhre 2023, chapter 6.
defaults:
  - override /reliability: ict_feeder

network:
  kind: benchmark
  name: ict_feeder
