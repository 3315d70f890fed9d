"""The voltages that a short circuit leaves, from the sequence networks."""
