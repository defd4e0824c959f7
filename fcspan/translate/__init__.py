"""Deterministic regexes and multi-head automata as rule text."""

from .heads import automaton_to_rules
from .regexes import regex_to_rules

__all__ = ["automaton_to_rules", "regex_to_rules"]
