"""Stage 5: MLflow, the terminal and the HTML reports."""
