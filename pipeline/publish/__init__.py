"""Presents results: in the terminal, in HTML reports and in MLflow."""
