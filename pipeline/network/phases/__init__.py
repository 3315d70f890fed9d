"""Makes a net whose elements state their phases into one that the rules and the balanced power flow are right for.

Phases that stay apart get buses of their own (buses.py). Phases that meet again are one circuit (banks.py). A tie
feeds only the loads whose phases it has (ties.py).
"""
