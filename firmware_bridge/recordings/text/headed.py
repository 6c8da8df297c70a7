"""Lists that people type, with words and empty cells among the numbers.

`read_table` finds its data by the columns of numbers, and would take a first row with empty cells
for part of the header. Here the header is found by its words.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import label
from firmware_bridge.recordings.text.dialect import Dialect, check_quotes, is_comment, records
from firmware_bridge.recordings.text.rows import Row

# Not spaces, between which an empty cell cannot be seen.
VISIBLE_SEPARATORS = "\t;|,"

_HEAD_LINES = 50  # Far more than any title.
_HEAD_CHARACTERS = 20_000  # Fusion's header has about 7,000.
# Its sums would pass for one more row.
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt):?", re.IGNORECASE)


class Header(NamedTuple):
    row: Row
    dialect: Dialect
    end: int
    """The index of the line below it."""


def find_header(
    lines: Sequence[str],
    count_known: Callable[[list[str]], int],
    separators: str = VISIBLE_SEPARATORS,
) -> Header | None:
    """The line and separator that give the most known headings, if that is two or more."""
    best, most = None, 1
    for index, line in records(lines[:_HEAD_LINES]):
        if len(line) > _HEAD_CHARACTERS:
            continue
        for dialect in map(Dialect, separators):
            headings = [label(cell) for cell in dialect.split(line)]
            if (count := count_known(headings)) > most:
                end = index + line.rstrip().count("\n") + 1
                best, most = Header(Row(index + 1, headings), dialect, end), count
    return best


def rows_under(header: Header, lines: Sequence[str]) -> Iterator[Row]:
    width, dialect = len(header.row.cells), header.dialect
    for index, line in records(lines[header.end :]):
        row = Row(header.end + index + 1, [label(cell) for cell in dialect.split(line)])
        # "#7 drill" is a name, and no comment.
        if is_comment(line) and not line.lstrip()[1:2].isdigit():
            continue
        check_quotes(line, row.line)
        if any(row.cells[width:]):
            raise SourceError(
                f"line {row.line} has more cells than the header's {width}; put quotes around a "
                f"name or a number that holds {dialect.separator!r}"
            )
        first_cell = next(filter(None, row.cells), "")
        if first_cell and not _TOTAL.fullmatch(first_cell) and row.cells != header.row.cells:
            yield row
