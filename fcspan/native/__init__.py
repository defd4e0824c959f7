"""A small typed subset of Python, and its way through LLVM to machine code."""
