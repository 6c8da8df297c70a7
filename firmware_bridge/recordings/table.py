"""Small tables, such as cutting tests or a frequency response, read whole from text or a sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Self

import numpy as np

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import find
from firmware_bridge.recordings.document import open_document
from firmware_bridge.recordings.source import Floats, reading
from firmware_bridge.recordings.text.layout import Layout, count_number_rows, find_layout
from firmware_bridge.recordings.text.rows import Row, bad_cell, split_rows


@dataclass(frozen=True)
class Table:
    """A column is asked for by its name, with or without the unit, or by its index from 0."""

    path: Path
    _layout: Layout
    _rows: Sequence[Row]
    sheet: str = ""
    warnings: Sequence[str] = ()
    """Which of a workbook's several sheets was read."""

    @property
    def names(self) -> tuple[str, ...]:
        """Without their units; "column 1" and so on where the file gives none."""
        columns = enumerate(self._layout.columns, 1)
        return tuple(column.name or f"column {number}" for number, column in columns)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(column.unit for column in self._layout.columns)

    @property
    def preamble(self) -> tuple[str, ...]:
        """The lines above the data, then any remark that trails the first row, as CutPro's does."""
        return self._layout.preamble

    @property
    def lines(self) -> tuple[int, ...]:
        """The line of the file on which each row stands."""
        return tuple(row.line for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def only(self, wanted: Sequence[bool]) -> Self:
        """The table without the rows that are not wanted."""
        return replace(self, _rows=list(compress(self._rows, wanted)))

    def numbers(self, column: str | int) -> Floats:
        """A column in which every cell must be a finite number."""
        index = self._index(column)
        values = []
        for row in self._rows:
            value = self._layout.dialect.number(row.cell(index))
            if value is None or not math.isfinite(value):
                raise SourceError(f"{self._place}: {bad_cell(row, index, self._layout)}")
            values.append(value)
        return np.array(values)

    def text(self, column: str | int) -> list[str]:
        index = self._index(column)
        return [row.cell(index) for row in self._rows]

    @property
    def _place(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else str(self.path)

    def _index(self, column: str | int) -> int:
        named = zip(self._layout.columns, self.names, strict=True)
        columns = [replace(one, name=name) for one, name in named]
        with reading(self._place):
            if isinstance(column, str):
                return find(columns, column.strip(), "column")
            if not 0 <= column < len(columns):
                raise SourceError(f"column {column + 1} is needed, but it has only {len(columns)}")
            return column


def read_table(path: Path) -> Table:
    with reading(path):
        document = open_document(path, lambda head: count_number_rows(head) > 0)
        lines = document.lines()
        layout = find_layout(lines, is_sheet=bool(document.sheet))
        rows = list(split_rows(lines[layout.start :], layout.start + 1, layout))
        return Table(path, layout, rows, document.sheet, document.warnings)
