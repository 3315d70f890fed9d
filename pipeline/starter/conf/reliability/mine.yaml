# yaml-language-server: $schema=../../.gridrel/schema/reliability.json
# Fills the entries that the tables leave empty. Rates are per year. Put your own statistics here.
line: {failure_rate_per_km: 0.065, repair_h: 5}
cable: {failure_rate_per_km: 0.04, repair_h: 30}  # lines of type cs
switch: {switching_h: 1}
