"""Regression on small tables: every method is fitted, validated and exported in one way."""
