"""Reads OpenDSS circuits.

script.py screens the commands, engine.py lets OpenDSS build and solve the circuit in a process of its own, and
convert.py makes a balanced pandapower net of what it found.
"""
