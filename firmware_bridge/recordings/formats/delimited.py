"""CSV, TSV, columns of plain text, and a workbook's sheet."""

from collections.abc import Sequence
from pathlib import Path

from firmware_bridge.recordings.document import open_document
from firmware_bridge.recordings.source import Source
from firmware_bridge.recordings.text.chunks import read_chunks
from firmware_bridge.recordings.text.header import stated_rate
from firmware_bridge.recordings.text.layout import count_number_rows, find_layout

_FEWEST_ROWS = 100  # A sheet with fewer holds settings or a summary.


def load(path: Path, wanted: Sequence[str]) -> Source:
    document = open_document(path, lambda head: count_number_rows(head) >= _FEWEST_ROWS)
    layout = find_layout(next(document.read(), []), is_sheet=bool(document.sheet))
    return Source(
        layout.columns,
        lambda: read_chunks(document.read(), layout),
        stated_rate(layout.preamble, layout.dialect),
        place="line",
        warnings=document.warnings,
    )
