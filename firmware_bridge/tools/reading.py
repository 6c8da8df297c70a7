"""Reading a tool library from any supported file, which is told by its content."""

import io
import re
from dataclasses import replace
from pathlib import Path

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import label
from firmware_bridge.recordings.document import is_workbook, open_document
from firmware_bridge.recordings.source import reading
from firmware_bridge.recordings.text.decoding import ZIP_MARK, find_encoding
from firmware_bridge.tools import fusion, linuxcnc, sheet
from firmware_bridge.tools.entry import Contents, Unit
from firmware_bridge.tools.library import ToolLibrary, gather
from firmware_bridge.tools.rows import has_header

MOST_BYTES = 64_000_000  # Some thousands of Fusion's tools, with their holders and presets.
_BEYOND_ASCII = re.compile(r"\w{0,10}[^\x00-\x7f][\w\x80-\uffff]{0,20}")


def read_tools(path: Path, unit: Unit | None = None) -> ToolLibrary:
    """`unit` is that of the diameters for which the file states none. Without it they are None."""
    with reading(path):
        if is_workbook(path):
            document = open_document(path, has_header)
            contents, doubts = sheet.load(document.lines()), document.warnings
        else:
            data = _read_bytes(path)
            encoding = find_encoding(data)
            text = data.decode(encoding, errors="replace")
            contents, doubts = _load(text, path, unit), _doubts_about(text, encoding)
        entries = [replace(entry, unit=entry.unit or unit) for entry in contents.entries]
        return gather(Contents(entries, [*contents.warnings, *doubts]))


def _doubts_about(text: str, encoding: str) -> list[str]:
    """A file does not name its code page, and only its reader can tell a wrong guess."""
    if encoding.lower().startswith("utf") or not (sample := _BEYOND_ASCII.search(text)):
        return []
    return [
        f"the file is not in Unicode, and was read as {encoding}; "
        f"if {label(sample[0])!r} is garbled, save it as UTF-8"
    ]


def _load(text: str, path: Path, unit: Unit | None) -> Contents:
    if text.lstrip().startswith(("{", "[")):
        return fusion.load(text)
    lines = io.StringIO(text, newline=None).readlines()
    if path.suffix.lower() == ".tbl" or linuxcnc.is_table(lines):
        return linuxcnc.load(lines, unit)
    return sheet.load(lines)


def _read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if data.startswith(ZIP_MARK) and len(data) <= MOST_BYTES:
        data = fusion.unpack(data, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise SourceError(
            f"it holds over {MOST_BYTES // 10**6} MB; export only the tools of this machine"
        )
    return data
