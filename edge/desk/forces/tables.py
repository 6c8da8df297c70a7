"""Columns of numbers from a table."""

from collections.abc import Sequence

import numpy as np

from edge.desk.column_units import columns_of
from edge.errors import UsageError
from firmware_bridge.recordings.columns import matches
from firmware_bridge.recordings.table import Table
from models.arrays import Floats

# Far beyond any quantity in any unit, and small enough that its square is still a number.
_LARGEST = 1e30


def unit_of(table: Table, name: str) -> str | None:
    """The unit that a column states, which may be empty, or `None` if there is no such column."""
    found = matches(columns_of(table), name)
    return table.units[found[0]] if found else None


def matrix(table: Table, names: Sequence[str]) -> Floats:
    values = np.column_stack([table.numbers(name) for name in names])
    for row, column in np.argwhere(np.abs(values) > _LARGEST):
        raise UsageError(
            f"{table.path}: line {table.lines[row]}: {names[column]} is absurd; fix it"
        )
    return values


def filled_rows(table: Table, names: Sequence[str]) -> list[bool]:
    """Which rows have something in all of these columns."""
    return [all(cells) for cells in zip(*map(table.text, names), strict=True)]
