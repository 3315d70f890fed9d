# The IEEE RTS curve, bent for each load so that it has that load's average_mw as well as its peak.
kind: shaped
