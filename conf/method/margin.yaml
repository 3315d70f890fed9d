# Failure mode analysis, with islands weighted over a normal margin of generation less load (Allahnoori et al. 2014).
kind: margin
generation_to_load: null    # of each microgrid; null: its units' mean output over its mean load
generation_deviation: 0.07  # both as shares of the load
load_deviation: 0.07
steps: 7
