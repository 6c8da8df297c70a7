"""A list of tools as delimited text: Fusion's CSV export, or a shop's own spreadsheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import key, listing
from firmware_bridge.recordings.text.dialect import is_missing
from firmware_bridge.recordings.text.rows import SHOWN_CHARACTERS, Row
from firmware_bridge.tools import cells
from firmware_bridge.tools.entry import UNIT_NAMES, Contents, Entry, Unit
from firmware_bridge.tools.fusion import NOT_TOOLS
from firmware_bridge.tools.headings import diameter_unit, find_roles, is_fusion
from firmware_bridge.tools.rows import split_sheet

T = TypeVar("T")

# A name and a description are joined, and each row may give its diameter in either unit.
_MAY_REPEAT = ("name", "diameter")


@dataclass(frozen=True)
class _Columns:
    header: Row
    roles: dict[str, list[int]]

    @property
    def unread(self) -> list[int]:
        read = {index for indices in self.roles.values() for index in indices}
        return [index for index in range(len(self.header.cells)) if index not in read]

    @property
    def sizes(self) -> list[int]:
        """One that is headed "Size" gives no diameter, but may still show a drill or a tap."""
        others = [index for index in self.unread if key(self.header.cell(index)) == "size"]
        return [*self.roles.get("diameter", []), *others]

    def filled(self, row: Row, role: str) -> list[int]:
        return [index for index in self.roles.get(role, []) if not is_missing(row.cell(index))]

    def text(self, row: Row, role: str) -> str:
        return ", ".join(row.cell(index) for index in self.filled(row, role))

    def value(self, row: Row, role: str, read: Callable[[str], T | None], wanted: str) -> T | None:
        if not (filled := self.filled(row, role)):
            return None
        cell = row.cell(filled[0])
        if (value := read(cell)) is None:
            raise SourceError(
                f"line {row.line}, column {self.header.cell(filled[0])!r}: "
                f"{cell[:SHOWN_CHARACTERS]!r} is not {wanted}; correct it"
            )
        return value


def load(lines: Sequence[str]) -> Contents:
    header, rows = split_sheet(lines)
    columns = _find_columns(header, rows)
    entries = [_entry(row, columns) for row in rows]
    # A top speed under a heading that is not known must not pass for one that was read.
    unread = [name for index in columns.unread if (name := header.cell(index))]
    warnings = []
    if unread and not is_fusion(header.cells):
        warnings.append(f"these columns are not read: {listing(unread)}")
    return Contents([entry for entry in entries if entry.kind not in NOT_TOOLS], warnings)


def _find_columns(header: Row, rows: Sequence[Row]) -> _Columns:
    headings = list(header.cells)
    for index, heading in enumerate(headings):
        # A column that is just headed "Tool" may hold numbers or names.
        if key(heading) == "tool" and all(cells.tool_number(r.cell(index)) is None for r in rows):
            headings[index] = "name"
    roles = find_roles(headings)
    for role, indices in roles.items():
        if len(indices) > 1 and role not in _MAY_REPEAT:
            twins = listing([header.cell(index) for index in indices])
            raise SourceError(f"the columns {twins} mean the same; rename all but one")
    return _Columns(header, roles)


def _entry(row: Row, columns: _Columns) -> Entry:
    has_trade_size = any(cells.is_trade_size(row.cell(index)) for index in columns.sizes)
    diameter, unit = (None, None) if has_trade_size else _diameter(row, columns)
    return Entry(
        f"line {row.line}",
        columns.value(row, "number", cells.tool_number, "a tool number, such as 7 or T7"),
        name=columns.text(row, "name"),
        kind=columns.text(row, "kind"),
        teeth=columns.value(row, "teeth", cells.teeth, "a count of teeth") or None,
        diameter=diameter or None,
        unit=unit,
        helix_deg=columns.value(row, "helix_deg", cells.helix_deg, "an angle below 90 degrees"),
        max_rpm=columns.value(row, "max_rpm", cells.max_rpm, "from 100 to 200000 rpm") or None,
        control=columns.value(row, "control", cells.answer, "yes or no"),
        has_trade_size=has_trade_size,
        remarks=", ".join(row.cell(index) for index in columns.unread),
    )


def _diameter(row: Row, columns: _Columns) -> tuple[float | None, Unit | None]:
    """The unit is the cell's own, or else the heading's, or else the one in the row's column."""
    if not (size := columns.value(row, "diameter", cells.size, 'a size, such as 6, 6 mm or 1/4"')):
        return None, None
    diameter, unit = size
    return diameter, (
        unit
        or diameter_unit(columns.header.cell(columns.filled(row, "diameter")[0]))
        or columns.value(row, "unit", lambda cell: UNIT_NAMES.get(cell.lower()), "mm or in")
    )
