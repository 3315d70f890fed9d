# Each load at its average_mw, or at its peak where that is empty.
kind: constant
scaling: 1.0  # of every load
