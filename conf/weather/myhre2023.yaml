# A synthetic stand-in for Myhre's weather year at Rygge, which is not available.
# It gives her microgrid's mean output: 0.22 MW of wind and 0.12 MW of PV.
wind: {kind: weibull, shape: 2, scale_m_s: 2.9}
sun:
  kind: clear_sky
  peak_w_m2: 1000
  monthly_percent: [8, 19, 37, 55, 69, 76, 72, 58, 42, 23, 11, 6]
  noise_w_m2: 100
