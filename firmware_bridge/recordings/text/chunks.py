"""Lines of data as arrays: by numpy where a batch is regular, and cell by cell where it is not."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.source import Chunk
from firmware_bridge.recordings.text.dialect import is_missing, is_value, time_of_day
from firmware_bridge.recordings.text.layout import Layout, trimmed
from firmware_bridge.recordings.text.rows import SHOWN_CHARACTERS, Row, bad_cell, split_rows

ALIKE_ROWS = 50  # So many rows with one count of decimals show that the format is fixed.


def read_chunks(batches: Iterable[list[str]], layout: Layout) -> Iterator[Chunk]:
    """The data in a file's lines, which `batches` gives from the very first."""
    used = [index for index, column in enumerate(layout.columns) if column.kind != "text"]
    footer: Row | None = None  # Words without numbers: harmless if no data follows them.
    seen = 0
    for batch in batches:
        skipped = max(layout.start - seen, 0)
        lines, first_line = batch[skipped:], seen + skipped + 1
        seen += len(batch)
        if lines and not lines[-1].endswith("\n") and _ends_early(lines, layout):
            raise SourceError(f"line {seen} is cut off; delete that line, or copy the file again")
        if not footer and (chunk := _parse_regular(lines, first_line, layout, used)):
            yield chunk
            continue
        rows = []
        for row in split_rows(lines, first_line, layout):
            if not any(map(is_value, row.cells)) and not all(map(is_missing, row.cells)):
                footer = footer or row
            elif footer:
                raise SourceError(
                    f"line {footer.line} has text amid the data ({_start_of(footer)!r}); "
                    "delete it, or split the file there if a second recording begins"
                )
            else:
                rows.append(row)
        yield _parse_cells(rows, layout, used)
    if footer:
        warning = f"ignored the text from line {footer.line} to the end ({_start_of(footer)!r})"
        yield Chunk(np.empty((0, len(layout.columns))), np.empty(0, np.int64), warning=warning)


def _parse_regular(
    lines: list[str], first_line: int, layout: Layout, used: list[int]
) -> Chunk | None:
    """None unless each line has the same cells, and those in use are plain numbers."""
    places = np.arange(first_line, first_line + len(lines))
    if "\n" in lines:
        places = places[[line != "\n" for line in lines]]
        lines = [line for line in lines if line != "\n"]
    separator, decimal = layout.dialect.separator, layout.dialect.decimal
    if decimal == separator:
        if any('"' in line for line in lines):
            return None
        lines, decimal = _with_points(lines, places.tolist(), layout), "."
    text = "".join(lines)
    if not text.strip() or "#" in text or (decimal == "," and "." in text):
        return None
    # Told which columns to use, numpy no longer minds how many there are.
    cells = layout.dialect.split(lines[0])
    found = len(text.split()) if separator == " " else text.count(separator) + len(lines)
    if found != len(cells) * len(lines) or any(map(is_value, cells[len(layout.columns) :])):
        return None
    values = np.full((len(lines), len(layout.columns)), np.nan)
    try:
        numbers = np.loadtxt(
            text.replace(",", ".").split("\n") if decimal == "," else lines,
            delimiter=None if separator == " " else separator,
            usecols=used,
            converters={i: _seconds for i in used if layout.columns[i].kind == "clock"} or None,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    if len(numbers) != len(lines):
        return None
    values[:, used] = numbers
    return Chunk(values, places)


def _with_points(lines: list[str], numbers: list[int], layout: Layout) -> list[str]:
    """Rewrite lines in which commas mark both cells and decimals, so that numpy can read them."""
    width = len(layout.columns)
    pairs = ",".join(["%s.%s"] * width) + "\n"
    rewritten = []
    for line, number in zip(lines, numbers, strict=True):
        parts = line.rstrip(",\n").split(",")
        if len(parts) == 2 * width:
            rewritten.append(pairs % tuple(parts))
        else:
            cells = (cell for row in split_rows([line], number, layout) for cell in row.cells)
            rewritten.append(",".join(cell.replace(",", ".") for cell in cells) + "\n")
    return rewritten


def _seconds(cell: str) -> float:
    if (seconds := time_of_day(cell.strip())) is None:
        raise ValueError(cell)
    return seconds


def _parse_cells(rows: Sequence[Row], layout: Layout, used: list[int]) -> Chunk:
    values = np.full((len(rows), len(layout.columns)), np.nan)
    faults = {}
    for index in used:
        parse = time_of_day if layout.columns[index].kind == "clock" else layout.dialect.number
        parsed = [parse(row.cell(index)) for row in rows]
        if None in parsed:
            faults[index] = bad_cell(rows[parsed.index(None)], index, layout)
        values[:, index] = np.array(parsed, dtype=np.float64)
    return Chunk(values, np.array([row.line for row in rows], dtype=np.int64), faults)


def _ends_early(lines: list[str], layout: Layout) -> bool:
    """Whether a last line without a line end stops short of where the lines before it do."""
    *before, last = map(layout.dialect.split, lines[-ALIKE_ROWS - 1 :])
    before = [row for row in before if any(row)]
    if not (before and any(map(is_value, last))):
        return False
    if len(last) < min(len(trimmed(row)) for row in before):
        # Where commas are decimal marks too, a whole number makes a row shorter.
        return layout.dialect.separator != layout.dialect.decimal
    ends = [row[-1] for row in (*before, last)]
    if not all(map(is_value, ends)):
        return False
    *decimals, last_decimals = (len(re.split("[.,]", cell + ".")[1]) for cell in ends)
    return decimals.count(decimals[0]) == ALIKE_ROWS and last_decimals < decimals[0]


def _start_of(row: Row) -> str:
    return " ".join(row.cells).strip()[:SHOWN_CHARACTERS]
