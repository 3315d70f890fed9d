# A given sequence of failures. The indices are those of one run, not of a year.
kind: scenario
start: 2025-01-15 08:00
failures: ???      # such as [{component: L3, at_h: 0, duration_h: 4}]; without a duration it is repaired as usual
horizon_h: 12      # of the supply curve, and of the background failures
runs: 1            # one run takes the mean repair times; more runs draw them
background: false  # true: all else goes on failing at its usual rate
