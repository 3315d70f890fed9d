"""A grid of runs: cells, paired statistics, expectations."""
