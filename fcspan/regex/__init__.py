"""Regexes, from their text to the native code that runs them. `meta` alone chooses an engine."""
