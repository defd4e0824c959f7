"""The standard library beside specialised tools: its scores on labelled text, and its speed."""
