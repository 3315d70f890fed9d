# The RBTS built with cables (Allan et al. 1991): every section takes the cable figures.
line: {failure_rate_per_km: 0.04, repair_h: 30}
switch: {switching_h: 3}
