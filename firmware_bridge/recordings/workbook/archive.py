"""A workbook's zip archive, which hands out no more than is safe to parse.

A few kilobytes can unpack to gigabytes. openpyxl lets go of a sheet's rows one by one, but keeps
all else that it reads. So each part is metered on its way there: the rows against one limit, and
the rest against a much lower one. Parts that openpyxl never opens, such as pictures, cost nothing.
"""

import io
import zipfile
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from firmware_bridge.errors import SourceError

# zipfile unpacks the other methods with no bound on memory.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
MOST_ROWS = 1 << 20  # Excel's own limit
MOST_SHEET_BYTES = 400_000_000  # that many rows of nine numbers
MOST_KEPT_BYTES = 32_000_000  # a million different texts

_MOST_READ_BYTES = 2 * MOST_SHEET_BYTES  # a sheet that does not state its size is parsed twice
_MOST_PACKING = 200  # real sheets shrink by a factor of 5 to 50
_ROW = "http://schemas.openxmlformats.org/spreadsheetml/2006/main row"


def too_large() -> SourceError:
    return SourceError("the workbook is too large to read; save the sheet with the data as CSV")


class MeteredArchive(zipfile.ZipFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._read_bytes = self._kept_bytes = 0

    def open(self, name: str | zipfile.ZipInfo, *_: Any, **__: Any) -> IO[bytes]:
        """A part that is parsed as it is read."""
        return io.BufferedReader(_Part(self._unpacked(name), self, lets_rows_go=True))

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        """A part that is parsed whole."""
        with _Part(self._unpacked(name), self, lets_rows_go=False) as part:
            return part.readall()

    def charge(self, *, read: int, kept: int) -> None:
        self._read_bytes += read
        self._kept_bytes += kept
        if self._read_bytes > _MOST_READ_BYTES or self._kept_bytes > MOST_KEPT_BYTES:
            raise too_large()

    def _unpacked(self, name: str | zipfile.ZipInfo) -> IO[bytes]:
        info = self.getinfo(name) if isinstance(name, str) else name
        if info.compress_type not in BOUNDED_METHODS:
            raise SourceError("it is packed in an unusual way; save it again from Excel, or as CSV")
        if info.file_size > min(MOST_SHEET_BYTES, 1_000_000 + _MOST_PACKING * info.compress_size):
            raise too_large()
        return super().open(info)


class _Part(io.RawIOBase):
    """All that is read counts as kept, and a row is refunded when it ends."""

    def __init__(self, file: IO[bytes], archive: MeteredArchive, lets_rows_go: bool) -> None:
        self._file, self._archive = file, archive
        self._row_start = self._rows = 0
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = _refuse_entities
        if lets_rows_go:
            self._parser.StartElementHandler = self._start
            self._parser.EndElementHandler = self._end

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        self._archive.charge(read=len(data), kept=len(data))
        self._parser.Parse(data)
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._file.close()
        super().close()

    def _start(self, name: str, _: object) -> None:
        if name == _ROW:
            self._row_start = self._parser.CurrentByteIndex

    def _end(self, name: str) -> None:
        if name == _ROW:
            self._rows += 1
            if self._rows > MOST_ROWS:
                raise too_large()
            start, self._row_start = self._row_start, self._parser.CurrentByteIndex
            self._archive.charge(read=0, kept=start - self._row_start)


def _refuse_entities(*_: object) -> None:
    """They can multiply without end, or name other files. No spreadsheet program writes them."""
    raise SourceError("it is no plain workbook; save it again from Excel, or as CSV")
