"""Islands valued by a Markov chain (Lauzon 2023, chapter 4)."""
