"""Treats the net as tables: which columns are read, and how rows are named, added and filled."""
