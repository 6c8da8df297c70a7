"""The table of test cuts, as people type it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.config.lengths import LengthUnit
from edge.desk.column_units import INCH, MM, split_unit
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, key
from firmware_bridge.recordings.document import open_document
from firmware_bridge.recordings.source import reading
from firmware_bridge.recordings.text.dialect import Dialect, is_comment, is_missing
from firmware_bridge.recordings.text.headed import (
    VISIBLE_SEPARATORS,
    Header,
    find_header,
    rows_under,
)
from firmware_bridge.recordings.text.rows import SHOWN_CHARACTERS, Row

_MOST_ROWS = 200
_EXAMPLE = "rpm,depth_mm,file,state,chatter_hz"
_ROLES = {
    "rpm": re.compile(r"(spindle)?(speed)?rpm|(spindle)?speed|[sn](rpm)?"),
    "file": re.compile(r"(file|recording)(name)?|path"),
    "state": re.compile(r"state|result|verdict|label"),
    "chatter_hz": re.compile(r"(chatter)?(freq(uency)?)?hz|(chatter)?freq(uency)?"),
}
_DEPTH = re.compile(r"(axial)?depth(ofcut)?|ap|a?doc")
_WIDTH = re.compile(r"(radial)?width(ofcut)?|radialdepth(ofcut)?|ae|woc|rdoc|stepover")
_IS_STABLE = {
    **dict.fromkeys(("stable", "quiet", "ok", "nochatter"), True),
    **dict.fromkeys(("chatter", "chattered", "chatters", "unstable"), False),
}
_RANGES = {"rpm": (10, 500_000), "mm": (0.001, 500), "in": (0.00004, 19.6), "Hz": (10, 50_000)}


@dataclass(frozen=True)
class Entry:
    line: int
    rpm: float
    depth_mm: float
    is_stable: bool | None
    """The user's word, which goes before a recording."""
    chatter_hz: float | None
    file: Path | None


@dataclass(frozen=True)
class CutTable:
    entries: list[Entry]
    unit: LengthUnit | None
    """None if there is no header yet."""
    warnings: list[str]


def read_cut_table(path: Path) -> CutTable:
    """A file that is empty, or not there yet, has no cuts."""
    with reading(path):
        if not path.parent.is_dir():
            raise SourceError("there is no such folder; check the table's name")
        if not (path.exists() and path.stat().st_size):
            return CutTable([], None, [])
        document = open_document(path, lambda lines: _header(lines) is not None)
        lines = document.lines()
        if header := _header(lines):
            table = _read_rows(header, lines, path.parent)
            return CutTable(table.entries, table.unit, [*document.warnings, *table.warnings])
        if all(is_comment(line) or not key(line) for line in lines):
            return CutTable([], None, [])
        raise SourceError(f"no line names the columns rpm and depth_mm; begin it with {_EXAMPLE}")


def _header(lines: Sequence[str]) -> Header | None:
    def count_roles(headings: list[str]) -> int:
        roles = set(map(_role, headings)) - {None}
        return len(roles) if roles >= {"rpm", "depth"} else 0

    return find_header(lines, count_roles, VISIBLE_SEPARATORS + " ")


def _role(heading: str) -> str | None:
    if _DEPTH.fullmatch(split_unit(Column(heading))[0]):
        return "depth"
    return next((role for role, names in _ROLES.items() if names.fullmatch(key(heading))), None)


def _columns(headings: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if (role := _role(heading)) and columns.setdefault(role, index) != index:
            raise SourceError(
                f"the columns {headings[columns[role]]!r} and {heading!r} give the same thing; "
                "keep one of them"
            )
    if not columns.keys() & {"file", "state"}:
        raise SourceError(f"it has neither a column file nor state; head it with {_EXAMPLE}")
    return columns


def _depth_unit(heading: str) -> LengthUnit:
    if (unit := split_unit(Column(heading))[1]) not in (MM, INCH):
        raise SourceError(f"the column {heading!r} has no unit; call it depth_mm or depth_in")
    return LengthUnit.MM if unit == MM else LengthUnit.INCH


def _read_rows(header: Header, lines: Sequence[str], folder: Path) -> CutTable:
    columns = _columns(header.row.cells)
    unit, entries, warnings = _depth_unit(header.row.cells[columns["depth"]]), [], []
    rows = list(rows_under(header, lines))
    _check_one_width(header.row.cells, rows)
    for row in rows:
        entry = _entry(row, columns, unit, folder)
        if entry.is_stable is None and entry.file is None:
            warnings.append(f"line {row.line} has no result yet, and is left out")
        else:
            entries.append(entry)
        if len(entries) > _MOST_ROWS:
            raise SourceError(f"it has over {_MOST_ROWS} cuts; keep those of one tool and set-up")
    return CutTable(entries, unit, warnings)


def _check_one_width(headings: Sequence[str], rows: Sequence[Row]) -> None:
    for index, heading in enumerate(headings):
        if _WIDTH.fullmatch(split_unit(Column(heading))[0]):
            cells = {row.cell(index) for row in rows} - {""}
            if len({Dialect(",").number(cell) or cell for cell in cells}) > 1:
                raise SourceError(
                    f"the cuts differ in {heading!r}, and lobes hold for the one width of [cut]; "
                    "keep a table for each width"
                )


def _entry(row: Row, columns: dict[str, int], unit: LengthUnit, folder: Path) -> Entry:
    cells = {role: row.cell(index) for role, index in columns.items()}
    cells = {role: cell for role, cell in cells.items() if cell and not is_missing(cell)}
    try:
        rpm = _number(cells.get("rpm", "").lstrip("Ss"), "the speed", "rpm")
        depth_mm = unit.to_mm(_number(cells.get("depth", ""), "the depth", unit))
        is_stable = _is_stable(cells["state"]) if "state" in cells else None
        has_tone = not is_stable and bool(cells.get("chatter_hz", "").strip("0.,"))
        hz = _number(cells["chatter_hz"], "the frequency", "Hz") if has_tone else None
    except ValueError as error:
        raise SourceError(f"line {row.line}: {error}") from None
    file = folder / cells["file"].replace("\\", "/") if "file" in cells else None
    if hz and is_stable is None and not file:
        is_stable = False
    return Entry(row.line, rpm, depth_mm, is_stable, hz, file)


def _is_stable(cell: str) -> bool:
    if key(cell) not in _IS_STABLE:
        raise ValueError(f"the state is {cell[:SHOWN_CHARACTERS]!r}; write stable or chatter")
    return _IS_STABLE[key(cell)]


def _number(cell: str, name: str, unit: str) -> float:
    """No speed or tone is 8, and no depth is 8000, so "8,000" and "8.000" leave no doubt."""
    (low, high), digits = _RANGES[unit], re.sub(rf" ?{unit}$", "", cell, flags=re.IGNORECASE)
    if low >= 10 and re.fullmatch(r"[1-9]\d?[.,]\d{3}", digits):
        digits = re.sub(r"[.,]", "", digits)
    value = Dialect(",").number(digits)
    if value is None or math.isnan(value) or not low <= value <= high:
        shown = repr(cell[:SHOWN_CHARACTERS]) if cell else "empty"
        raise ValueError(f"{name} is {shown}; give a number from {low:g} to {high:g} {unit}")
    return value
