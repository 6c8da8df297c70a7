"""Calibrating, fitting and predicting cutting forces."""
