"""Turns a command into runs, carries them out, and compares the cells of a study.

Start at `request`, which says what is to be run, and at `commands`, which runs it.
"""
