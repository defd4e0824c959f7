"""A pattern's text as a tree, checked by the `regex` package."""
