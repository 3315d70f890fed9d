# Each day the batteries keep the highest import as low as they can.
storage:
  kind: peak_shaving
  end_soc: 0.5  # the least at the end of each day, and the charge at the start of the year
  cycles_per_day: 2
  least_power_share: 0
