"""Works out in time steps what an area's own units can serve (rule 5).

An area is an island, or zones whose units relieve a tie at its limit. Read from the outside in: stepping.py goes
through the intervals, step.py takes one step, settle.py adds losses and limits, and allocation.py serves the loads.
storage.py follows the charge and says when it runs out, and generators.py does so for fuel.
"""
