"""With method=scenario, simulates a given sequence of failures on Monte Carlo's simulator."""
