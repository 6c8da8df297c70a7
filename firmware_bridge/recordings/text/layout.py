"""Where the data starts and what its columns are, worked out from a file's first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
)

HEAD_LINES = 1000  # Far more than any preamble.
SEPARATOR_LINES = 100  # The last of those, which are data.


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    columns: Sequence[Column]
    start: int
    """How many lines stand above the data."""
    preamble: tuple[str, ...]


def find_layout(lines: Sequence[str]) -> Layout:
    filled = {i: line for i, line in records(lines[:HEAD_LINES]) if line.strip(' \t\n,;|"')}
    plain = {i: line for i, line in filled.items() if not is_comment(line)}
    dialect = Dialect(find_separator(list(plain.values())[-SEPARATOR_LINES:]))
    rows = {index: dialect.split(line) for index, line in plain.items()}
    numeric = _numeric_columns(list(rows.values()))
    start = _first_row(rows, numeric)
    data = [(index + 1, trimmed(row)) for index, row in rows.items() if index >= start]
    width = Counter(len(row) for _, row in data).most_common(1)[0][0]
    above = [header_cells(line, dialect, width) for i, line in filled.items() if i < start]

    if dialect.separator == "," and (count := _comma_split_count(data, above)):
        dialect, width, numeric = Dialect(",", ","), count, list(range(count))
        data = [(line, next(rejoin(row, count), row)) for line, row in data]
    else:
        dialect = replace(dialect, decimal=find_decimal(data, dialect.separator))

    columns = find_columns(above, numeric)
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


def trimmed(cells: Sequence[str]) -> list[str]:
    """A row without the empty cells at its end."""
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Where a typical data row has its values. Rows with more of them count for more."""
    shapes = Counter(tuple(i for i, cell in enumerate(row) if is_value(cell)) for row in rows)
    shape = max(shapes, key=lambda shape: shapes[shape] * len(shape) ** 2, default=())
    if not shape:
        raise SourceError("it has no rows of numbers; export the data as CSV, one sample a row")
    return list(shape)


def _first_row(rows: dict[int, list[str]], numeric: Sequence[int]) -> int:
    """The first row of data, even if it has a bad cell: that is to be reported, not skipped."""

    def cells(index: int) -> list[str]:
        return [rows[index][i] for i in numeric if i < len(rows[index])]

    def is_clean(index: int) -> bool:
        return (
            len(rows[index]) > numeric[-1]
            and not rows[index][0].endswith((":", "="))
            and any(map(is_value, cells(index)))
            and all(is_value(cell) or is_missing(cell) for cell in cells(index))
        )

    def has_digits(index: int) -> bool:
        return any(re.match(r"[-+(]?\d(?!/)", cell) for cell in cells(index))

    order = list(rows)
    clean = next((at for at, index in enumerate(order) if is_clean(index)), None)
    if clean is None:
        raise SourceError("it has a header but no rows of numbers; export it again")
    at = clean
    while at and has_digits(order[at - 1]) and not rows[order[at - 1]][0].endswith((":", "=")):
        at -= 1
    if any(names_all(rows[index], numeric) for index in order[max(at - 2, 0) : at]):
        return order[at]
    # With no names above it, a row such as "Time,1,2" is the header, and "0.0,oops,2.5" is not.
    at = clean
    while (
        at and sum(is_value(c) and not c.isdigit() for c in cells(order[at - 1])) > len(numeric) / 2
    ):
        at -= 1
    if _is_pandas_header(rows[order[at]]) and at + 1 < len(order):
        at += 1 if any(not cell.lstrip("-").isdigit() for cell in rows[order[at + 1]]) else 0
    return order[at]


def _is_pandas_header(cells: Sequence[str]) -> bool:
    """Unnamed columns are headed 0, 1, 2 and so on."""
    names = [cell for cell in cells if cell]
    return len(names) > 1 and names == [str(number) for number in range(len(names))]


def _comma_split_count(data: Sequence[tuple[int, list[str]]], above: Sequence[list[str]]) -> int:
    """How many columns there are if commas are decimal marks as well as separators, or else 0."""
    rows = [row for _, row in data]
    if any(("." in cell or "," in cell) and is_value(cell) for row in rows for cell in row):
        return 0
    parts = Counter(map(len, rows)).most_common(1)[0][0]
    named = len(trimmed(above[-1])) if above else 0
    if named >= parts:
        return 0
    if 2 * named >= parts:
        count = named
    elif any(re.fullmatch(r"0\d+", cell) for row in rows for cell in row[1:]):
        count = (max(map(len, rows)) + 1) // 2  # No whole number is written with a leading zero.
    else:
        return 0
    fitting = sum(any(rejoin(row, count)) for row in rows)
    return count if fitting >= 0.9 * len(rows) else 0


def _with_kind(column: Column, cells: Sequence[str]) -> Column:
    filled = [cell for cell in cells if not is_missing(cell)]
    if sum(time_of_day(cell) is not None for cell in filled) > len(filled) / 2:
        return replace(column, kind="clock")
    # A channel may begin with NaN, but a column with nothing at all in it is no channel.
    numeric = any(cells) and sum(map(is_value, filled)) >= len(filled) / 2
    return replace(column, kind="number" if numeric else "text")
