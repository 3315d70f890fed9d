# The profiles of network=simbench, for its loads and its generation.
kind: simbench
