"""Results as people see them: the highlighted page, in a file and in Jupyter."""
