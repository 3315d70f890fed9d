"""Draws what fails and how each fault goes, and lays the faults out as events in time.

In order: `sampler` draws the `faults`, and `timelines` how each goes. Those that overlap form `episodes` of `events`.
"""
