"""The geometry of test cuts, from flags and from a table's columns, in mm or in inches."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from edge.config.lengths import LengthUnit
from edge.config.process import CutSection, ToolSection
from edge.config.schema import required
from edge.desk.column_units import find_length
from edge.desk.forces.tables import unit_of
from edge.errors import UsageError
from firmware_bridge.recordings.table import Table
from models.forces.end_milling import Geometry
from models.process import Tool

Settings = dict[str, float | str]
"""What all cuts have in common, by the keys of `[tool]` and `[cut]`."""

LENGTHS = ("diameter", "radial_depth", "axial_depth", "feed_per_tooth")
OTHERS = ("teeth", "helix_deg", "direction")
_DEFAULTS: Settings = {"helix_deg": 0.0, "direction": "down"}


def flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def in_mm(settings: Settings) -> Settings:
    metric = dict(settings)
    for name in LENGTHS:
        if (inches := metric.pop(f"{name}_in", None)) is not None:
            metric[f"{name}_mm"] = LengthUnit.INCH.to_mm(float(inches))
    return metric


def feed_unit(table: Table, given: Settings) -> LengthUnit:
    if found := find_length(table, "feed_per_tooth"):
        return found[1]
    return LengthUnit.INCH if "feed_per_tooth_in" in given else LengthUnit.MM


def read_cuts(table: Table, given: Settings, fallback: Settings | None = None) -> list[Geometry]:
    """A cut for each row. What has no column comes from `given`, or else from `fallback`."""
    columns: dict[str, Sequence[float | str]] = {}
    common: Settings = {}
    for name in (*OTHERS, *LENGTHS):
        own = _giving(name, given)
        if column := _column(table, name):
            if own:
                [key], [other] = column, own
                raise UsageError(
                    f"{table.path} has a column {key} already; leave out {flag(other)}"
                )
            columns |= column
        elif found := own or _giving(name, fallback or {}) or _giving(name, _DEFAULTS):
            common |= found
        else:
            keys = " or ".join(_keys(name))
            raise UsageError(f"{table.path} has no column {keys}; add one, or pass {_flags(name)}")
    return [
        make_cut(common | {n: c[row] for n, c in columns.items()}, f"{table.path}: line {line}: ")
        for row, line in enumerate(table.lines)
    ]


def make_cut(settings: Mapping[str, float | str], where: str = "") -> Geometry:
    """A cut, checked by the rules of the configuration."""
    values: dict[str, Any] = _DEFAULTS | dict(settings)
    if missing := [_flags(name) for name in (*OTHERS, *LENGTHS) if not _giving(name, values)]:
        raise UsageError(f"the cut is not fully described; pass {', '.join(missing)}")
    of_tool = {key: values.pop(key) for key in ToolSection.model_fields if key in values}
    try:
        tool = ToolSection.model_validate(of_tool, strict=False)
        cut = CutSection.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        rule = problem["msg"].replace("Input should", "it should")
        raise UsageError(f"{where}{problem['loc'][0]} is {problem['input']!r}; {rule}") from None
    diameter_mm = required(tool.diameter_mm, "tool.diameter_mm")
    if cut.radial_depth_mm > diameter_mm:
        slot = cut.unit_of("radial_depth").words(diameter_mm, digits=6)
        raise UsageError(f"{where}the radial depth is over the diameter; a slot is {slot}")
    teeth = required(tool.teeth, "tool.teeth")
    return Geometry.of(Tool(teeth, diameter_mm / 1e3, tool.helix_rad), cut.to_si())


def _keys(name: str) -> list[str]:
    return [f"{name}_{unit}" for unit in LengthUnit] if name in LENGTHS else [name]


def _flags(name: str) -> str:
    return " or ".join(map(flag, _keys(name)))


def _giving(name: str, settings: Settings) -> Settings:
    return {key: settings[key] for key in _keys(name) if key in settings}


def _column(table: Table, name: str) -> dict[str, Sequence[float | str]]:
    """Its cells by their key, if the table has it."""
    if name in LENGTHS:
        found = find_length(table, name)
        return {f"{name}_{found[1]}": table.numbers(found[0]).tolist()} if found else {}
    if unit_of(table, name) is None:
        return {}
    if name == "direction":
        return {name: [word.lower() for word in table.text(name)]}
    return {name: table.numbers(name).tolist()}
