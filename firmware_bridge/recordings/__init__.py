"""Recorded signals and small tables, read from the files that other programs write."""
