# Failure mode analysis. Islands go by an event tree, over so many scenarios of load and generation.
kind: analytical
day_scenarios: 12
night_scenarios: 6
