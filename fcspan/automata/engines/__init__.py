"""The native code that runs regexes. It is the same for all of them, and is driven by tables."""
