"""Sequential, event-driven Monte Carlo. A batch of years goes through these modules in order:

faults -> episodes -> events -> outages -> interruptions -> tally
"""
