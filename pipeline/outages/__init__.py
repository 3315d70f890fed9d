"""Turns faults in time into what customers count, for simulated, analytical and measured indices.

In order: `faults` in time form `episodes`, which are laid out as `events`. After each event `off_grid` lists the loads
without the grid, and `area_stepping` finds what areas shed. `spans` joins that into each load's times off,
`system/interruptions` counts them as customers do, and `tally` adds them up.
"""
