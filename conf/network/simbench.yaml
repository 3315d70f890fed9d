# @package _global_
# Needs the extra `simbench`.
defaults:
  - override /load: simbench

network:
  kind: simbench
  code: 1-MV-rural--0-sw
