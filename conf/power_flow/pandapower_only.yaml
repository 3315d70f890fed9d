# Every solve is a runpp call. Slow; the reference for the default.
defaults:
  - pandapower

kind: pandapower_only
