"""Decides whether a switching state keeps its limits of voltage, loading and capacity.

It has two solvers: pandapower's `runpp`, and a compiled one that must agree with it.
"""
