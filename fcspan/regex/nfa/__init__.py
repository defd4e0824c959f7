"""A tree reduced to a term for one use, and that term as an NFA."""
