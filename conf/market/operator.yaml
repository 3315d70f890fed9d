# The network's operator trades the batteries, after keeping the substation within its limit (equations 3.6 to 3.15).
defaults:
  - investor

storage:
  kind: operator
  shedding_cost_per_mwh: 10000
