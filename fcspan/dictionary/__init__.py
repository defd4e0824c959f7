"""The mentions of terms: of one, and of all those in a table in one pass."""
