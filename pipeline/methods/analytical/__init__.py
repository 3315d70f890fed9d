"""With method=analytical, adds up failure modes with no sampling. `markov`, `margin` and `sags` build on it."""
