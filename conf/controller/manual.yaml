# Every switch is moved after its switching_h.
use_ties: true            # close normally open switches to restore supply
shed_overloads: false     # true: shed loads where an outage takes a parallel path above its emergency rating
inspection_h_per_km: 0    # to find a fault, over all lines that it may be on; switching and repair wait for that
inspection_h_per_line: 0
reclose_s: 5              # a recloser's dead time
fuse_saving: false        # true: a recloser trips before a fuse behind it melts
crews: null               # that repair; null: as many as are needed
automation: null          # see controller=smart
fits_any_network: false   # true: stages and communication that were written for another network are fitted to this one

islanding: no_support             # off; full_support feeds outside loads too; limited_support keeps a reserve
reserve_h: 4                      # limited_support: so many hours of the microgrid's peak stay in its batteries
reserve_counts_down: false        # true: each hour of the outage releases an hour of that reserve, as in Myhre 2023
reconnect: with_grid              # or after_repair
failed_transfer_probability: 0    # that a microgrid goes dark as it loses the grid
internal_shutdown_probability: 0  # that a fault inside a microgrid shuts all of it down for restart_h
most_load_multiple: 10            # an island serves at most so many times its grid-forming rating
black_start: true                 # whether an island can start from dark
restart_h: 0                      # and how long that takes
generator_running: always         # when_needed rests them while batteries last; cycle_charging also refills those

shedding: priority       # all_or_nothing; least_cost sheds shares of loads; staged follows `stages`
shed_loads_return: true  # false: they stay off until the grid is back
stages: []               # such as [{load: A, curtail: 0.25}, {load: A, shed: true}]; then comes the blackout
storage_lasts_the_step: false  # true: a battery offers only the power that it can keep up to the end of the hour
