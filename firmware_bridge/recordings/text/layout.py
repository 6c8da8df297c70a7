"""Where the data starts and what its columns are, worked out from a file's first lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from statistics import mode

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column
from firmware_bridge.recordings.text.dialect import (
    Dialect,
    find_decimal,
    find_separator,
    is_comment,
    is_missing,
    is_value,
    records,
    rejoin,
    time_of_day,
)
from firmware_bridge.recordings.text.header import (
    find_columns,
    header_cells,
    names_all,
    without_time_base,
)

HEAD_LINES = 500  # Far more than any preamble.
SEPARATOR_LINES = 100  # The last of those, which are data.
TELLING_ROWS = 100  # So many fractions of two digits or more all but surely show a leading zero.


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    columns: Sequence[Column]
    start: int
    """How many lines stand above the data."""
    preamble: tuple[str, ...]


def find_layout(lines: Sequence[str], is_sheet: bool = False) -> Layout:
    """In a workbook's sheet, a comma between two cells is never a decimal mark."""
    filled = {i: line for i, line in records(lines[:HEAD_LINES]) if line.strip(' \t\n,;|"')}
    plain = {i: line for i, line in filled.items() if not is_comment(line)}
    dialect = Dialect(find_separator(list(plain.values())[-SEPARATOR_LINES:]))
    rows = {index: dialect.split(line) for index, line in plain.items()}
    if dialect.separator == "," and not is_sheet and (count := _comma_split_count(rows)):
        dialect = Dialect(",", ",")
        rows = {index: next(rejoin(trimmed(row), count), row) for index, row in rows.items()}
    numeric = _numeric_columns(rows)
    start = _first_row(rows, numeric)
    data = [(index + 1, trimmed(row)) for index, row in rows.items() if index >= start]
    dialect = replace(dialect, decimal=dialect.decimal or find_decimal(data, dialect.separator))
    width = mode(len(row) for _, row in data)

    above = [header_cells(line, dialect, width) for i, line in filled.items() if i < start]
    columns = find_columns(without_time_base(above), numeric)
    while columns and not columns[-1].name:
        columns.pop()
    columns += [Column("")] * (max(width, numeric[-1] + 1) - len(columns))
    columns = [
        _with_kind(column, [row[index] for _, row in data if index < len(row)])
        for index, column in enumerate(columns)
    ]
    preamble = [line.rstrip("\n") for line in lines[:start]]
    if remark := data[0][1][len(columns) :]:
        preamble.append(dialect.separator.join(remark))
    return Layout(dialect, columns, start, tuple(preamble))


def count_number_rows(lines: Sequence[str]) -> int:
    """How many of a sheet's lines hold a number."""
    return sum(any(map(is_value, Dialect(",").split(line))) for line in lines)


def trimmed(cells: Sequence[str]) -> list[str]:
    """A row without the empty cells at its end."""
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _numeric_columns(rows: dict[int, list[str]]) -> list[int]:
    """Where a typical data row has its values. Rows with more of them count for more."""
    shapes = Counter(
        tuple(i for i, cell in enumerate(row) if is_value(cell)) for row in rows.values()
    )
    shape = max(shapes, key=lambda shape: shapes[shape] * len(shape) ** 2, default=())
    if not shape:
        raise SourceError("it has no rows of numbers; export the data as CSV, one sample a row")
    return list(shape)


def _first_row(rows: dict[int, list[str]], numeric: Sequence[int]) -> int:
    """The first row of data, even if it has a bad cell: that is to be reported, not skipped."""
    indices, lines = list(rows), list(rows.values())
    # Without its numeric cells, a line such as "Cycle No:,1" cannot pass for data.
    cells = [
        [] if row[0].endswith((":", "=")) else [row[i] for i in numeric if i < len(row)]
        for row in lines
    ]
    clocks = mode([_count_clocks(row) for row in cells if any(map(is_value, row))] or [0])
    clean = next((at for at, row in enumerate(cells) if _is_clean(row, len(numeric), clocks)), None)
    if clean is None:
        raise SourceError("it has a header but no rows of numbers; export it again")

    def back_over(is_data: Callable[[list[str]], bool]) -> int:
        return clean - sum(1 for _ in takewhile(is_data, reversed(cells[:clean])))

    at = back_over(lambda row: any(re.match(r"[-+(]?\d(?!/)", cell) for cell in row))
    if any(names_all(row, numeric) for row in lines[max(at - 2, 0) : at]):
        return indices[at]
    # With no names above it, a row such as "Time,1,2" is the header, and "0.0,oops,2.5" is not.
    at = back_over(lambda row: sum(is_value(c) and not c.isdigit() for c in row) > len(numeric) / 2)
    return indices[at + _is_pandas_header(lines[at : at + 2])]


def _is_clean(cells: Sequence[str], count: int, clocks: int) -> bool:
    return (
        len(cells) == count
        and _count_clocks(cells) <= clocks
        and any(map(is_value, cells))
        and all(is_value(cell) or is_missing(cell) for cell in cells)
    )


def _count_clocks(cells: Sequence[str]) -> int:
    return sum(":" in cell for cell in cells)


def _is_pandas_header(rows: Sequence[list[str]]) -> bool:
    """Whether the first of two rows heads unnamed columns of fractions with 0, 1, 2 and so on."""
    names = [cell for cell in rows[0] if cell]
    counts = len(names) > 1 and names == [str(number) for number in range(len(names))]
    return counts and any("." in cell for cell in rows[-1])


def _comma_split_count(rows: dict[int, list[str]]) -> int:
    """How many columns there are if commas are decimal marks as well as separators, or else 0."""
    start = _first_row(rows, _numeric_columns(rows))
    data = [trimmed(row) for index, row in rows.items() if index >= start]
    if any(("." in cell or "," in cell) and is_value(cell) for row in data for cell in row):
        return 0
    above = [trimmed(row) for index, row in rows.items() if index < start]
    named = next((len(row) for row in reversed(above) if not all(map(is_value, row))), 0)
    parts = mode(map(len, data))
    # No whole number has a leading zero, and one fraction in ten does, unless it is a single digit.
    has_fraction = any(re.fullmatch(r"0\d+", cell) for row in data for cell in row[1:])
    could_have = len(data) < TELLING_ROWS or all(len(row[-1]) == 1 for row in data)
    if named < parts <= 2 * named and (has_fraction or could_have):
        count = named
    elif 2 * named < parts and has_fraction:
        count = (max(map(len, data)) + 1) // 2
    else:
        return 0
    return count if sum(any(rejoin(row, count)) for row in data) > len(data) / 2 else 0


def _with_kind(column: Column, cells: Sequence[str]) -> Column:
    filled = [cell for cell in cells if not is_missing(cell)]
    if sum(time_of_day(cell) is not None for cell in filled) > len(filled) / 2:
        return replace(column, kind="clock")
    # A channel may begin with NaN, but a column with nothing at all in it is no channel.
    numeric = any(cells) and sum(map(is_value, filled)) >= len(filled) / 2
    return replace(column, kind="number" if numeric else "text")
