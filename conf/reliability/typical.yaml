# Fills the entries that a network leaves empty. Rates are per year.
# The figures are the RBTS's for 11 kV (Allan et al. 1991): put your own statistics in their place.
line: {failure_rate_per_km: 0.065, temporary_failure_rate_per_km: 0, repair_h: 5}
cable: {failure_rate_per_km: 0.04, temporary_failure_rate_per_km: 0, repair_h: 30}  # lines of type cs
trafo: {failure_rate: 0.015, repair_h: 200, replacement_h: 10}  # replacement_h where `spare` is set
regulator: {failure_rate: 0, repair_h: 200, replacement_h: 10}
switch: {failure_rate: 0, repair_h: 4, switching_h: 1}
bus: {failure_rate: 0, repair_h: 2}
ext_grid: {failure_rate: 0, repair_h: 2}
sgen: {failure_rate: 0, repair_h: 40}
gen: {failure_rate: 0, repair_h: 40}
storage: {failure_rate: 0, repair_h: 40}
load: {customers: 1, priority: 0, sector: residential}          # a higher priority is served first
by_voltage: {}  # exceptions, such as {33kv: {line: {repair_h: 8}}}; write 0.4 kV as 0_4kv

repair_starts: at_fault           # or after_isolation
repair_distribution: exponential  # fixed, gamma, lognormal, weibull, uniform, truncated_normal
repair_cv: null                   # deviation over mean, for all but fixed and exponential
switching_distribution: fixed     # exponential: one draw for each fault scales all its switching by hand
fuse_replacement_h: 1.5           # after a temporary fault

fails_to_trip: {cb: 0, recloser: 0, fuse: 0}  # probabilities; the next device then clears the fault
tie_fails_to_close: 0  # the probability; another tie is then tried
fails_to_open: 0       # the probability, for a switch that should isolate a fault; the next one is then used

planned:  # outages for work on a component, by its kind
  per_year: {line: 0, cable: 0, trafo: 0, switch: 0, bus: 0, ext_grid: 0}  # of each component, whatever its length
  duration_h: {line: 8, cable: 8, trafo: 8, switch: 8, bus: 8, ext_grid: 8}
  months: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]  # in which the work is done
common_causes: {}  # by name, what fails together: {components: [L1, L2], failure_rate: 0.01, repair_h: 12}
causes: {}         # by kind of component, and then by name: {line: {trees: {share: 0.4, repair_h: 3, storm_multiplier: 200}}}
mitigations: {}    # by name, a cause's rate changed on some lines, zones or feeders: {cause: trees, factor: 0.5, zones: [S2]}

monthly_factors: null  # twelve weights of the failure rates; the yearly mean is kept
storms:                # the yearly mean is kept here too
  per_year: 0
  mean_h: 12
  multipliers: {line: 100, cable: 1, trafo: 1, switch: 1, bus: 1, ext_grid: 1}  # of the rate, against calm weather

calibration:  # `gridrel calibrate` writes these. Each is a number, or {value, low, high}. They apply to filled entries too
  rate_factors: {}         # on the failure rates, by kind of component
  feeder_factors: {}       # on the failure rates again, by feeder
  repair_factors: {}       # on the repair times, by kind of component
  laterals: {first_lines: [], rate_factor: {value: 1}, repair_factor: {value: 1}}  # again, on these lines and all beyond
  switching_factor: {value: 1}  # on the times of switching by hand
  upstream_rate: null      # outages a year of each ext_grid, in place of its own
  upstream_repair_h: null  # and how long they last
  draw: 0                  # 0 takes the values; any other number is one random draw from their intervals
