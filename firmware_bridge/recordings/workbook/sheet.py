"""The one sheet of a workbook that holds the data."""

import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import listing
from firmware_bridge.recordings.source import parsing
from firmware_bridge.recordings.text.decoding import BATCH_CHARACTERS
from firmware_bridge.recordings.text.layout import HEAD_LINES
from firmware_bridge.recordings.workbook.book import Book


@dataclass(frozen=True)
class Sheet:
    name: str
    warnings: Sequence[str]
    _batches: Sequence[bytes]
    """Its lines, compressed: a recording is played several times, and a workbook is slow."""

    def read(self) -> Iterator[list[str]]:
        for batch in self._batches:
            yield [f"{line}\n" for line in zlib.decompress(batch).decode().split("\n")[:-1]]


def read_sheet(path: Path, suits: Callable[[Sequence[str]], bool]) -> Sheet:
    """The sheet that was showing, if its first lines suit; or else the first whose lines do."""
    with parsing("workbook"), ExitStack() as files, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it could not save
        book = Book(path, files)
        heads = {name: list(islice(book.lines(name, False), HEAD_LINES)) for name in book.sheets}
        filled = [name for name, head in heads.items() if any(map(str.strip, head))]
        if not filled:
            raise SourceError(
                f"no visible sheet has data in its first {HEAD_LINES} rows; "
                "save the sheet with the data as CSV"
            )
        name = next((name for name in filled if suits(heads[name])), filled[0])
        notes = [
            f"the sheet {name!r} is read, and not {listing([n for n in filled if n != name])}; "
            "to read another, save the workbook with that one showing"
        ]
        return Sheet(name, notes if len(filled) > 1 else [], list(_packed(book.lines(name))))


def _packed(lines: Iterable[str]) -> Iterator[bytes]:
    batch = bytearray()
    for line in lines:
        batch += line.encode()
        if len(batch) >= BATCH_CHARACTERS:
            yield zlib.compress(batch, 1)
            batch.clear()
    if batch:
        yield zlib.compress(batch, 1)
