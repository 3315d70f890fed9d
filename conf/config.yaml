# A later entry can choose for an earlier one: a network brings its reliability data, a study anything.
defaults:
  - _self_
  - power_flow: pandapower
  - method: monte_carlo
  - tracking: mlflow
  - compute: local
  - reliability: typical
  - load: constant
  - weather: none
  - market: none
  - controller: manual
  - history: none
  - network: ieee33
  - der: none
  - study: null

seed: 1           # runs with one seed meet the same faults and weather
output_dir: null  # null: a folder under outputs/, named after the settings
kept_inputs_mb: 50  # of input files, that go into the record from which `gridrel rerun` repeats a run
time_zone: null   # such as Europe/Oslo, for series that state another; null: that of the first one that states any
fill_gaps_h: 3    # the longest gap in a series that is filled in

network:
  side_tables: null  # a folder or workbook of tables that change or add elements, by name
  elements: {}       # the same in YAML, such as {line: {L3: {repair_h: 8}}}

indices:
  sustained_minutes: 5          # a longer interruption is sustained, any other momentary
  count_reinterruptions: false  # true: losing supply twice in one fault counts twice
  cemi_n: 3                     # cemi: share of customers with more than so many interruptions a year
  celid_h: 4                    # celid: share of customers with an interruption at least so long in a year
  major_event_days: false       # true: also the indices without them, by the 2.5 beta method of IEEE 1366
  yearly_load_points: []        # loads, or [all], whose single years are kept for their distributions
  tail_share: 0.05              # <index>_tail_mean: the mean over this share of worst years
