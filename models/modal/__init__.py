"""Frequency responses of the machine, and the modes that explain them."""
