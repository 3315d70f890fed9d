# Lauzon 2023, section 4.4.1. He gives no peak irradiance; the standard one is assumed.
sun: {kind: beta, alpha: 1.92, beta: 2.68, peak_w_m2: 1000, sunrise_h: 8, sunset_h: 19}  # his hour 18 has sun (section 4.2.2.1)
