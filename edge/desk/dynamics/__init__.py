"""Tap tests and stability lobes."""
