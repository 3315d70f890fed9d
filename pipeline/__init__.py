"""gridrel: reliability studies of electricity distribution networks."""
