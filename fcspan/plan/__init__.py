"""A checked program to a plan: one procedure for each way that a relation is called."""
