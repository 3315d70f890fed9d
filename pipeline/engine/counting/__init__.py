"""Turns the times for which loads are off into what customers count, for simulated and measured indices (rule 8).

In order: `off_grid` lists the loads without the grid after each event, `spans` joins each load's times off,
`interruptions` counts them as customers do, and `tally` adds them up. `expectation` counts a fault of random length.
"""
