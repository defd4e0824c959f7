"""Programs as a new user first writes them, each with a document of any size and a baseline in plain Python."""
