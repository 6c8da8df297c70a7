"""Figures. These modules import matplotlib, so import them only when a plot is asked for."""
