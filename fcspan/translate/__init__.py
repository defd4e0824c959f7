"""Deterministic regexes and multi-head automata to rule text."""
