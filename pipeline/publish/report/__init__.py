"""Builds the HTML reports of a run and of a study."""
