# The batteries follow your own file, as far as their power and energy allow.
storage:
  kind: schedule
  path: ???  # a year, week or day in MW, positive for discharging: a column for each battery, or storage_mw for all
  start_soc: 0.5
