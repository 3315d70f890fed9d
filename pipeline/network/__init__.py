"""Stage 1: the pandapower net, from a benchmark or a user's files, checked and cut into zones."""
