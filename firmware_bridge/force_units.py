"""The units in which files give a force."""

NEWTONS = {"n": 1.0, "dan": 10.0, "kn": 1e3, "lbf": 4.4482216152605, "lb": 4.4482216152605}
"""Newtons in each unit, by its name in lower case."""
