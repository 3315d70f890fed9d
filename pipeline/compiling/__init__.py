"""The tools with which numba compiles the inner loops."""
