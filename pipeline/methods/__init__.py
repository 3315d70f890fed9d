"""Stage 3: the methods that turn a system into a result."""
