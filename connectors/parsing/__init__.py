"""From the bytes of a PDF, a web page, a Word file or a message to its text and layout.

This package runs in worker processes, where a parser that crashes or hangs takes only one file with it. It imports
nothing else of fcspan, so that a worker starts quickly and stays small.
"""
