# @package _global_
# Baran and Wu's 33 buses, with the lengths, switches and customers of Myhre 2023.
defaults:
  - override /reliability: myhre2023

network:
  kind: benchmark
  name: ieee33
