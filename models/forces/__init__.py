"""Cutting forces: mechanistic models, their calibration, and models learned from tables."""
