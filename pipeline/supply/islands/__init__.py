"""Works out in time steps what an area's own units can serve (rule 5), for any kind of unit.

An area is an island, or zones whose units relieve a tie at its limit. Read from the outside in: resources/step.py takes
the steps with the parts in stepping.py, settle.py adds losses and limits, and allocation.py serves the loads by the
rule of shedding.py.
"""
