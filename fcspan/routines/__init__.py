"""The native library that kernels call: text, rows, tables, spans and output."""
