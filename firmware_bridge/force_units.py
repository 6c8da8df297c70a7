"""The units in which files give a force."""

NEWTONS = {
    **dict.fromkeys(("n", "newton", "newtons"), 1.0),
    "dan": 10.0,
    "kn": 1e3,
    **dict.fromkeys(("lbf", "lb"), 4.4482216152605),
}
"""Newtons in each unit, by its name in lower case."""
