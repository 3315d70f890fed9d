"""Checks a net as it was read, and brings it into a form that the rest of gridrel can rely on."""
