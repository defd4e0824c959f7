"""Files, dataframes, databases, clusters and the command line."""
