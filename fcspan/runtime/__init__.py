"""Runs a kernel over batches of documents: Arrow in and out, threads and limits."""
