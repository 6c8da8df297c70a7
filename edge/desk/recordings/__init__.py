"""Judging a recording, and its report."""
