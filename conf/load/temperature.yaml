# Myhre 2023, equation 4.8: each customer draws a × °C + b kW. Needs weather=file.
kind: temperature
path: ???  # columns sector, season (high_load, low_load), day_type (weekday, weekend), hour_start, a, b
high_load_months: [11, 12, 1, 2]
sectors: {}  # the table's name for a sector, such as {trade: retail}
