# @package _global_
# The validation feeder of Myhre 2023, section 3.5.2.
defaults:
  - override /reliability: six_bus

network:
  kind: benchmark
  name: six_bus
