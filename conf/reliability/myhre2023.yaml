# Myhre 2023, section 4.3.1: one hour of sectioning, then a repair that is under two hours in 67 % of
# faults. Her gamma distribution's shape is not given; shape 1 is assumed, so the mean is 0.902 × 2 h.
line: {failure_rate_per_km: 0.07, repair_h: 1.804}
repair_starts: after_isolation
