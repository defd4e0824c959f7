"""Rule text to a tree with positions."""
