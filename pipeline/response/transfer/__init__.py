"""Rule 4: which ties to close, and which zones to leave off when not all can be fed.

problems finds what there is to decide, strategy decides it, and search does the work in compiled code.
"""
