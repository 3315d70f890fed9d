# @package _global_
# A SimBench grid with its profiles. Needs the extra `simbench`.
defaults:
  - override /load: simbench

network:
  kind: simbench
  code: 1-MV-rural--0-sw
