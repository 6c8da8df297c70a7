"""The header and the rows of a list of tools in delimited text.

`read_table` finds its data by the columns of numbers, and would take a first tool with empty cells
for part of the header. Here the header is found by its words.
"""

import re
from collections.abc import Iterator, Sequence

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import label
from firmware_bridge.recordings.text.dialect import Dialect, has_open_quote, is_comment, records
from firmware_bridge.recordings.text.rows import Row
from firmware_bridge.tools.headings import find_roles

_SEPARATORS = "\t;|,"  # Not spaces, between which an empty cell cannot be seen.
_HEAD_LINES = 50  # Far more than any title.
_HEAD_CHARACTERS = 20_000  # Fusion's header has about 7,000.
# Its sum of the tool numbers would pass for one more tool.
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt):?", re.IGNORECASE)


def split_sheet(lines: Sequence[str]) -> tuple[Row, list[Row]]:
    dialect, header, start = _find_header(lines)
    return header, list(_rows(lines, start, dialect, header))


def has_header(lines: Sequence[str]) -> bool:
    try:
        _find_header(lines)
    except SourceError:
        return False
    return True


def _find_header(lines: Sequence[str]) -> tuple[Dialect, Row, int]:
    """The line and separator that name the most roles, and the index of the line below."""
    best, most_roles = None, 1
    for index, line in records(lines[:_HEAD_LINES]):
        if len(line) > _HEAD_CHARACTERS:
            continue
        for dialect in map(Dialect, _SEPARATORS):
            headings = [label(cell) for cell in dialect.split(line)]
            roles = find_roles(headings)
            if "number" in roles and len(roles) > most_roles:
                best = dialect, Row(index + 1, headings), index + line.rstrip().count("\n") + 1
                most_roles = len(roles)
    if best is None:
        raise SourceError(
            "it is no library of Fusion or LinuxCNC, and no line names a column of tool numbers "
            "and one more; head a CSV file with, for example, number,type,teeth,diameter_mm"
        )
    return best


def _rows(lines: Sequence[str], start: int, dialect: Dialect, header: Row) -> Iterator[Row]:
    width = len(header.cells)
    for index, line in records(lines[start:]):
        row = Row(start + index + 1, [label(cell) for cell in dialect.split(line)])
        # "#7 drill" is a name, and no comment.
        if is_comment(line) and not line.lstrip()[1:2].isdigit():
            continue
        if has_open_quote(line):
            raise SourceError(f"line {row.line} opens a quote that is never closed; correct it")
        if any(row.cells[width:]):
            raise SourceError(
                f"line {row.line} has more cells than the header's {width}; put quotes around a "
                f"name or a number that holds {dialect.separator!r}"
            )
        first_cell = next(filter(None, row.cells), "")
        if first_cell and not _TOTAL.fullmatch(first_cell) and row.cells != header.cells:
            yield row
