"""Logstash's grok expressions as rule text."""

from .definitions import Definitions, read_definitions
from .rules import grok_to_rules

__all__ = ["Definitions", "grok_to_rules", "read_definitions"]
