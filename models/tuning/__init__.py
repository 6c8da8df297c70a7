"""Stability lobes from a few test cuts: what they say of the machine, and which to make next."""
