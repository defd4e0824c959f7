"""Random programs, and what to check of them. `python -m tests.fuzz --seconds N` runs them against the clock."""
