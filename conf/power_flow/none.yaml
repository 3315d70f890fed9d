# Connectivity and the sources' max_p_mw only, as in the textbook cases.
kind: none
load_levels: 5  # a transfer is checked at the highest load ahead, rounded up to one of these
margin_percent: 1  # of max_p_mw: what a transfer may add to a source that is over it anyway
