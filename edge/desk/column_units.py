"""A column's unit, whether it is stated, as in "Depth [in]", or ends its name, as in `depth_in`."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from edge.config.lengths import LengthUnit
from edge.errors import UsageError
from firmware_bridge.force_units import newtons_in
from firmware_bridge.recordings.columns import Column, key
from firmware_bridge.recordings.table import Table


@dataclass(frozen=True)
class Unit:
    kind: str
    size: float
    """In newtons for a force, and otherwise in the same unit with mm for its length."""


NEWTON, MM, INCH = Unit("force", 1.0), Unit("length", 1.0), Unit("length", LengthUnit.INCH.mm)

_LENGTHS = {"mm": MM.size, **dict.fromkeys(("in", "inch", "inches"), INCH.size)}
_KINDS = {"tooth": "length", "z": "length", "rev": "per revolution", "min": "per minute"}
_UNITS = {
    **{name: Unit("length", size) for name, size in _LENGTHS.items()},
    **{
        f"{name}{per}{what}": Unit(kind, size)
        for name, size in _LENGTHS.items()
        for per in ("", "per")
        for what, kind in _KINDS.items()
    },
    **{f"ip{what[0]}": Unit(_KINDS[what], INCH.size) for what in ("tooth", "rev", "min")},
}
_MOST_WORDS = 3  # as in mm_per_min


def parse_unit(text: str) -> Unit | None:
    if text.strip() in ('"', "\u2033"):
        return INCH
    newtons = newtons_in(unicodedata.normalize("NFKC", text))
    return Unit("force", newtons) if newtons else _UNITS.get(key(text))


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name))


def split_unit(column: Column) -> tuple[str, Unit | None]:
    """The `key` of what it holds, and its unit if that is one of length, feed or force."""
    parts = words(column.name)
    stem, named = key(column.name), None
    for start in range(max(len(parts) - _MOST_WORDS, 1), len(parts)):
        # In `kte_n_per_mm` and `k_n_mm`, the length is only the lower half of the unit.
        is_half = parts[start - 1].lower() == "per" or (start > 1 and newtons_in(parts[start - 1]))
        if not is_half and (named := parse_unit("".join(parts[start:]))):
            stem = key("".join(parts[:start]))
            break
    if not column.unit:
        return stem, named
    stated = parse_unit(column.unit)
    if named in (None, stated):
        return stem, stated
    if named and stated and named.kind == stated.kind and named != NEWTON:  # F_n is a normal force
        raise UsageError(f"{column.name} is said to be in {column.unit}; give it one unit only")
    return key(column.name), stated


def columns_of(table: Table) -> list[Column]:
    return list(map(Column, table.names, table.units))


def find_quantity(columns: Sequence[Column], stem: str, kind: str) -> tuple[int, Unit] | None:
    """The one column that holds a quantity, in whichever unit of that kind, and its unit."""
    found = []
    for index, column in enumerate(columns):
        if key(column.name).startswith(key(stem)):
            its_stem, unit = split_unit(column)
            if its_stem == key(stem) and unit and unit.kind == kind:
                found.append((index, unit))
    if len(found) > 1:
        names = " and ".join(columns[index].name for index, _ in found)
        raise UsageError(f"the columns {names} give the same thing; keep one of them")
    return found[0] if found else None


def find_length(table: Table, name: str) -> tuple[int, LengthUnit] | None:
    """For "depth": the index of `depth_mm`, `depth_in`, "Depth [in]" or the like, and its unit."""
    found = find_quantity(columns_of(table), name, MM.kind)
    return found and (found[0], LengthUnit.INCH if found[1] == INCH else LengthUnit.MM)
