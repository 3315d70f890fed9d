# No market and no costs.
storage: {kind: full}  # batteries stand by, fully charged
batteries: {}          # those with an owner of their own, such as {store: {kind: investor}}

damage:  # what interruptions cost: give one of the first three
  table: null          # canada_1987, norway_2017, myhre2023, us_2013 or us_2023
  price_per_kwh: null
  path: null           # your own table, with columns sector, duration_min, and cost_per_kw or cost_per_customer
  currency: null       # of the price or of your table
  per_kw_of: null      # peak or demand; null: what the table was made for
  sectors: {}          # the table's name for a sector, such as {farm: industrial}
  hour_factors: null   # 24 factors, by the hour in which an interruption starts
  weekday_factors: null  # 7 factors, from Monday
  month_factors: null    # 12 factors, from January

substation_limit_mw: null             # import above this is shed, with no fault at all
peak_hours: [16, 17, 18, 19, 20, 21]  # for the capacity value of PV
regulation: {}                        # by index: {target, dead_band_percent, slope, cap, weight}
