# Enevoldsen and Johansen 2021, Tables 5.2 and 5.3. Each hour is drawn on its own.
wind: {kind: weibull, mean_m_s: 7.5, deviation_m_s: 2.6}  # or shape and scale_m_s
sun:
  kind: clear_sky
  peak_w_m2: 1000
  monthly_percent: [51.8, 62.7, 76.9, 89.6, 97.3, 100, 98.3, 91.9, 80.7, 66.5, 54.0, 48.3]
  noise_w_m2: 1  # not given; their equation 2.38 is a density only for this value
