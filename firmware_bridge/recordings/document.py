"""Rows of cells as lines of text, from a text file or from a workbook alike."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from firmware_bridge.recordings.source import parsing
from firmware_bridge.recordings.text.decoding import ZIP_MARK, read_lines


@dataclass(frozen=True)
class Document:
    read: Callable[[], Iterator[list[str]]]
    """Batches of lines, from the first."""
    sheet: str = ""
    """Its name, if the file is a workbook."""
    warnings: Sequence[str] = ()

    def lines(self) -> list[str]:
        return [line for batch in self.read() for line in batch]


def open_document(path: Path, suits: Callable[[Sequence[str]], bool]) -> Document:
    """`suits` tells from a sheet's first lines whether it could hold what is wanted."""
    if not is_workbook(path):
        return Document(partial(read_lines, path))
    from firmware_bridge.recordings.workbook.sheet import read_sheet  # openpyxl is slow to import

    sheet = read_sheet(path, suits)
    return Document(sheet.read, sheet.name, sheet.warnings)


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(len(ZIP_MARK)) != ZIP_MARK:
            return False
    with parsing("workbook or zip"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    return any(name.startswith("xl/") for name in names) and "xl/workbook.bin" not in names
