"""Lines of data as rows of cells, with a line number for whatever is wrong with them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.text.dialect import (
    check_quotes,
    is_comment,
    is_value,
    records,
    rejoin,
)
from firmware_bridge.recordings.text.layout import Layout, trimmed

SHOWN_CHARACTERS = 40

_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.I)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Sequence[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def split_rows(lines: Sequence[str], first_line: int, layout: Layout) -> Iterator[Row]:
    """The rows that are neither blank nor comments."""
    dialect, width = layout.dialect, len(layout.columns)
    for index, line in records(lines):
        number = first_line + index
        if is_comment(line):
            continue
        check_quotes(line, number)
        cells = dialect.split(line)
        if not any(cells):
            continue
        if _SUMMARY.fullmatch(cells[0]):
            raise SourceError(f"line {number} is a summary ({cells[0]!r}), not data; delete it")
        if dialect.separator == dialect.decimal and '"' not in line:
            cells = _rejoined(trimmed(cells), width, number)
        if any(map(is_value, cells[width:])):
            raise SourceError(
                f"line {number} has {len(trimmed(cells))} cells where {width} are expected; "
                "look for a stray separator or two rows run together"
            )
        yield Row(number, cells)


def bad_cell(row: Row, index: int, layout: Layout) -> str:
    name, cell = layout.columns[index].name, row.cell(index)
    where = f"line {row.line}, column {repr(name) if name else index + 1}"
    if not cell:
        return f"{where} is empty; fill it in or delete the row"
    if is_value(cell) and (mark := layout.dialect.decimal) and ":" not in cell:
        return f"{where}: {cell!r} lacks the decimal mark {mark!r} of the others; correct it"
    return f"{where}: {cell[:SHOWN_CHARACTERS]!r} is not a number; correct it or delete the row"


def _rejoined(parts: list[str], width: int, number: int) -> list[str]:
    readings = list(islice(rejoin(parts, width), 2))
    if len(readings) > 1:
        one, other = (" ".join(reading) for reading in readings)
        raise SourceError(
            f"line {number} is ambiguous, as commas mark both cells and decimals: it could be "
            f"{one!r} or {other!r}; export with a decimal point, or with semicolons or tabs"
        )
    if not readings and any(map(is_value, parts)):
        raise SourceError(
            f"line {number} does not hold {width} numbers with decimal commas; "
            "if the file was cut off there, delete that line"
        )
    return readings[0] if readings else parts
