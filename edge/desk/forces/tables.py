"""Columns of numbers, forces and cuts from a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from edge.config.process import CutSection, ToolSection
from edge.config.schema import required
from edge.errors import UsageError
from firmware_bridge.force_units import NEWTONS
from firmware_bridge.recordings.columns import Column, key, matches
from firmware_bridge.recordings.table import Table
from models.arrays import Floats
from models.forces.end_milling import Geometry
from models.process import Tool

Settings = dict[str, float | str]
"""What all cuts have in common, by the keys of `[tool]` and `[cut]`."""

_TOOL_KEYS = ("teeth", "diameter_mm", "helix_deg")
_CUT_KEYS = ("direction", "radial_depth_mm", "axial_depth_mm", "feed_per_tooth_mm")
KEYS = _TOOL_KEYS + _CUT_KEYS
_DEFAULTS: Settings = {"helix_deg": 0.0, "direction": "down"}
# Far beyond any quantity in any unit, and small enough that its square is still a number.
_LARGEST = 1e30


def unit_of(table: Table, name: str) -> str | None:
    """The unit that a column states, which may be empty, or `None` if there is no such column."""
    found = matches(list(map(Column, table.names, table.units)), name)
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


def newtons_per(unit: str, name: str) -> float:
    if (factor := NEWTONS.get(key(unit) or "n")) is None:
        raise UsageError(f"{name} is in {unit}, not a force; convert it to newtons, or use a gain")
    return factor


def forces_n(table: Table, names: Sequence[str]) -> Floats:
    return matrix(table, names) * [newtons_per(unit_of(table, name) or "", name) for name in names]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def read_cuts(table: Table, given: Settings, fallback: Settings | None = None) -> list[Geometry]:
    """A cut for each row. What has no column comes from `given`, or else from `fallback`."""
    columns: dict[str, Sequence[float | str]] = {}
    for name in KEYS:
        if unit_of(table, name) is None:
            continue
        if name in given:
            raise UsageError(f"{table.path} has a column {name} already; leave out {flag(name)}")
        words = [word.lower() for word in table.text(name)]
        columns[name] = words if name == "direction" else table.numbers(name).tolist()
    common = (fallback or {}) | given
    for name in KEYS:
        if name not in {*columns, *common, *_DEFAULTS}:
            raise UsageError(f"{table.path} has no column {name}; add one, or pass {flag(name)}")
    return [
        make_cut(common | {n: c[row] for n, c in columns.items()}, f"{table.path}: line {line}: ")
        for row, line in enumerate(table.lines)
    ]


def make_cut(settings: Mapping[str, float | str], where: str = "") -> Geometry:
    """A cut, checked by the rules of the configuration."""
    values: dict[str, Any] = _DEFAULTS | dict(settings)
    if missing := [flag(name) for name in KEYS if name not in values]:
        raise UsageError(f"the cut is not fully described; pass {', '.join(missing)}")
    try:
        tool = ToolSection.model_validate({k: values[k] for k in _TOOL_KEYS}, strict=False)
        cut = CutSection.model_validate({k: values[k] for k in _CUT_KEYS})
    except ValidationError as error:
        problem = error.errors()[0]
        rule = problem["msg"].replace("Input should", "it should")
        raise UsageError(f"{where}{problem['loc'][0]} is {problem['input']!r}; {rule}") from None
    diameter_mm = values["diameter_mm"]
    if cut.radial_depth_mm > diameter_mm:
        raise UsageError(f"{where}the radial depth is over the diameter; a slot is {diameter_mm:g}")
    teeth = required(tool.teeth, "tool.teeth")
    return Geometry.of(Tool(teeth, diameter_mm / 1e3, tool.helix_rad), cut.to_si())
