use_ties: true  # close normally open switches to restore supply
