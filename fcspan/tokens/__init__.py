"""Token patterns: their automata, and the routines that run them."""
