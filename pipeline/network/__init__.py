"""Reads a benchmark or a user's files into a pandapower net, checks it and cuts it into zones.

It is the first stage of a run. Start at build.py, which calls the rest, and at model.py, which defines the result.
"""
