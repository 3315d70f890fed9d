"""Stage 2: load, weather and generation through the year."""
