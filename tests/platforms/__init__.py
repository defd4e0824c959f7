"""Checks that `.ci/platforms` runs."""
