"""Decides which ties to close, and which zones to leave off when not all can be fed (rule 4).

`problems` finds what there is to decide, and `blocks` turns that into a graph. `strategy` decides it, with `search`
doing the work in compiled code.
"""
