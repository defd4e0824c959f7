"""Regexes and dictionaries: their trees, their automata and the native code that runs them."""
