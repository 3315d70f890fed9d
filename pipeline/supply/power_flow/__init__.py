"""Whether a switching state keeps its limits: pandapower's solver, and a compiled one that must agree with it."""
