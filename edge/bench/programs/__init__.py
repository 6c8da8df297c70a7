"""Whole part programs on trial: the first part teaches, and the second should be quiet."""
