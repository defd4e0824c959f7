"""Deterministic pushdown automata, for the grammars and regular constraints that the next letter can decide."""
