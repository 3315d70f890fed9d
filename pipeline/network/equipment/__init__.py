"""Lists what can fail or be taken out for work, and the units that generate or store."""
