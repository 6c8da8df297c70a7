"""The units in which files give a force."""

_KGF, _LBF = 9.80665, 4.4482216152605

NEWTONS = {
    **dict.fromkeys(("n", "newton", "newtons"), 1.0),
    "dan": 10.0,
    "kn": 1e3,
    **dict.fromkeys(("lbf", "lb"), _LBF),
    **dict.fromkeys(("kgf", "kp"), _KGF),
    "gf": _KGF / 1e3,
    "ozf": _LBF / 16,
    **dict.fromkeys(("kip", "klbf"), 1e3 * _LBF),
}
"""Newtons in each unit, by its name in lower case."""

# What load cells and people write. These are forces only where a force is expected.
_LOOSELY = {
    **dict.fromkeys(("kg", "kgs"), "kgf"),
    **dict.fromkeys(("lbs", "lbsf", "pound", "pounds", "poundforce", "poundsforce"), "lbf"),
    **dict.fromkeys(("kilonewton", "kilonewtons"), "kn"),
    "oz": "ozf",
    "kips": "kip",
}
_BY_CASE = {"mN": 1e-3, "MN": 1e6}


def newtons_in(unit: str) -> float | None:
    """In one unit of something that is known to be a force; `None` if it is no such unit."""
    word = "".join(filter(str.isalnum, unit))
    return _BY_CASE.get(word) or NEWTONS.get(_LOOSELY.get(word.lower(), word.lower()))
