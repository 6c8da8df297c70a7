"""The visible sheets of a workbook as lines of CSV, through openpyxl. A line is a row."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.text.decoding import BATCH_CHARACTERS
from firmware_bridge.recordings.workbook.archive import MOST_ROWS, MeteredArchive, too_large

MOST_CHARACTERS = 128_000_000  # a full sheet of nine numbers a row

_Cells = tuple[Any, ...]


class _Reader(ExcelReader):
    def read_chartsheet(self, sheet: Any, rel: Any) -> None:
        """A chart holds a copy of all its points, which would be loaded whole."""


class Book:
    """It is open for as long as `files` is."""

    def __init__(self, path: Path, files: ExitStack) -> None:
        self._path, self._files = path, files
        self._characters = 0
        self._values = self._load(data_only=True)

    @property
    def sheets(self) -> list[str]:
        """First the one that was showing when the workbook was saved."""
        book, listed = self._values.wb, self._values.parser.sheets
        showing = [one.name for view in book.views[:1] for one in listed[view.activeTab :][:1]]
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return sorted(visible, key=lambda name: name not in showing)

    def lines(self, sheet: str, check_formulas: bool = True) -> Iterator[str]:
        formulas = _Formulas(self, sheet)
        for number, cells in enumerate(_rows(self._values, sheet), 1):
            if check_formulas and any(map(_may_be_uncalculated, cells)):
                formulas.check(number, cells)
            texts = ["" if cell.value is None else _text(cell) for cell in cells]
            length = len(texts) + sum(map(len, texts))
            self._characters += length
            if length > BATCH_CHARACTERS or self._characters > MOST_CHARACTERS:
                raise too_large()
            yield _line(texts)

    def formula_rows(self, sheet: str) -> Iterator[_Cells]:
        yield from _rows(self._formulas, sheet)

    @cached_property
    def _formulas(self) -> _Reader:
        return self._load(data_only=False)

    def _load(self, data_only: bool) -> _Reader:
        # Given a name, openpyxl would go by its extension.
        file = self._files.enter_context(self._path.open("rb"))
        reader = _Reader(file, read_only=True, data_only=data_only, keep_links=False)
        reader.archive = self._files.enter_context(MeteredArchive(self._path))
        try:
            reader.read()
        except ValueError as error:  # openpyxl wraps the cause in a paragraph of its own
            raise error.__cause__ or error from None
        return reader


class _Formulas:
    """A formula with no stored result looks like an empty cell, until the sheet is read again."""

    def __init__(self, book: Book, sheet: str) -> None:
        self._rows, self._done = book.formula_rows(sheet), 0

    def check(self, number: int, cells: _Cells) -> None:
        twins, self._done = next(islice(self._rows, number - self._done - 1, None)), number
        for cell, twin in zip(cells, twins, strict=True):
            if twin.data_type == "f" and _may_be_uncalculated(cell):
                raise SourceError(
                    f"the formula in cell {cell.coordinate} was never calculated; "
                    "open the workbook in Excel or LibreOffice, and save it"
                )


def _rows(reader: _Reader, name: str) -> Iterator[_Cells]:
    sheet: Any = reader.wb[name]
    sheet.reset_dimensions()  # some programs state too small a size, and rows would be dropped
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > MOST_ROWS:
            raise too_large()
        yield cells


def _may_be_uncalculated(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n" and isinstance(cell, ReadOnlyCell)


def _text(cell: Any) -> str:
    match value := cell.value:
        case float():
            return f"{value:.15g}"  # as Excel, which hides the noise of binary fractions
        case bool():
            return str(value).upper()
        case _ if cell.is_date and not re.search("[hs]", cell.number_format, re.I):
            return str(value).removesuffix(" 00:00:00")  # a day, with no time shown
    return " ".join(str(value).splitlines())


def _line(texts: list[str]) -> str:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow(texts if any(texts) else [])
    return line.getvalue()
