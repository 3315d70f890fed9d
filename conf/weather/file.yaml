# Each simulated year meets one of the file's years.
wind: {kind: file}
sun: {kind: file}
path: ???  # EPW, TMY3, or a table with time and any of wind_m_s, irradiance_w_m2, temperature_c
