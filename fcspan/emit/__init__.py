"""A plan to the source of a kernel."""
