"""From bytes in any common encoding, with any line ends, to lines."""

import codecs
import io
import locale
from collections.abc import Iterator
from pathlib import Path

from firmware_bridge.errors import SourceError

BATCH_CHARACTERS = 1 << 19  # Some ten thousand rows; no line may be longer.

_MARKS = (  # UTF-32 comes first, because its mark starts with that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_lines(path: Path) -> Iterator[list[str]]:
    """Batches of lines. Each line ends in a newline, except perhaps the file's last."""
    with path.open("rb") as file:
        encoding = find_encoding(file.read(BATCH_CHARACTERS))
    with path.open(encoding=encoding, errors="replace") as text:
        while batch := text.read(BATCH_CHARACTERS):
            rest = text.readline(BATCH_CHARACTERS)
            if len(rest) == BATCH_CHARACTERS:
                raise SourceError(
                    f"a line is over {BATCH_CHARACTERS} characters long; save one sample a row"
                )
            yield io.StringIO(batch + rest).readlines()


def find_encoding(start: bytes) -> str:
    """The encoding of a text that opens with these bytes."""
    if not start:
        raise SourceError("the file is empty; record or export it again")
    if start.startswith(_OLD_OFFICE_MARK):
        raise SourceError(
            "this is an old .xls workbook, or one with a password; "
            "save it as .xlsx with no password, or as CSV"
        )
    if start.startswith(ZIP_MARK):
        raise SourceError(
            "this is an archive, or a workbook such as .ods that cannot be read; "
            "unpack it, or save the data as .xlsx or CSV"
        )
    for marks, encoding in _MARKS:
        if start.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    written = start.rstrip(b"\0")
    if sum(written.count(code) for code in range(9)) > 1 + len(written) / 100:
        raise SourceError("this is not text, nor a format that is known; export it as CSV")
    # A file does not name its code page. This computer's is the best guess, then Western Europe's.
    for encoding in ("utf-8", locale.getencoding()):
        try:
            codecs.getincrementaldecoder(encoding)().decode(start)
        except UnicodeDecodeError:
            continue
        return encoding
    return "cp1252"
