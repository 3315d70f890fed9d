# This machine.
kind: local
workers: 1  # processes that share a run's years, or a study's cells
