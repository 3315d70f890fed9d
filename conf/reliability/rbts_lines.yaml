# The RBTS built with overhead lines (Allan et al. 1991).
by_voltage:
  33kv:
    line: {failure_rate_per_km: 0.046, repair_h: 8}
    switch: {switching_h: 2}
