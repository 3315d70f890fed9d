"""The engine: what faults do to a system, and what its customers count. Every method runs on it.

`model` builds the frozen system, and `cache` holds all that is remembered about it. `simulate` leads years through
`sampling`, `response`, `area_stepping` and `counting`, while `recorders` watch. `failure_modes` lists the faults that
are met alone. The rules that the modules cite are those of docs/model.md.
"""
