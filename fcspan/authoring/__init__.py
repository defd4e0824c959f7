"""Tools for those who write rules: scoring, profiling, and explaining why a row is or isn't there."""
