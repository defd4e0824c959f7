"""Quick searches that rule out places, or whole regexes, before an engine runs."""
