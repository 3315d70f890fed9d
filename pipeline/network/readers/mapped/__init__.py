"""Reads `network.tables`, which maps a user's own tables and GIS layers onto the tables of a net."""
