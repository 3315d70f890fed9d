"""The indices, the results of runs and studies with their errors, and a run's files on disk."""
