# An investor trades the batteries day ahead, with no regard for the substation (Gautam 2018, equation 3.16).
storage:
  kind: investor
  prices_path: null               # a year with a column price_per_mwh; null: a synthetic series
  synthetic_peak_hour: 18
  end_soc: 0                      # the least at the end of each day, and the charge at the start of the year
  cycles_per_day: 2
  least_power_share: 0            # of its rating, whenever a battery runs
  cost_per_mwh: 0                 # of wear, on all that goes in or out
  capacity_mw: 0                  # owed to the transmission operator
  capacity_hours: []              # in these hours of each day
  capacity_penalty_per_mwh: null  # null: it must be delivered
