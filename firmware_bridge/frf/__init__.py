"""Frequency responses, as tap-test programs export them."""
