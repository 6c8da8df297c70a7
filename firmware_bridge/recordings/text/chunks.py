"""Lines of data as arrays: by numpy where a batch is regular, and cell by cell where it is not."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.source import Chunk
from firmware_bridge.recordings.text.dialect import is_missing, is_value, time_of_day
from firmware_bridge.recordings.text.layout import Layout
from firmware_bridge.recordings.text.rows import SHOWN_CHARACTERS, Row, bad_cell, split_rows


def read_chunks(batches: Iterable[list[str]], layout: Layout) -> Iterator[Chunk]:
    """The data in a file's lines, which `batches` gives from the very first."""
    used = [index for index, column in enumerate(layout.columns) if column.kind != "text"]
    footer: Row | None = None  # Words without numbers: harmless if no data follows them.
    seen = 0
    for batch in batches:
        skipped = max(layout.start - seen, 0)
        lines, first_line = batch[skipped:], seen + skipped + 1
        seen += len(batch)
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
                _check_complete(row, used, row.line == seen and not lines[-1].endswith("\n"))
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
    text = "".join(lines)
    if not text.strip() or "#" in text or (decimal == "," and ("." in text or separator == ",")):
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


def _seconds(cell: str) -> float:
    if (seconds := time_of_day(cell.strip())) is None:
        raise ValueError(cell)
    return seconds


def _parse_cells(rows: Sequence[Row], layout: Layout, used: list[int]) -> Chunk:
    values = np.full((len(rows), len(layout.columns)), np.nan)
    faults = {}
    for index in used:
        parse = time_of_day if layout.columns[index].kind == "clock" else layout.dialect.number
        parsed = [parse(row.cells[index]) for row in rows]
        if None in parsed:
            faults[index] = bad_cell(rows[parsed.index(None)], index, layout)
        values[:, index] = np.array(parsed, dtype=np.float64)
    return Chunk(values, np.array([row.line for row in rows], dtype=np.int64), faults)


def _check_complete(row: Row, used: list[int], unfinished: bool) -> None:
    needed = max(used, default=0) + 1
    if len(row.cells) < needed or (unfinished and not row.cells[needed - 1]):
        raise SourceError(
            f"line {row.line} is cut off before its last value; delete that line, "
            "or copy the file again"
        )


def _start_of(row: Row) -> str:
    return " ".join(row.cells).strip()[:SHOWN_CHARACTERS]
