"""The kinds of unit, each in a file of its own.

kind.py says what a kind can have, and kinds.py lists the kinds. tables.py puts units into a network's tables and reads
them from there, system.py gathers a system's units, and step.py takes an area through time.
"""
