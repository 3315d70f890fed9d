"""Reads CYME's text export.

export.py reads the tables, sections.py gives each device its buses, and convert.py makes a pandapower net of them.
"""
