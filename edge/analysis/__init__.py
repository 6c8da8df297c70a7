"""Judging a recording with the live monitor."""
