"""Finds the voltages that remain during a short circuit, from the sequence networks."""
