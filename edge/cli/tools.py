"""Show what is read from a tool library, and which of its tools may be controlled."""

import argparse
import math
from pathlib import Path

from rich.table import Column, Table

from edge.cli.common import add_json, console, print_json, print_warnings
from edge.config.lengths import LengthUnit
from firmware_bridge.tools.entry import METRES
from firmware_bridge.tools.library import Tool
from firmware_bridge.tools.reading import read_tools

_HEADINGS = {
    "name": "Name",
    "kind": "Type",
    "teeth": "Teeth",
    "diameter_mm": "Dia, mm",
    "diameter_in": "Dia, in",
    "helix_deg": "Helix",
    "max_rpm": "Max rpm",
}
_NO_UNITS = "diameters with no unit are left out; pass --units mm or --units in to have them read"
_DECIMALS = 6  # Enough for any inch size, and short of what the conversion to SI and back adds.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="Fusion's .tools, .json or .csv, LinuxCNC's tool.tbl, or a plain CSV",
    )
    parser.add_argument(
        "--units",
        choices=tuple(METRES),
        help="the unit of the diameters that state none, as in tool.tbl (default: leave them out)",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    library = read_tools(args.file, args.units)
    unit = LengthUnit.INCH if args.units == "in" else LengthUnit.MM
    documents = [_document(tool, unit) for tool in library.tools]
    warnings = [*library.warnings, *([_NO_UNITS] if library.lacks_units else [])]
    if args.json:
        print_json({"tools": documents, "warnings": warnings})
    else:
        console().print(_table(documents))
        print_warnings(warnings)


def _document(tool: Tool, unit: LengthUnit) -> dict[str, object]:
    return {
        "number": tool.number,
        "name": tool.name,
        "kind": tool.kind,
        "teeth": tool.teeth,
        **unit.fields("diameter", tool.diameter_m and round(tool.diameter_m * 1e3, _DECIMALS)),
        "helix_deg": tool.helix_rad and round(math.degrees(tool.helix_rad), _DECIMALS),
        "max_rpm": tool.max_rpm,
        "control": tool.control,
        "reason": tool.reason,
    }


def _table(documents: list[dict[str, object]]) -> Table:
    """Without the columns in which nothing is known."""
    shown = [key for key in _HEADINGS if any(one.get(key) not in (None, "") for one in documents)]
    headings = ["Tool", *(_HEADINGS[key] for key in shown), "Control"]
    table = Table(*(Column(name, overflow="fold") for name in headings), box=None, pad_edge=False)
    for one in documents:
        control = "yes" if one["control"] else f"no: {one['reason']}"
        table.add_row(f"T{one['number']}", *(_cell(one[key]) for key in shown), control)
    return table


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)
