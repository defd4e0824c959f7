"""A syntax tree to a checked program, and what the paper can tell of that program."""
