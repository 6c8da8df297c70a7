"""Finding the columns or channels that hold forces, and the unit of each."""

import re
from collections.abc import Sequence

from edge.desk.column_units import NEWTON, columns_of, find_quantity, words
from edge.desk.forces.tables import matrix
from edge.errors import UsageError
from firmware_bridge.force_units import newtons_in
from firmware_bridge.recordings.columns import Column, key, matches
from firmware_bridge.recordings.table import Table
from models.arrays import Floats

# What a sensor gives before it is scaled. A bare `F_v` is a vertical force, and not in volts.
_UNSCALED = re.compile(r"(?:.*_)?(mv|volts?|counts|pc)|(?!f_v$|force_v$).+_(v)")
# As in FxLbf. Shorter units would be found at the end of ordinary words.
_JOINED = re.compile(r"(?:f|force)[xyz](\w+)|\w+?(klbf|lbf|lbs|kgf)", re.IGNORECASE)


def find_force(columns: Sequence[Column], name: str) -> str | None:
    """What to ask a file for: "fx" also finds `fx_lbf`, "Fx/kN" and `FxN`."""
    if matches(columns, name):
        return name
    leaves = [Column(column.leaf, column.unit) for column in columns]
    if found := find_quantity(leaves, name, NEWTON.kind):
        return columns[found[0]].name
    joined = (one.name for one in columns if newtons_in(key(one.name).removeprefix(key(name))))
    return next((one for one in joined if key(one).startswith(key(name))), None)


def newtons_per(column: Column) -> float:
    """By the unit that it states, or else by one in its name. With neither it is in newtons."""
    named = _named_units(column.name)
    if key(column.unit):
        if (stated := newtons_in(column.unit)) is None:
            raise _not_a_force(column.name, column.unit)
        named.add(stated)
    elif not named and (raw := _UNSCALED.fullmatch("_".join(words(column.name)).lower())):
        raise _not_a_force(column.name, "volts or counts" if raw[1] else "volts")
    if len(named) > 1:
        raise UsageError(f"{column.name} has two different units of force; give it one only")
    return named.pop() if named else 1.0


def named_newtons(name: str) -> float:
    """Newtons in the unit that a name carries, so that what is told under that name is true."""
    return max(_named_units(name), default=1.0)


def forces_n(table: Table, names: Sequence[str]) -> Floats:
    columns = columns_of(table)
    found = [find_force(columns, name) or name for name in names]
    values = matrix(table, found)
    return values * [newtons_per(columns[matches(columns, name)[0]]) for name in found]


def _named_units(name: str) -> set[float]:
    """Without a lone n, which as often stands for "normal"."""
    parts = words(name)
    joined = [one[1] or one[2] for part in parts if (one := _JOINED.fullmatch(part))]
    units = [*(parts if len(parts) > 1 else []), *joined]
    return {size for unit in units if unit.lower() != "n" and (size := newtons_in(unit))}


def _not_a_force(name: str, unit: str) -> UsageError:
    return UsageError(f"{name} is in {unit}, not a force; convert it to newtons, or use a gain")
